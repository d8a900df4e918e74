import pytest

from experiments.figures.pairs import pairs_table
from experiments.ratios import mean_ratio
from tests.support.instances import ROOT
from tests.support.sweeps import lines

RUN = lines(ROOT / "tests" / "stored" / "v1")[0] | {"status": "optimal", "time_limit": 10}


def test_the_interval_is_students_on_logarithms():
    assert mean_ratio([[1], [2], [4]]) == pytest.approx((2, 2 * 2**-2.4841, 2 * 2**2.4841), rel=1e-3)
    assert mean_ratio([[1, 4]]) == (pytest.approx(2), None, None)


def test_only_cases_that_both_ran_are_paired():
    outcomes = {
        "a": [{"seconds": 0.9, "cost": 10}] * 4,
        "b": [
            {"seconds": 0.4, "cost": 10},
            {"seconds": 0.95, "cost": 10},
            {"seconds": 0.1, "cost": 20, "status": "feasible"},
        ],
    }
    runs = [RUN | each | {"method": m, "seed": seed} for m, own in outcomes.items() for seed, each in enumerate(own)]
    rows = {row["measure"]: row for row in pairs_table(runs).records()}
    tallies = {measure: (row["wins"], row["ties"], row["losses"]) for measure, row in rows.items()}
    assert tallies == {"cost": (0, 2, 1), "seconds to prove": (1, 1, 1), "seconds run": (2, 1, 0)}
    assert (rows["cost"]["method"], rows["cost"]["against"], rows["cost"]["ratio"]) == ("b", "a", 1.26)
