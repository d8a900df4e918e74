import random
from dataclasses import replace

import pytest

from cpsat_planning import Policy, solve
from experiments import generate, work_bounds
from experiments.claims.counting import algorithm1_transitions, staged_transitions
from experiments.claims.growth_points import instance_of
from experiments.work_bounds import Size


def irregular(seed, **more):
    chance = random.Random(seed)
    shape = {"orders": chance.randint(1, 3), "periods": chance.randint(1, 5), "vehicle_capacity": chance.randint(1, 4)}
    supply = {"type2_supply": chance.choice((0, 0.5, 2)), "capacity_slack": chance.choice((0, 0.5, 3))}
    return generate(seed, **shape, **supply, cost_shape="stationary", **more)


def counted(instance, problem, method, **options):
    return solve(instance, problem, method, **options).counters["transitions"]


@pytest.mark.parametrize("seed", range(12))
def test_each_formula_equals_the_count(seed):
    instance = irregular(seed)
    theorems = [number for number in (1, 2, 3, 4) if (seed + 4) >> (number - 1) & 1]
    pruned = counted(instance, 1, "algorithm1-pruned", parameters={"theorems": theorems})
    assert algorithm1_transitions(instance, Policy(1)) == counted(instance, 1, "algorithm1")
    assert algorithm1_transitions(instance, Policy(1), theorems) == pruned
    assert staged_transitions(instance) == counted(instance, 1, "dp")
    full = irregular(seed, full_loads=True, capacity_in_loads=seed % 2 == 0)
    assert algorithm1_transitions(full, Policy(5)) == counted(full, 5, "algorithm1")


def test_the_proved_constants_hold_where_they_are_tightest():
    """That is at the least D and W, and the largest K, with capacity to spare."""
    for size in (Size(T, D, K, W) for T in (1, 4) for D in (8, 9, 12) for K in (1, 3, 4) for W in (1, 2)):
        instance = replace(instance_of(size), production_capacity=size.D)
        assert algorithm1_transitions(instance, Policy(1)) <= work_bounds.LEMMA_1.at(size)
        assert algorithm1_transitions(instance, Policy(1)) <= work_bounds.SHARPER.at(size)
        assert algorithm1_transitions(instance, Policy(1), (1, 2, 3, 4)) <= work_bounds.PRUNED.at(size)
        assert staged_transitions(instance) <= work_bounds.STAGED.at(size)
        assert size.D % size.K or algorithm1_transitions(instance, Policy(5)) <= work_bounds.SECTION_5_1.at(size)
