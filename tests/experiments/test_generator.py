import json
import random
from typing import get_args

import pytest

from cpsat_planning import InputError, cost_conditions, load_instance
from cpsat_planning.problem.feasibility import find_shortfall
from experiments import generate
from experiments.generated_costs import CostShape


@pytest.mark.parametrize("shape", get_args(CostShape))
def test_instances_are_feasible_and_meet_the_conditions_unless_asked(shape):
    chance, met = random.Random(shape), []
    for seed in range(25):
        sizes = {"orders": chance.randint(1, 40), "periods": chance.randint(1, 15), "full_loads": seed % 2 == 0}
        tight = {"capacity_slack": chance.choice((0, 0.3)), "deadline_tightness": chance.choice((0, 0.5, 1))}
        instance = generate(seed, **sizes, **tight, vehicle_capacity=chance.choice((1, 7, 60000)), cost_shape=shape)
        assert find_shortfall(instance) is None
        met.append(all(condition.holds for condition in cost_conditions(instance)))
    assert all(met) == (shape != "arbitrary")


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
