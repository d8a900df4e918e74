from dataclasses import replace

import pytest

from cpsat_planning.solvers.exact import polynomial
from experiments.claims import polynomial_cases
from experiments.claims.claim import Statement
from experiments.claims.constructions import examine_construction, examine_mistakes
from reductions import SubsetSum, reduce_subset_sum

ABOUT = Statement("claim", "ours", "", "")
YES, NO = (reduce_subset_sum(SubsetSum(target, (2,)), 5) for target in (2, 1))


def test_a_construction_is_confirmed_only_if_it_is_right_on_both_answers():
    def verdict(*built):
        return examine_construction(ABOUT, built, "").verdict

    assert verdict(YES, NO) == "confirmed"
    assert verdict(YES) == verdict(NO) == "inconclusive"
    assert verdict(YES, replace(NO, threshold=NO.threshold + 1)) == "refuted"


def test_a_control_is_refuted_if_its_mistake_is_none():
    assert examine_mistakes("control", "", (YES, NO), lambda right: [("nothing", right)]).verdict == "refuted"


@pytest.mark.filterwarnings("ignore::cpsat_planning.SolverWarning")
def test_a_method_that_uses_one_lane_is_refuted(monkeypatch):
    right = polynomial.schedule_lanes
    monkeypatch.setattr(polynomial, "schedule_lanes", lambda search: right(search, has_all_lanes=False))
    assert next(polynomial_cases.examine_polynomial_cases(4)).verdict == "refuted"
