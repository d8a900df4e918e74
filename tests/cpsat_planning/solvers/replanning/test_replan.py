"""`replan` keeps what it is told to keep, and moves an order only where that is worth its charge."""

from dataclasses import replace
from itertools import product

import pytest

from cpsat_planning import InputError, Order, Policy, advance, check, complete_plan, replan, solve
from cpsat_planning.problem.variants.change_charges import parts_by_order
from experiments import generate
from tests.support.instances import manual_example


def parts(result):
    return parts_by_order(result.plan.shipments)


def with_orders(instance, *added, **changed):
    orders = [order._replace(**changed.get(order.id) or {}) for order in instance.orders if changed.get(order.id, 1)]
    return replace(instance, orders=[*orders, *added])


@pytest.mark.parametrize("problem", range(1, 7))
@pytest.mark.parametrize("change_cost", [None, 0])
def test_an_optimal_plan_of_an_unchanged_book_does_not_move(problem, change_cost):
    instance = generate(problem, orders=12, periods=6, full_loads=problem > 4, deadline_tightness=0.3)
    first = solve(instance, problem, workers=1, parameters={"skip": "postponing"})
    again = replan(instance, problem, first, change_cost=change_cost, workers=1, seed=5)
    assert (again.status, again.cost, again.changed_orders, parts(again)) == ("optimal", first.cost, (), parts(first))
    assert again.replanning.stability_cost == 0


@pytest.mark.parametrize(("problem", "seed", "charge"), [(3, 0, 10), (3, 1, 60), (4, 2, 7.5), (4, 3, 0), (3, 4, 10**4)])
def test_it_finds_the_least_cost_with_the_charges(problem, seed, charge):
    instance = generate(seed, orders=4, periods=3, capacity_slack=0.8, deadline_tightness=0.1, cost_shape="concave")
    first, today = solve(instance, problem, workers=1), with_orders(instance, Order("new", 13, 2))
    totals = []
    for periods in product(*(range(1, order.deadline + 1) for order in today.orders)):
        shipments = [(order.id, t, order.size) for order, t in zip(today.orders, periods, strict=True)]
        try:
            cost = check(today, problem, complete_plan(today, problem, shipments)).cost
        except InputError:
            continue
        totals.append(cost + charge * len(set(first.plan.shipments) - set(shipments)))
    result = replan(today, problem, first, change_cost=charge, workers=1)
    assert result.cost + charge * len(result.changed_orders) == min(totals)
    assert result.cost == check(today, problem, result.plan).cost == sum(result.breakdown)
    assert result.lower_bound == result.replanning.fresh_cost == solve(today, problem).cost


@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_frozen_shipments_stay_and_known_orders_stay_out_of_frozen_periods(problem):
    instance = generate(1, orders=14, periods=7, capacity_slack=0.6, deadline_tightness=0.3)
    first = solve(instance, problem, workers=1, work_limit=0.1)
    today = replace(with_orders(instance, Order("new", 5, 2), O14=None), type2_availability=[9, 9, 9, 0, 0, 0, 0])
    results = [replan(today, problem, first, frozen, 0, workers=1, work_limit=0.2) for frozen in (3, 0)]
    early = [
        {s for s in each.plan.shipments if s.period <= 3 and s.order not in ("new", "O14")}
        for each in (first, *results)
    ]
    assert early[0] == early[1] != early[2] and results[0].replanning.stability_cost > 0
    assert (results[0].replanning.new_orders, results[0].replanning.cancelled_orders) == (("new",), ("O14",))


@pytest.fixture(scope="module")
def weekly():
    """A and C ship in period 2, and B and D in period 3."""
    return solve(manual_example(start="2027-03-01", period_days=7), 3, "model1", workers=1)


@pytest.mark.parametrize("has_calendar", [True, False])
def test_periods_are_matched_after_an_advance(weekly, has_calendar):
    first = weekly if has_calendar else replace(weekly, instance=manual_example())
    result = replan(advance(first, 1), 3, first, frozen=1, workers=1)
    assert (result.changed_orders, result.replanning.elapsed, result.status) == ((), 1, "optimal")
    assert parts(result)["A"] == ((1, 14),)


def test_each_change_says_why(weekly):
    today = with_orders(weekly.instance, B={"size": 8}, D={"deadline": 1})
    changes = {change.order: change for change in replan(today, 3, weekly, change_cost=10**4).replanning.changes}
    assert {name: (change.reason, change.was_forced) for name, change in changes.items()} == {
        "B": ("it now has 8 units to ship, not 7", True),
        "D": ("it must now ship by period 1", True),
    }
    assert (changes["B"].before, changes["B"].after) == (((3, 7),), ((3, 8),))
    (change,) = replan(
        with_orders(weekly.instance, Order("new", 5, 2)), 3, weekly, change_cost=10**4
    ).replanning.changes[:1]
    assert (change.order, change.reason) == ("C", "production could not keep up by period 2")


@pytest.mark.parametrize(
    ("added", "changed", "keys", "words"),
    [
        ((), {"A": {"size": 9}}, {}, "order 'A': it now has 9 units, and 14 ship"),
        ((), {"C": {"deadline": 1}}, {}, "order 'C': it must now ship by period 1"),
        ((), {"D": {"deadline": 2}}, {}, "order 'D': 3 of its units must now ship by period 2, which is frozen"),
        ((Order("new", 5, 2),), {}, {}, "25 units must ship by period 2, and production_capacity gives 24"),
        ((), {}, {"storage_capacity": 5}, "orders 'A', 'C'; storage_capacity of 5 in period 1"),
    ],
)
def test_it_names_what_is_in_the_way_of_the_frozen_periods(weekly, added, changed, keys, words):
    today = replace(with_orders(weekly.instance, *added, **changed), **keys)
    result = replan(today, 3, weekly, frozen=2, workers=1)
    assert result.status == "infeasible" and words in str(result.conflict) and "frozen" in str(result.conflict)
    assert replan(today, 3, weekly, workers=1).plan


def test_a_plan_of_another_policy_is_kept_where_it_can_be():
    split = solve(manual_example(), 1, "model1", workers=1)
    result = replan(manual_example(), Policy(4), split, change_cost=10**4, workers=1)
    assert set(result.changed_orders) == {name for name, own in parts(split).items() if len(own) > 1}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"frozen": 5}, "frozen: 5 is too large"),
        ({"change_cost": -1}, "change_cost: -1 is negative"),
        ({"change_cost": 10**15}, "change_cost: .*overflow"),
        ({"previous": 3}, "previous: 3 is not a Result"),
        ({"instance": manual_example(start="2027-03-03", period_days=7)}, "do not line up"),
        ({"instance": manual_example(start="2027-02-22", period_days=7)}, "after today's instance"),
    ],
)
def test_bad_arguments_are_named(weekly, arguments, words):
    with pytest.raises(InputError, match=words):
        replan(**{"instance": weekly.instance, "problem": 3, "previous": weekly} | arguments)


def test_without_a_calendar_a_plan_that_fits_both_ways_is_taken_to_have_advanced():
    instance = manual_example({"waiting": 500}, orders=[Order("A", 10, 4)], type2_availability=[0, 1, 0, 0])
    first = solve(instance, 3)
    result = replan(advance(first, 1), 3, first, frozen=1)
    assert (result.replanning.elapsed, result.cost, parts(result)) == (1, first.cost, {"A": ((1, 10),)})


def test_an_overdue_part_may_join_the_frozen_periods():
    calendar = {"period_days": 7, "production_capacity": 10}
    first = solve(manual_example(orders=[Order("A", 20, 2)], start="2027-03-01", **calendar), 1)
    today = manual_example(orders=[Order("A", 20, 1)], start="2027-03-08", opening_stock=10, **calendar)
    (change,) = replan(today, 1, first, frozen=1).replanning.changes
    assert (change.before, change.after) == (((0, 10), (1, 10)), ((1, 20),)) and "has passed" in change.reason


def test_a_backlog_moves_on_until_it_can_be_made():
    first = solve(manual_example(), 3)
    today = manual_example(lateness=1, production_capacity=[0, 0, 15, 15])
    result = replan(today, 3, first, time_limit=0)
    assert check(today, 3, result.plan).valid and "A" in result.changed_orders


def test_ctrl_c_in_the_fresh_solve_still_gives_a_plan_and_says_so():
    def press(progress):
        raise KeyboardInterrupt

    instance = generate(orders=200, periods=30, cost_shape="concave")
    result = replan(instance, 4, solve(instance, 4, time_limit=0), on_progress=press)
    assert result.plan and (result.interrupted, result.stopped_by) == (True, "interrupt")
    assert result.replanning.stability_cost is result.replanning.fresh_cost is None
