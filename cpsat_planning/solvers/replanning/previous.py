"""The previous plan in today's terms: its orders matched by id, and its periods by date."""

from collections import Counter
from collections.abc import Mapping

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.replanning import DatedPlan
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.validation import whole_number
from cpsat_planning.problem.variants.change_charges import parts_by_order
from cpsat_planning.problem.variants.variant import Parts, ShippingTerms


def dated_plan(previous: object) -> DatedPlan:
    with located("previous"):
        if isinstance(previous, Result):
            previous = DatedPlan(previous.require_plan(), previous.instance.calendar)
        elif isinstance(previous, Plan):
            previous = DatedPlan(previous, None)
        elif not isinstance(previous, DatedPlan):
            raise InputError(f"{quote(previous)} is not a Result or a Plan; give the one that solve or replan returned")
        for order, period, quantity in previous.plan.shipments:
            with located(f"order {quote(order)}"):
                whole_number(period, least=1), whole_number(quantity)
    return previous


def in_todays_periods(instance: Instance, previous: DatedPlan, elapsed: int | None) -> tuple[dict[str, Parts], int]:
    """Each order's shipments, past ones too, and how many periods have passed."""
    plan, then, now = *previous, instance.calendar
    if elapsed is None and then and now:
        if then.period_days != now.period_days or (now.start - then.start).days % now.period_days:
            raise InputError(
                f"previous: its periods of {then.period_days} days from {then.start} do not line up with today's of "
                f"{now.period_days} days from {now.start}; correct `start`, or say how many periods have passed"
            )
        if (elapsed := then.count_to(now.start) - 1) < 0:
            raise InputError(
                f"previous: that plan starts on {then.start}, after today's instance, which starts on {now.start}; "
                "correct `start`, or say how many periods have passed"
            )
    elif elapsed is None:
        # Without dates, a shorter horizon has lost its first periods, as by `advance`, unless its last fits better.
        shifts = (max(0, len(plan.periods) - instance.periods), 0)
        elapsed = max(shifts, key=lambda shift: _orders_that_fit(instance, _shifted(plan, shift)))
    return _shifted(plan, elapsed), elapsed


def _shifted(plan: Plan, elapsed: int) -> dict[str, Parts]:
    return parts_by_order(merge_shipments(Shipment(o, int(t) - elapsed, int(units)) for o, t, units in plan.shipments))


def _orders_that_fit(instance: Instance, previous: Mapping[str, Parts]) -> int:
    """Those that can ship as planned, and those that have shipped and are gone."""
    gone = sum(not still_to_ship(parts) for order, parts in previous.items() if order not in instance.terms_by_id)
    coming = ((terms, still_to_ship(previous.get(terms.order.id, ()))) for terms in instance.terms)
    return gone + sum(obstacle(instance, Policy.CONSOLIDATE_SPLIT, terms, parts) is None for terms, parts in coming)


def still_to_ship(parts: Parts) -> Parts:
    return tuple(part for part in parts if part[0] >= 1)


def overdue_units(parts: Parts, size: int) -> int:
    """Of an order that has this size today: those that were to have shipped by now."""
    coming = sum(quantity for _, quantity in still_to_ship(parts))
    return max(0, min(sum(quantity for _, quantity in parts), size) - coming)


def resized(parts: Parts, size: int) -> Parts:
    """In the same periods as far as can be: the last part grows, or the last parts shrink."""
    amounts, left = Counter[int](), size
    for period, quantity in parts:
        amounts[period] = left if period == parts[-1][0] else min(quantity, left)
        left -= amounts[period]
    return tuple((+amounts).items())


def obstacle(instance: Instance, policy: Policy, terms: ShippingTerms, parts: Parts) -> str | None:
    """Why the order cannot ship in these parts, whatever the other orders do."""
    if not parts:
        return "it was to ship in a period that has passed"
    if parts[-1][0] > terms.latest:
        return f"it must now ship by period {terms.latest}"
    if parts[0][0] < terms.earliest:
        return f"it may now ship no earlier than period {terms.earliest}"
    if len(parts) > 1 and not (policy.splits and terms.may_split):
        return "it may not be split"
    if policy.full_loads and any(quantity % instance.vehicle_capacity for _, quantity in parts):
        return "its parts are not full loads"
    if (planned := sum(quantity for _, quantity in parts)) != terms.order.size:
        return f"it now has {terms.order.size} units to ship, not {planned}"
    return None
