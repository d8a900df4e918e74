import json
import random
import statistics
from typing import get_args

import pytest

from cpsat_planning import InputError, cost_conditions, load_instance
from cpsat_planning.problem.feasibility import find_shortfall
from experiments import generate
from experiments.generated_costs import CostShape
from experiments.generator import Recipe


@pytest.mark.parametrize("shape", get_args(CostShape))
def test_instances_are_feasible_and_meet_the_conditions_unless_asked(shape):
    chance, met = random.Random(shape), []
    for seed in range(25):
        sizes = {"orders": chance.randint(1, 40), "periods": chance.randint(1, 15), "full_loads": seed % 2 == 0}
        tight = {"capacity_slack": chance.choice((0, 0.3)), "deadline_tightness": chance.choice((0, 0.5, 1))}
        instance = generate(seed, **sizes, **tight, vehicle_capacity=chance.choice((1, 7, 60000)), cost_shape=shape)
        assert find_shortfall(instance) is None
        met.append(all(condition.holds for condition in cost_conditions(instance)))
    assert all(met) == (shape not in ("arbitrary", "all_units"))


def test_parameters_are_met_exactly_and_independently():
    instance = generate(3, orders=7, demand=210, type2_total=5, type2_pattern="first")
    assert (len(instance.orders), instance.demand, instance.type2_availability[0]) == (7, 210, 5)
    assert generate(3, type2_supply=0.1).orders == generate(3).orders != generate(4).orders
    assert find_shortfall(generate(capacity_slack=-0.1))


@pytest.mark.parametrize("wrong", [{"order": 3}, {"orders": 0}, {"orders": "3"}, {"cost_shape": "wavy"}, {"demand": 2}])
def test_bad_parameters_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        generate(**wrong)


def test_the_command_writes_the_same_instance(command):
    assert command("generate", "orders=5", "cost_shape=fixed", "--seed", 2, "--out", "g.toml")[0] == 0
    assert load_instance("g.toml") == generate(2, orders=5, cost_shape="fixed")
    assert len(json.loads(command("generate", "orders=5")[1])["orders"]) == 5


def test_skewed_sizes_are_mostly_small_with_a_few_of_many_loads():
    instance = generate(orders=500, vehicle_capacity=1000, size_distribution="skewed")
    sizes = [order.size for order in instance.orders]
    assert 100 < statistics.median(sizes) < 250 and statistics.fmean(sizes) > 500 and 5_000 < max(sizes) <= 15_000
    assert find_shortfall(instance) is None and "skewed" in instance.name


def test_skewed_sizes_still_meet_a_demand_and_fill_whole_loads():
    instance = generate(orders=40, demand=2000, full_loads=True, size_distribution="skewed")
    assert instance.demand == 2000 and {order.size % instance.vehicle_capacity for order in instance.orders} == {0}


def test_the_default_draws_and_their_stored_settings_are_as_they_were():
    drawn = generate(5, orders=6, periods=4)
    assert [(order.size, order.deadline) for order in drawn.orders] == [
        (32, 2),
        (46, 2),
        (42, 3),
        (8, 3),
        (19, 3),
        (34, 4),
    ]
    assert drawn == generate(5, orders=6, periods=4, size_distribution="uniform")
    assert "size_distribution" not in Recipe().settings()
    assert Recipe(size_distribution="skewed").settings()["size_distribution"] == "skewed"
