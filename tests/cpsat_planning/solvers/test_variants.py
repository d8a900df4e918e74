"""The model's variants: every method that takes them meets the known optima, and the others refuse."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from cpsat_planning import InputError, Instance, Order, Shipment, check, compare, complete_plan, solve, state_graph
from cpsat_planning.io.results import parse_result, result_document
from cpsat_planning.problem.chains import chains_of
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.presolve.common_divisors import scale_down
from experiments import generate
from tests.support.instances import manual_example as example
from tests.support.instances import small

LINES = (Path(__file__).parents[2] / "data" / "extended-optima.jsonl").read_text().splitlines()
CASES = [(Instance(**case["instance"]), case["optimum"]) for case in map(json.loads, LINES)]
MODELS = ("auto", "cpsat", "model1", "highs", "scip")


def meet_optima(method, cases, **options):
    for instance, optima in cases:
        for problem, optimum in optima.items():
            result = solve(instance, problem, method, workers=1, **options)
            status = "infeasible" if optimum is None else "optimal"
            assert (result.status, result.cost, result.notes) == (status, optimum, ()), (instance.name, problem)
            assert (optimum is None) == bool(result.shortfall or result.conflict)


@pytest.mark.parametrize("first", range(len(MODELS)), ids=MODELS)
def test_each_model_meets_a_share_of_the_optima(first):
    meet_optima(MODELS[first], CASES[first::25])


@pytest.mark.slow
@pytest.mark.parametrize("method", MODELS)
def test_each_model_meets_all_652_optima(method):
    meet_optima(method, CASES)


DISCOUNT = {"type1": {"tiers": [{"up_to": 1, "rate": 10}, {"rate": 1}]}}
BY_HAND = {
    "one order opens later": (small([1, 1, 0], [Order("A", 1, 2, earliest=2), Order("B", 1, 3)]), 20),
    "one is dearer to delay": (small([0, 1, 1], [Order("A", 1, 1, late_cost=1), Order("B", 1, 2, late_cost=2)]), 22),
    "one cannot wait": (small([0, 1, 1], [Order("A", 1, 1), Order("B", 1, 2, latest=2)], lateness=1), 22),
    "a window opens between deadlines": (
        small([2, 0, 0], [Order("A", 1, 3), Order("B", 1, 3, earliest=3)], costs={"type1": 0}),
        2,
    ),
    "three light vehicles": (small([3, 9], [Order(name, 1, 1, consolidate=False) for name in "ABC"], 5, DISCOUNT), 12),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_the_compact_model_pools_only_what_may_be_pooled(name):
    instance, optimum = BY_HAND[name]
    meet_optima("cpsat", [(instance, {1: optimum, 3: optimum})])


def test_an_order_that_pays_for_a_change_is_exchanged_with_no_other():
    first, second, third = small([3, 0, 0], [Order("A", 1, 1), Order("B", 1, 2), Order("C", 1, 3)]).terms
    committed = second._replace(planned=((1, 1),))
    assert chains_of([first, committed, third]) == [[first, third], [committed]]


@pytest.mark.slow
def test_the_theorems_as_constraints_keep_the_optima():
    for instance, optima in CASES[5::10]:
        for problem, optimum in optima.items():
            assert solve(instance, problem, "cpsat", workers=1, theorems="all").cost == optimum, instance.name


@pytest.mark.parametrize("method", ["algorithm1", "algorithm1-pruned", "dp"])
def test_a_recursion_is_right_or_names_a_method_that_is(method):
    solved = 0
    for instance, optima in CASES:
        try:
            assert solve(instance, 1, method).cost == optima["1"], instance.name
            solved += optima["1"] is not None
        except InputError as error:
            assert "which is not so here; use auto, cpsat" in str(error)
    assert 0 < solved < len(CASES) / 2


def test_opening_vehicles_are_arrivals_to_every_method():
    instance = example(opening_vehicles=2, type2_availability=[0, 0, 1, 0])
    costs = {solve(instance, 1, method).cost for method in (*MODELS, "dp", "algorithm1-pruned")}
    assert costs == {state_graph(instance).cost} == {129}
    with pytest.raises(InputError, match=r"no opening stock.*auto or cpsat"):
        state_graph(example(opening_stock=1))


def test_larger_units_leave_the_optima_unchanged():
    for instance, optima in CASES[::7]:
        if any(not cost.is_linear for cost in instance.costs.holding):
            continue
        storage = instance.storage_capacity and [10 * most for most in instance.storage_capacity]
        larger = replace(
            instance,
            vehicle_capacity=10 * instance.vehicle_capacity,
            production_capacity=[10 * most for most in instance.production_capacity],
            opening_stock=10 * instance.opening_stock,
            storage_capacity=storage,
            lateness=instance.lateness and instance.lateness / 10,
            orders=[o._replace(size=10 * o.size, late_cost=o.late_cost and o.late_cost / 10) for o in instance.orders],
            costs=instance.costs._asdict() | {"holding": [cost(1) / 10 for cost in instance.costs.holding]},
        )
        assert scale_down(larger).quantity >= 10
        meet_optima("auto", [(larger, optima)])


@pytest.mark.parametrize(
    "changes", [{"opening_stock": 45}, {"storage_capacity": 15}, {"lateness": 0.35, "production_capacity": 10}]
)
def test_scaling_keeps_a_key_that_does_not_share_the_others_divisor(changes):
    orders = [Order("A", 10, 1), Order("B", 20, 1 if "lateness" in changes else 3)]
    costs = {"type1": 100, "type2": 40, "holding": 10, "waiting": 10}
    instance = example(**{"orders": orders, "costs": costs, "production_capacity": [30, 0, 10, 0]} | changes)
    scaling, result = scale_down(instance), solve(instance, 1, "cpsat")
    assert scaling.quantity == (10 if "lateness" in changes else 5)
    assert result.cost == result.lower_bound == solve(instance, 1, replace(METHODS["cpsat"], scales=False)).cost


@pytest.mark.parametrize("method", MODELS)
def test_a_conflict_names_just_the_orders_and_limits_at_fault(method):
    result = solve(example(storage_capacity=[9, 50, 50, 50], dispatch_capacity=5), 3, method, workers=1)
    assert result.status == "optimal"
    result = solve(example(storage_capacity=[1, 50, 50, 50], dispatch_capacity=5), 3, method, workers=1)
    conflict = result.conflict
    assert (result.status, conflict.orders, conflict.is_minimal) == ("infeasible", ("A",), True)
    assert "order 'A'; storage_capacity of 1 in period 1." in str(conflict)
    assert parse_result(json.loads(json.dumps(result_document(result))), result.instance).conflict == conflict


def test_opening_stock_that_cannot_leave_conflicts_with_the_warehouse():
    conflict = solve(example(opening_stock=20, storage_capacity=10, max_early=0), 1, workers=1).conflict
    assert conflict.is_minimal and conflict.orders and [limit.key for limit in conflict.limits] == ["storage_capacity"]


def test_a_conflict_says_when_there_was_no_work_left_to_narrow_it():
    conflict = solve(example(storage_capacity=1), 3, "model1", workers=1, work_limit=0.004).conflict
    assert not conflict.is_minimal and len(conflict.orders) > 1 and "more time would tell" in str(conflict)


def test_compare_has_no_baseline_that_breaks_a_limit_and_keeps_policies_apart():
    comparison = compare(example(storage_capacity=1), 20, workers=1)
    assert [result.status for result in comparison.results.values()] == ["optimal"] * 2 + ["infeasible"] * 2
    assert comparison.baseline is None and len(comparison.table()) == 4


def test_the_baseline_of_an_overloaded_book_ships_as_soon_as_it_can():
    comparison = compare(example(lateness=3, production_capacity=8), 20, workers=1)
    baseline = comparison.baseline
    assert baseline.breakdown.lateness == 0 and "lateness" in comparison.table()
    comparison = compare(example(lateness=3, production_capacity=[5, 5, 10, 10]), 20, workers=1)
    assert comparison.baseline.breakdown.lateness == 14 * 3 and comparison.results[1].cost < comparison.baseline.cost


def test_complete_plan_uses_up_opening_stock_and_refuses_what_breaks_a_key():
    at_deadlines = [Shipment(order.id, order.deadline, order.size) for order in example().orders]
    plan = complete_plan(example(opening_stock=35), 1, at_deadlines)
    assert [(row.production, row.inventory) for row in plan.periods] == [(0, 35), (0, 21), (0, 18), (0, 5)]
    assert check(example(opening_stock=35), 1, plan).valid
    for changes, rule in (({"storage_capacity": 1}, "storage-capacity"), ({"dispatch_capacity": 1}, "dispatch")):
        with pytest.raises(InputError, match=rule):
            complete_plan(example(**changes), 1, at_deadlines)
    with pytest.raises(InputError, match="earliest"):
        complete_plan(example(max_early=0), 1, [sent._replace(period=2) for sent in at_deadlines])


def test_the_split_problem_splits_even_the_orders_that_forbid_it():
    instance = generate(orders=70, periods=12, cost_shape="concave")
    whole = replace(instance, orders=[order._replace(split=False) for order in instance.orders])
    results = [solve(each, 3, workers=1, work_limit=0.5) for each in (instance, whole)]
    assert [(result.status, result.cost, result.notes) for result in results] == [("optimal", results[0].cost, ())] * 2


def test_a_result_is_still_a_plain_dataclass():
    assert asdict(solve(example(lateness=1), 1))["breakdown"] == (0, 120, 4, 5, 0)
