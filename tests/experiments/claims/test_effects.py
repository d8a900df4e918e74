import pytest

from experiments.claims.effects import examine_effects
from experiments.claims.stored import RECURSION_EFFECT_GROUP


def runs(ratios):
    return [
        {
            "group": RECURSION_EFFECT_GROUP,
            "status": "optimal",
            "fingerprint": str(number),
            "problem": 1,
            "options": {"parameters": {"theorems": theorems}},
            "counters": {"transitions": work},
            "seconds": work,
        }
        for number, ratio in enumerate(ratios)
        for theorems, work in (([], 100), ([1, 2, 3, 4], 100 * ratio))
    ]


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [([0.1, 0.2, 0.15], "confirmed"), ([5, 6, 7], "refuted"), ([0.1, 3, 0.5], "inconclusive"), ([0.1], "inconclusive")],
)
def test_an_effect_counts_only_if_its_whole_interval_shows_it(ratios, verdict):
    assert examine_effects(runs(ratios)).verdict == verdict
