import json
from itertools import combinations
from pathlib import Path

import pytest

from cpsat_planning import InputError, check, cost_conditions, solve
from experiments.claims.weak_hardness import all_subset_sums
from reductions import SubsetSum, reduce_subset_sum, verify
from reductions.subset_sum.waiting_vehicles import wrong_constructions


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
        checked = verify(reduce_subset_sum(source), workers=1, optimum_share=0)
        assert checked.verdict == "confirmed" and (checked.decision.answer == "yes") == has_subset(source)


def test_the_instance_has_one_order_and_linear_stationary_costs():
    built = reduce_subset_sum(SubsetSum(9, (2, 7, 4)))
    instance = built.instance
    assert len(instance.orders) == 1 and all(condition.holds for condition in cost_conditions(instance))
    assert all(len(set(costs)) == 1 and len(costs[0].rates) == 1 for costs in instance.costs)
    assert check(instance, 1, built.plan_from_subset([0, 1])).cost == built.threshold == 3 + 2 * 9


def test_a_threshold_that_is_off_by_one_is_refuted():
    verdicts = {name: verify(wrong).verdict for name, wrong in wrong_constructions(SubsetSum(3, (3, 2)))}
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


@pytest.mark.parametrize(("problem", "no_fptas"), [(5, False), (1, True), (5, True)])
def test_the_padded_constructions_hold_on_small_instances(problem, no_fptas):
    # Had the blocks' size been set by the sizes alone, the last target would be met by one block more.
    for source in (SubsetSum(5, (2, 3)), SubsetSum(4, (2, 3)), SubsetSum(2, (2, 3)), SubsetSum(4, (1,))):
        checked = verify(reduce_subset_sum(source, problem, no_fptas=no_fptas), workers=1, optimum_share=0)
        assert checked.verdict == "confirmed" and (checked.decision.answer == "yes") == has_subset(source)


def test_problem_5_has_stationary_costs_and_one_fixed_charge():
    built = reduce_subset_sum(SubsetSum(9, (2, 7, 4)), 5)
    assert all(len(set(costs)) == 1 for costs in built.instance.costs)
    assert [costs[0].is_linear for costs in built.instance.costs] == [False, True, True, True]
    assert built.subset_from_plan(built.plan_from_subset([1, 0])) == (0, 1)
    with pytest.raises(InputError, match="does not solve"):
        built.plan_from_subset([0, 2])


def test_the_gap_is_one_that_an_fptas_would_close():
    yes, no = (reduce_subset_sum(SubsetSum(target, (2, 3)), 5, no_fptas=True) for target in (3, 4))
    accuracy = 1 + 1 / (2 * 2 + 2)
    assert accuracy * solve(yes.instance, 5, "cpsat", workers=1).cost <= yes.gap_end
    assert solve(no.instance, 5, "cpsat", workers=1).lower_bound > no.gap_end > accuracy * no.threshold


@pytest.mark.parametrize("more", [(), ("--no-fptas",)])
def test_the_command_on_problem_5(command, more):
    Path("sums").write_text("2 3\n2\n3\n")
    found = json.loads(command("reduce", "subset-sum", "sums", "--problem", 5, *more, "--json")[1])
    assert (found["verdict"], found["items"], found["gap_end"] is None) == ("confirmed", [2], not more)


@pytest.mark.parametrize(
    ("source", "problem", "words"),
    [
        (SubsetSum(1, (1,)), 2, "Problems 1 and 5"),
        (SubsetSum(1, (1,) * 2000), 5, "2,000 items would need 12,000 periods"),
        (SubsetSum(1, (10**12, 10**12)), 5, "the sizes are too large"),
    ],
)
def test_what_cannot_be_built_is_refused(source, problem, words):
    with pytest.raises(InputError, match=words):
        reduce_subset_sum(source, problem)
