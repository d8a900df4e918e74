from dataclasses import replace
from decimal import Decimal

import pytest

from cpsat_planning import InputError
from experiments import generate
from experiments.sweeps.config import load_config

FILES = "instances = [{ file = 'instance.toml', orders = 'orders.csv' }]\nproblems = 1\n"
TARIFF = "[{ from = 1, rate = 100 }, { from = 5, rate = 70 }]"
TYPE1 = f"'costs.type1' = [{{ all_units = {TARIFF} }}]"
STORAGE = {"storage_capacity": (9,) * 8}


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
        ("vary = { opening_stock = 4 }\nscale = { opening_stock = 1.5 }", lambda i: i.opening_stock, 6),
        ("vary = { opening_vehicles = 2, max_early = 1 }", lambda i: (i.opening_vehicles, i.max_early), (2, 1)),
        ("vary = { storage_capacity = 9, dispatch_capacity = 'none' }", lambda i: i.variant_keys, STORAGE),
        ("vary = { 'costs.lateness' = 0.5 }\nscale = { costs = 3 }", lambda i: i.lateness, Decimal("1.5")),
        ("vary = { 'orders.late_cost' = 0.5 }\nscale = { costs = 3 }", lambda i: i.orders[0].late_cost, 1.5),
        ("vary = { 'orders.split' = false }", lambda i: {order.split for order in i.orders}, {False}),
        (f"vary = {{ 'costs.type1.all_units' = [{TARIFF}] }}", lambda i: i.costs.type1[0](4), 350),
        (f"vary = {{ {TYPE1}, 'costs.type1.all_units.2.rate' = 60 }}", lambda i: i.costs.type1[0](4), 300),
        (f"vary = {{ {TYPE1} }}\nscale.'costs.type1.all_units.2.from' = 0.5", lambda i: i.costs.type1[0](3), 210),
        (f"vary = {{ {TYPE1} }}\nscale.costs.type1 = 2", lambda i: i.costs.type1[0](4), 700),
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
        ("scale = { 'orders.split' = 2 }", "not such a key"),
        ("scale = { 'orders.latest' = 2 }", "no such value"),
        ("vary = { 'costs.type1.all_units.2.rate' = 1 }", "not written in that form"),
        (f"vary = {{ {TYPE1}, 'costs.type1.all_units.3.rate' = 1 }}", "numbered from 1 to 2"),
        ("vary = { 'costs.type1.all_units.N.rate' = 1 }", "in place of N"),
        ("vary = { storage_capacity = -1 }", "with storage_capacity = -1: .*storage_capacity"),
        ("vary = 3", "not a table"),
    ],
)
def test_a_bad_variation_is_refused(instances, table, words):
    with pytest.raises(InputError, match=words):
        instances(FILES + table)


def test_varying_one_key_keeps_the_others(instances):
    drawn = {
        "cost_shape": "all_units",
        "lateness_ratio": 2,
        "late_cost_share": 0.2,
        "storage_slack": 0,
        "stock_cover": 1,
    }
    source = "problems = 1\n" + "".join(f"generate.{name} = {value!r}\n" for name, value in drawn.items())
    plain = generate(**drawn)
    assert instances(source + "vary.max_early = [1, 'none']") == [replace(plain, max_early=1), plain]
    (dearer,) = instances(source + "scale.orders.late_cost = 2")
    assert [o.late_cost for o in dearer.orders] == [o.late_cost and 2 * o.late_cost for o in plain.orders]
    (cheaper,) = instances(source + "vary.'costs.type1.all_units.3.rate' = 300")
    assert cheaper.costs.type1[0](50) == 15_000 and replace(cheaper, costs=plain.costs) == plain


@pytest.mark.parametrize("table", ["vary.costs.waiting = 1", "vary.orders.deadline = 8", "vary.period_days = 14"])
def test_the_order_tables_other_columns_are_kept(instances, tmp_path, table):
    (tmp_path / "orders.csv").write_text("id,size,deadline,Region\nA,5,2,north\nB,6,3,south\n")
    assert instances(FILES + table)[0].column("Region") == {"A": "north", "B": "south"}
