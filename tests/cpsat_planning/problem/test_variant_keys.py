import copy
import pickle
import random
from dataclasses import replace
from decimal import Decimal

import pytest

from cpsat_planning import InputError, Order, Plan, Rule, RuleError, Shipment, check, load_instance, save_instance
from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.cost_forms import parse_cost
from cpsat_planning.problem.variants.table import INSTANCE_KEYS, ORDER_KEYS
from tests.support.instances import EXAMPLE, example, example_costs
from tests.support.variants import EVERY_KEY, PLAN, every_key


def one_order(**keys):
    return {"orders": [{"id": "A", "size": 5, "deadline": 2, **keys}]}


def costs(**changes):
    return {"costs": EXAMPLE["costs"] | changes}


def tariff(*steps):
    return {"all_units": [{"from": start, "rate": rate} for start, rate in steps]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (one_order(earliest=3), "order 'A': its window ends before it starts: `earliest` is period 3 and `deadline`"),
        (one_order(earliest=4, latest=3, late_cost=1), "ends before it starts: `earliest` is period 4 and `latest`"),
        (one_order(earliest=9), "order 'A', earliest: 9 is outside the horizon"),
        (one_order(earliest="2027-01-04"), "order 'A', earliest: 2027-01-04 is a date; add `start`"),
        (one_order(latest=1, late_cost=1), "order 'A', latest: period 1 is before its deadline"),
        (one_order(latest=3), "order 'A', latest: period 3 is after its deadline, which is hard"),
        (one_order(late_cost=-1), "order 'A', late_cost: -1 is negative"),
        (one_order(split="no"), "order 'A', split: 'no' is not true or false"),
        (one_order(consolidate=0), "order 'A', consolidate: 0 is not true or false"),
        (one_order(earlyest=1), "did you mean 'earliest'"),
        *(({key: -1}, f"^{key}: .*-1") for key in INSTANCE_KEYS if key != "lateness"),
        ({"opening_stock": 1.5}, "^opening_stock: .*whole"),
        ({"storage_capacity": [1, 2]}, "^storage_capacity: "),
        ({"dispatch_capacity": {"default": 1, "except": [{"on": 2, "value": -1}]}}, "^dispatch_capacity: .*value"),
        (costs(lateness=-1), "^costs.lateness: -1 is negative"),
        (costs(lateness={"rate": 1}), "^costs.lateness: "),
        (costs(lateness=10**14), "^costs.lateness: .*overflow"),
        (one_order(late_cost=10**14), "lateness: .*overflow"),
        (costs(type1=tariff()), "type1: all_units: the list is empty"),
        (costs(type1=tariff((2, 5))), "all_units: step 1: from: the first step starts at 2"),
        (costs(type1=tariff((1, 5), (4, 3), (4, 2))), "all_units: step 3: from: "),
        (costs(type1=tariff((1, 5), (4, -3))), "all_units: step 2: -3 is negative"),
        (costs(type1={"all_units": [{"from": 1}]}), "all_units: step 1: .*'rate'"),
        (costs(type1=tariff((1, 5)) | {"fixed": 1}), "`all_units` alone"),
    ],
)
def test_a_bad_key_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        example(**changes)


def test_an_all_units_cost_is_the_least_quote_for_as_many_or_more():
    chance = random.Random(0)
    for _ in range(300):
        starts = [chance.randint(0, 1), *sorted(chance.sample(range(2, 25), chance.randint(0, 4)))]
        steps = [
            (start, Decimal(chance.choice((0, chance.randint(1, 9), chance.randint(1, 400)))) / 4) for start in starts
        ]
        quotes = [0, *(x * [rate for start, rate in steps if start <= x][-1] for x in range(1, 32))]
        cost = parse_cost(tariff(*steps), 1)
        assert [cost(x) for x in range(32)] == [min(quotes[x:]) for x in range(32)], steps


def changed_order(index, **keys):
    return {
        "orders": [order._replace(**keys) if at == index else order for at, order in enumerate(EVERY_KEY["orders"])]
    }


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({}, []),
        (changed_order(2, earliest=4), [("earliest", 3, "C")]),
        (changed_order(2, earliest=None) | {"max_early": 0}, [("earliest", 3, "C")]),
        ({"max_early": 0}, []),
        (changed_order(0, latest=2), [("latest", 3, "A")]),
        (changed_order(0, latest=None, late_cost=None) | costs(), [("deadline", 3, "A")]),
        (changed_order(0, split=False), [("no-split", 3, "A")]),
        (changed_order(2, consolidate=False), [("vehicle-capacity", 3, None)]),
        ({"storage_capacity": 1}, [("storage-capacity", 2, None)]),
        ({"dispatch_capacity": 1}, [("dispatch-capacity", 3, None)]),
        ({"opening_stock": 7}, [("inventory-balance", 1, None)]),
        ({"opening_vehicles": 0}, [("type2-supply", 1, None)]),
    ],
)
def test_the_checker_applies_each_key(changes, broken):
    violations = check(every_key(**changes), 1, PLAN).violations
    assert [(each.rule, each.period, each.order) for each in violations] == broken


def test_what_both_an_order_and_its_problem_forbid_is_told_once():
    assert [each.rule for each in check(every_key(**changed_order(0, split=False)), 3, PLAN).violations] == ["no-split"]


def test_lateness_is_charged_for_each_unit_and_period_at_the_orders_own_rate():
    assert check(every_key(), 1, PLAN).breakdown == (100, 120, 2, 0, 2)
    assert check(every_key(**changed_order(0, late_cost=None)), 1, PLAN).breakdown.lateness == 4 * 2 * 50
    stray = Plan(PLAN.periods, [*PLAN.shipments, Shipment("nobody's", 4, 1)])
    assert [each.rule for each in check(every_key(), 1, stray).violations] == ["unknown-order"]


def test_the_checker_applies_and_prices_own_rules():
    never = Rule(lambda built: None, lambda plan: False, name="never")
    toll = Rule(cost=lambda built: 0, price=lambda plan: 0.125 * len(plan.shipments))
    report = check(every_key(), 1, PLAN, [never, toll])
    assert [each.rule for each in report.violations] == ["never"]
    assert (report.cost, report.breakdown.rules) == (224.5, Decimal("0.5"))
    with pytest.raises(RuleError, match="'mute': `holds` returned None"):
        check(every_key(), 1, PLAN, [Rule(lambda built: None, lambda plan: None, name="mute")])


def test_a_plain_order_is_still_a_tuple_of_three():
    order = Order("A", 5, 2, earliest=None, split=True)
    assert order == ("A", 5, 2) == order and hash(order) == hash(("A", 5, 2)) and order < Order("B", 1, 1)
    assert repr(order) == "Order(id='A', size=5, deadline=2)" and Order._make(order) == order
    assert order._asdict() == {"id": "A", "size": 5, "deadline": 2} and Order._fields == ("id", "size", "deadline")


def test_an_order_keeps_its_keys_and_unpacks_without_them():
    order = Order("A", 5, 2, earliest=2, split=False)
    assert [*order] == ["A", 5, 2] and order != Order("A", 5, 2) and len({order, Order("A", 5, 2)}) == 2
    pickles = [pickle.loads(pickle.dumps(order, protocol)) for protocol in range(pickle.HIGHEST_PROTOCOL + 1)]
    assert all(each == order for each in (*pickles, copy.copy(order), copy.deepcopy(order)))
    assert order._replace(size=6, split=True) == Order("A", 6, 2, earliest=2)
    with pytest.raises(AttributeError, match="_replace"):
        order.earliest = 1
    with pytest.raises(TypeError, match="early"):
        Order("A", 5, 2, early=1)


def test_a_copy_of_an_instance_keeps_every_key():
    instance = every_key()
    assert set(instance.variant_keys) == set(INSTANCE_KEYS)
    assert {key for order in instance.orders for key in vars(order)} == set(ORDER_KEYS)
    assert replace(instance) == pickle.loads(pickle.dumps(instance)) == copy.deepcopy(instance) == instance
    assert replace(instance, opening_stock=2) == every_key(opening_stock=2) != instance
    assert not replace(instance, lateness=None, orders=[]).has_soft_deadlines


@pytest.mark.parametrize("name", ["a.toml", "a.json"])
def test_a_file_keeps_every_key_beside_a_tables_other_columns(tmp_path, name):
    first, *others = EVERY_KEY["orders"]
    instance = every_key(orders=[first._asdict() | {"due": "2027-01-06", "details": {"Customer": "Acme"}}, *others])
    for each in (instance, every_key(max_early=0, dispatch_capacity=0, **costs(lateness=0))):
        save_instance(each, tmp_path / name)
        loaded = load_instance(tmp_path / name)
        assert loaded == each and (loaded.book and loaded.book.entries()) == (each.book and each.book.entries())
    assert instance.column("Customer") == {"A": "Acme", "B": "", "C": ""}
    with pytest.raises(InputError, match=r"no column 'Client'; .*Customer"):
        instance.column("Client")


def test_keys_at_their_defaults_leave_no_trace_in_what_runs_are_keyed_by():
    orders = [order | {"split": True, "consolidate": True, "earliest": None} for order in EXAMPLE["orders"]]
    document = instance_document(example(opening_stock=0, opening_vehicles=0, max_early=None, orders=orders))
    assert document == instance_document(example()) and document["orders"] == EXAMPLE["orders"]
    assert list(document) == ["name", *list(EXAMPLE)[:4], "costs", "orders"]
    assert list(document["costs"]) == list(EXAMPLE["costs"])
    assert instance_document(example_costs(lateness=0)) != document


def test_a_breakdown_has_only_the_terms_of_its_problem():
    paper, full = Breakdown(1, 2, 3, 4), Breakdown(1, 2, 3, 4, 5, 6)
    assert paper == (1, 2, 3, 4) and (paper.waiting, paper.lateness, paper.rules) == (4, 0, 0)
    assert (full.lateness, full.rules, full._replace(holding=0)) == (5, 6, (1, 2, 0, 4, 5, 6))
    assert repr(paper) == "Breakdown(type1=1, type2=2, holding=3, waiting=4)" and not hasattr(paper, "total")
    assert list(paper.document()) == ["type1", "type2", "holding", "waiting", "lateness"]
    assert pickle.loads(pickle.dumps(full)).rules == copy.deepcopy(full).rules == 6
