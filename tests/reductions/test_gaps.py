import json
from dataclasses import replace
from pathlib import Path

import pytest

from cpsat_planning import InputError, solve
from reductions import ThreePartition, TwoPartition, reduce_with_gap, verify
from tests.support.slices import slow

YES, NO = ThreePartition(13, (4, 4, 4, 4, 5, 5)), ThreePartition(13, (4, 4, 4, 4, 4, 6))
RESTRICTED = [slow(problem, case) for problem in (3, 4, 6) for case in ("unlimited-production", "no-type2")]
CASES = [(2, None), (3, None), slow(4, None), slow(6, None), *RESTRICTED]


@pytest.mark.parametrize(("problem", "restriction"), CASES)
def test_the_optima_lie_on_either_side_of_the_gap(problem, restriction):
    for yes, no in ((YES, NO), (TwoPartition((1, 2, 3)), TwoPartition((2, 2, 2)))):
        cheap, dear = (reduce_with_gap(source, problem, 7.5, restriction) for source in (yes, no))
        plan = solve(cheap.instance, problem, "cpsat", workers=1).plan
        assert yes.is_solved_by(cheap.partition_from_plan(plan))
        assert verify(cheap, workers=1).planning.cost <= cheap.threshold
        assert solve(dear.instance, problem, "cpsat", workers=1).lower_bound > 7.5 * dear.threshold


def test_each_restriction_is_met():
    unlimited, hired = (reduce_with_gap(YES, 3, 2, case).instance for case in ("unlimited-production", "no-type2"))
    assert min(unlimited.production_capacity) >= unlimited.demand and not any(hired.type2_availability)


def test_a_gap_that_is_claimed_too_wide_is_refuted():
    built = reduce_with_gap(NO, 3, 10)
    assert verify(built).verdict == "confirmed"
    assert verify(replace(built, gap_end=10 * built.gap_end)).verdict == "refuted"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((5, 2), "Problems 2, 3, 4 and 6"),
        ((3, 0.5), "ratio: 0.5 is below 1"),
        ((3, float("nan")), "ratio"),
        ((3, 1e14), "the ratio or the sizes are too large"),
        ((3, 2, "no-type-2"), "did you mean 'no-type2'"),
        ((2, 2, "unlimited-production"), "Problem 2 is polynomial"),
        ((2, 2, "no-type2"), "a ratio of 1 only"),
    ],
)
def test_what_has_no_construction_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        reduce_with_gap(YES, *arguments)


def test_partition_needs_an_even_total():
    with pytest.raises(InputError, match="even total"):
        TwoPartition((1, 2))


def test_the_command(command):
    Path("no.txt").write_text("6\n13\n4\n4\n4\n4\n4\n6\n")
    found = json.loads(command("reduce", "3-partition", "no.txt", "--problem", 2, "--ratio", 50, "--json")[1])
    assert (found["answer"], found["verdict"], found["theorem"]) == ("no", "confirmed", None)
    assert found["planning"]["lower_bound"] > 50 * found["threshold"] == found["gap_end"]
