"""How a plan's shipments lie against the orders' deadlines and due dates."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments
from cpsat_planning.problem.variants.variant import ShippingTerms


class Earliness(NamedTuple):
    """The `orders` and `units` that ship before their deadline's period.

    `mean_periods` is over all units, and a late one counts as 0. The earliest part is `most_periods` early.
    """

    orders: int
    units: int
    mean_periods: float
    most_periods: int
    earliest_order: str | None


class LateOrder(NamedTuple):
    """`periods_late` counts to its last shipment, in period `ships`."""

    order: str
    size: int
    deadline: int
    ships: int
    periods_late: int
    units_late: int
    lateness_cost: Decimal


class TightOrder(NamedTuple):
    """It must leave by `leave_by`, but if its `period` makes units evenly at full capacity, it is ready on `ready`."""

    order: str
    period: int
    quantity: int
    leave_by: date
    ready: date


def earliness(instance: Instance, plan: Plan) -> Earliness:
    deadlines = {order.id: order.deadline for order in instance.orders}
    early = [(deadlines[sent.order] - sent.period, sent) for sent in plan.shipments if sent.quantity]
    if not (early := [(periods, sent) for periods, sent in early if periods > 0]):
        return Earliness(0, 0, 0.0, 0, None)
    most, first = max(early, key=lambda part: (part[0], part[1].quantity))
    mean = sum(periods * sent.quantity for periods, sent in early) / instance.demand
    return Earliness(len({s.order for _, s in early}), sum(s.quantity for _, s in early), mean, most, first.order)


def late_orders(instance: Instance, plan: Plan) -> list[LateOrder]:
    """The dearest first."""
    parts: dict[ShippingTerms, list[Shipment]] = {}
    for shipment in merge_shipments(plan.shipments) if instance.has_soft_deadlines else ():
        if shipment.period > (terms := instance.terms_by_id[shipment.order]).order.deadline:
            parts.setdefault(terms, []).append(shipment)
    late = []
    for terms, own in parts.items():
        cost = to_decimal(sum(terms.late_cost(period) * units for _, period, units in own), instance.decimals)
        ships, units = own[-1].period, sum(part.quantity for part in own)
        late.append(LateOrder(*terms.order, ships, ships - terms.order.deadline, units, cost))
    return sorted(late, key=lambda order: -order.lateness_cost)


def tight_orders(instance: Instance, plan: Plan) -> list[TightOrder]:
    """Those due earlier in a period than their units can be made, which the model cannot see. The worst come first.

    A period's stock and production go to its shipments by due date, and to the smaller first within a day.
    """
    calendar, due_dates = instance.calendar, instance.book.due_dates if instance.book else {}
    if not (calendar and due_dates):
        return []
    tight, transit = [], timedelta(days=calendar.transit_days)
    for period, shipments in groupby(merge_shipments(plan.shipments), key=lambda sent: sent.period):
        dated = [s for s in shipments if s.order in due_dates and calendar.count_to_due(due_dates[s.order]) == period]
        to_make = -(plan.periods[period - 2].inventory if period > 1 else instance.opening_stock)
        for order, _, quantity in sorted(dated, key=lambda sent: (due_dates[sent.order], sent.quantity)):
            if (to_make := to_make + quantity) > 0:
                days = -(-to_make * calendar.period_days // instance.production_capacity[period - 1])
                ready, leave_by = calendar.first_day(period) + timedelta(days=days - 1), due_dates[order] - transit
                tight += [TightOrder(order, period, quantity, leave_by, ready)] if ready > leave_by else []
    return sorted(tight, key=lambda order: order.leave_by - order.ready)
