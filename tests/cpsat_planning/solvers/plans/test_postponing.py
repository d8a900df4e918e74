"""No order ships early for nothing. Each move is priced here from scratch, by `complete_plan`."""

import json
from contextlib import suppress

import pytest

from cpsat_planning import InputError, Instance, Order, Policy, Rule, check, compare, complete_plan, solve
from cpsat_planning.solvers.plans import fleet_costs, postponing
from cpsat_planning.solvers.plans.construction import ship_when_made
from experiments import generate
from tests.support.instances import ROOT, manual_example

VARIANTS = [json.loads(line) for line in (ROOT / "tests" / "data" / "extended-optima.jsonl").read_text().splitlines()]


def free_moves(instance, problem, plan):
    cost = check(instance, problem, plan).cost
    for order in instance.orders:
        own = [sent for sent in plan.shipments if sent.order == order.id]
        for period in range(2, order.deadline + 1):
            earlier = [sent for sent in own if sent.period < period]
            for moved in [*([sent] for sent in earlier), *([earlier] if earlier[1:] else [])]:
                shipments = [sent._replace(period=period) if sent in moved else sent for sent in plan.shipments]
                with suppress(InputError):  # it breaks a limit
                    if check(instance, problem, complete_plan(instance, problem, shipments)).cost <= cost:
                        yield order.id, period


def assert_postponed(instance, problem, plan):
    later, is_complete = postponing.postpone(instance, Policy(problem), plan, lambda: False)
    assert is_complete and check(instance, problem, later).valid
    assert check(instance, problem, later).cost <= check(instance, problem, plan).cost
    assert list(free_moves(instance, problem, later)) == []
    return later != plan


@pytest.mark.parametrize("problem", range(1, 7))
def test_no_free_move_is_left(problem):
    moved = 0
    for seed, shape in enumerate(("linear", "concave", "table", "arbitrary")):
        recipe = {"cost_shape": shape, "full_loads": problem > 4, "deadline_tightness": 0.3, "capacity_slack": 1}
        instance = generate(seed, orders=10, periods=6, **recipe)
        moved += assert_postponed(
            instance, problem, complete_plan(instance, problem, ship_when_made(instance, Policy(problem)))
        )
    assert moved >= 2


def test_no_free_move_is_left_under_any_variant():
    moved = 0
    for case in VARIANTS:
        instance = Instance(**case["instance"])
        for problem in map(int, case["optimum"]):
            try:
                plan = complete_plan(instance, problem, ship_when_made(instance, Policy(problem)))
            except InputError:
                continue
            moved += assert_postponed(instance, problem, plan)
    assert moved > 50


def indifferent():
    """Every period is as good as any other for each order."""
    orders = [Order(name, 10, 4) for name in "ABC"]
    instance = manual_example(orders=orders, production_capacity=30, type2_availability=0)
    return instance, complete_plan(instance, 4, [(name, 1, 10) for name in "ABC"])


def periods_of(result):
    return [sent.period for sent in result.plan.shipments]


def test_auto_postpones_an_optimal_start_unless_that_is_skipped():
    instance, early = indifferent()
    assert periods_of(solve(instance, 4, start=early)) == [4, 4, 4]
    assert periods_of(solve(instance, 4, start=early, parameters={"skip": "postponing"})) == [1, 1, 1]


def test_every_plan_of_a_comparison_is_postponed():
    instance = generate(3, orders=12, periods=6, deadline_tightness=0.2, capacity_slack=1)
    for problem, result in compare(instance, workers=1, work_limit=0.2).results.items():
        assert list(free_moves(instance, problem, result.plan)) == []


def test_an_own_rule_stops_a_move():
    instance, early = indifferent()
    rule = Rule(lambda built: built.model.add(built.type1[3] <= 1), lambda plan: plan.periods[3].type1 <= 1)
    assert periods_of(solve(instance, 4, start=early, rules=[rule], workers=1)) == [3, 3, 4]


def test_it_says_when_time_or_memory_cut_it_short(monkeypatch):
    instance, early = indifferent()
    assert postponing.postpone(instance, Policy(4), early, lambda: True) == (early, False)
    monkeypatch.setattr(fleet_costs, "_MOST_ENTRIES", 0)
    result = solve(manual_example(), 3)
    assert result.cost == 154 and "might still ship later" in result.notes[0]
