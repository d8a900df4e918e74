from decimal import Decimal

import pytest

from cpsat_planning import InputError
from experiments import generate
from experiments.sweeps.config import load_config

FILES = "instances = [{ file = 'instance.toml', orders = 'orders.csv' }]\nproblems = 1\n"


@pytest.fixture
def instances(command, config):
    command("init")
    return lambda text: [run.subject.instance for run in load_config(config(text)).runs]


def test_every_combination_of_settings_and_factors_is_run(instances):
    found = instances(FILES + "[vary]\ncosts.waiting = [0, 30.5]\n[scale]\n'costs.type2' = [1, 1.1]")
    assert [(each.costs.waiting[0](2), each.costs.type2[0](3)) for each in found] == [
        (0, 630),
        (0, 693),
        (61, 630),
        (61, 693),
    ]
    assert {each.orders for each in found} == {instances(FILES)[0].orders}


@pytest.mark.parametrize(
    ("table", "read", "value"),
    [
        ("vary = { 'costs.type1.fixed' = 7 }", lambda i: i.costs.type1[0](1), 407),
        ("vary = { 'costs.holding.fixed' = 7 }", lambda i: i.costs.holding[0](2), 10),
        ("vary = { 'costs.type1' = [{ fixed = 1, rate = 2 }] }", lambda i: i.costs.type1[0](3), 7),
        ("vary = { type2_availability = [[1, 2, 3, 4, 5, 6, 7, 8]] }", lambda i: i.type2_availability[7], 8),
        ("vary = { period_days = 14 }", lambda i: i.orders[-1].deadline, 4),
        ("vary = { 'orders.deadline' = 8 }", lambda i: i.due_by[6], 0),
        ("scale = { 'orders.size' = 0.5 }", lambda i: i.orders[0].size, 13),
        ("scale = { production_capacity = 1.25 }", lambda i: i.production_capacity[2:4], (75, 38)),
        ("scale = { costs = 0.1 }", lambda i: i.costs.waiting[0](2), Decimal("7.5")),
    ],
)
def test_any_key_of_a_file_with_an_order_table(instances, table, read, value):
    assert [read(instance) for instance in instances(FILES + table)] == [value]


def test_generated_and_reduced_instances_too(instances):
    sources = "problems = 3\ngenerate = { cost_shape = 'concave' }\nreductions = { m = 2 }\n"
    generated, reduced = instances(sources + "scale = { 'costs.type1' = 2 }")
    assert generated.costs.type1[3](5) == 2 * generate(cost_shape="concave").costs.type1[3](5)
    assert reduced.costs.type1[0](1) == 4


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("vary = { 'costs.wating' = [1] }", "did you mean 'costs.waiting'"),
        ("vary = { 'costs.waiting' = [-1] }", "with costs.waiting = -1: .*negative"),
        ("vary = { 'costs.type2.rate' = [1] }", "no single rate"),
        ("vary = { periods = [9] }", "8 entries for 9 periods"),
        ("scale = { 'costs.waiting' = ['twice'] }", "not a number"),
        ("scale = { 'costs.holding.fixed' = 2 }", "no such value"),
        ("scale = { start = 2 }", "not such a key"),
        ("vary = 3", "not a table"),
    ],
)
def test_a_bad_variation_is_refused(instances, table, words):
    with pytest.raises(InputError, match=words):
        instances(FILES + table)
