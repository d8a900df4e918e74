from datetime import date

import pytest

from cpsat_planning import InputError, Plan, advance, check, solve
from experiments import generate
from tests.support.instances import manual_example


@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_the_rest_of_an_optimal_plan_is_optimal_for_what_is_left(problem):
    recipe = {"window_share": 0.4, "stock_cover": 1, "vehicle_cover": 1, "storage_slack": 0.5, "dispatch_slack": 0.5}
    result = solve(generate(problem, orders=8, periods=6, cost_shape="table", **recipe), problem, workers=1)
    for gone in (1, 3):
        left = advance(result, gone)
        rows = [row._replace(period=row.period - gone) for row in result.plan.periods[gone:]]
        shipments = [sent._replace(period=sent.period - gone) for sent in result.plan.shipments if sent.period > gone]
        report = check(left, problem, Plan(rows, shipments))
        assert report.valid and report.cost == solve(left, problem, workers=1).lower_bound


def test_the_calendar_moves_on_and_the_open_orders_keep_their_columns():
    orders = [order._asdict() | {"details": {"Customer": order.id * 2}} for order in manual_example().orders]
    result = solve(manual_example(start="2027-03-01", period_days=7, orders=orders), 1, "model1", workers=1)
    left = advance(result, 2)
    assert (left.start, left.periods, left.opening_stock, left.production_capacity) == (
        date(2027, 3, 15),
        2,
        2,
        (8, 15),
    )
    assert left.demand == 10 and left.column("Customer") == {order.id: order.id * 2 for order in left.orders}
    assert advance(result, 1).opening_vehicles == 1 and advance(result, 0) == result.instance


def test_a_late_order_becomes_due_at_once():
    result = solve(manual_example(lateness=1, production_capacity=[0, 0, 15, 15]), 3, workers=1)
    assert {order.id: order.deadline for order in advance(result, 2).orders} == {"A": 1, "D": 1, "B": 2, "C": 2}


@pytest.mark.parametrize(("periods", "words"), [(4, "leave nothing"), (-1, "too small"), ("1", "not a number")])
def test_bad_periods_are_refused(periods, words):
    with pytest.raises(InputError, match=f"periods: .*{words}"):
        advance(solve(manual_example(), 1), periods)
