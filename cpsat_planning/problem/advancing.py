"""The instance that is left once some periods have gone as planned."""

from collections import Counter
from dataclasses import replace
from typing import Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.validation import whole_number


def advance(result: Result, periods: int) -> Instance:
    """What is left after the first `periods` of the result's plan: its calendar, stock, held vehicles and open orders.

    An order that is late by then becomes due in the new period 1. The lateness that it has run up is left out.
    """
    if not isinstance(result, Result):
        raise InputError(f"result: {quote(result)} is not a Result; give the one that solve or replan returned")
    with located("periods"):
        gone = periods_gone(result.instance, periods)
    return remainder(result.instance, result.require_plan(), gone)


def periods_gone(instance: Instance, periods: int) -> int:
    if (gone := whole_number(periods)) >= instance.periods:
        raise InputError(f"{gone} would leave nothing of the {instance.periods} periods; give fewer")
    return gone


def remainder(instance: Instance, plan: Plan, gone: int) -> Instance:
    if not gone:
        return instance
    shipped = Counter[str]()
    for order, period, quantity in plan.shipments:
        shipped[order] += quantity * (period <= gone)
    rows = [row for row, order in enumerate(instance.orders) if shipped[order.id] < order.size]
    orders: Any = [_moved_up(order, shipped[order.id], gone) for order in map(instance.orders.__getitem__, rows)]
    if book := instance.book:
        details = [(header, [texts[row] for row in rows]) for header, texts in book.details]
        due_dates = {order.id: book.due_dates[order.id] for order in orders if order.id in book.due_dates}
        orders = replace(book, orders=orders, details=details, due_dates=due_dates)
    by_period: dict[str, Any] = {
        key: value[gone:] for key, value in instance.variant_keys.items() if isinstance(value, tuple)
    }
    return replace(
        instance,
        periods=instance.periods - gone,
        start=instance.calendar.first_day(gone + 1) if instance.calendar else None,
        production_capacity=instance.production_capacity[gone:],
        type2_availability=instance.type2_availability[gone:],
        costs=Components(*(costs[gone:] for costs in instance.costs)),
        opening_stock=plan.periods[gone - 1].inventory,
        opening_vehicles=plan.periods[gone - 1].held,
        orders=orders,
        **by_period,
    )


def _moved_up(order: Order, shipped: int, gone: int) -> Order:
    dates = {
        key: max(1, period - gone) for key in ("deadline", "earliest", "latest") if (period := getattr(order, key))
    }
    return order._replace(size=order.size - shipped, **dates)
