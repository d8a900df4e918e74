import json
from itertools import combinations
from pathlib import Path

import pytest

from cpsat_planning import check, cost_conditions
from experiments.claims.weak_hardness import all_subset_sums
from reductions import SubsetSum, reduce_subset_sum
from reductions.subset_sum import verify_subset_sum, wrong_constructions


def has_subset(source):
    sizes = source.sizes
    return any(sum(subset) == source.target for n in range(len(sizes) + 1) for subset in combinations(sizes, n))


def test_the_decider_agrees_with_trying_every_subset():
    for source in all_subset_sums(4, 5):
        for scaled in (source, SubsetSum(source.target * 10**10, [size * 10**10 for size in source.sizes])):
            answer, subset = scaled.decide()
            assert (answer == "yes") == has_subset(source)
            assert subset is None or sum(scaled.sizes[item] for item in subset) == scaled.target


def test_both_directions_hold_on_every_small_instance():
    for source in all_subset_sums(2, 3):
        checked = verify_subset_sum(reduce_subset_sum(source), workers=1, optimum_share=0)
        assert checked.verdict == "confirmed" and (checked.answer == "yes") == has_subset(source)


def test_the_instance_has_one_order_and_linear_stationary_costs():
    built = reduce_subset_sum(SubsetSum(9, (2, 7, 4)))
    instance = built.instance
    assert len(instance.orders) == 1 and all(condition.holds for condition in cost_conditions(instance))
    assert all(len(set(costs)) == 1 and len(costs[0].rates) == 1 for costs in instance.costs)
    assert check(instance, 1, built.plan_from_subset([0, 1])).cost == built.threshold == 3 + 2 * 9


def test_a_threshold_that_is_off_by_one_is_refuted():
    verdicts = {name: verify_subset_sum(wrong).verdict for name, wrong in wrong_constructions(SubsetSum(3, (3, 2)))}
    assert verdicts["z* one lower"] == "refuted"


@pytest.mark.parametrize(("target", "answer"), [(12, "yes"), (2, "no"), (99, "no")])
def test_the_command(command, target, answer):
    Path("sums").write_text(f"3 {target}\n5\n3\n7\n")
    code, out, _ = command("reduce", "subset-sum", "sums", "--problem", 1, "--json")
    found = json.loads(out)
    assert (code, found["answer"], found["threshold"]) == (0, answer, 3 + 2 * target)
    assert (found["planning"]["cost"] == found["threshold"]) == (answer == "yes")


@pytest.mark.parametrize(("text", "line"), [("2 5\n1", 2), ("2 5\n1\n0", 3), ("1 5\n1\n3", 3), ("1 0\n1", 1)])
def test_a_malformed_file_is_refused_with_its_line(command, text, line):
    Path("bad").write_text(text)
    code, _, err = command("reduce", "subset-sum", "bad", "--problem", 1)
    assert code == 2 and f"line {line}" in err
