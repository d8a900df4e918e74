"""Which orders a new plan has changed, and why."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from cpsat_planning.problem.completion import latest_production
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period, vehicles_needed
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.replanning import Change
from cpsat_planning.problem.variants.change_charges import parts_by_order
from cpsat_planning.problem.variants.variant import Parts
from cpsat_planning.solvers.replanning.previous import obstacle, overdue_units, still_to_ship


def changes_of(instance: Instance, policy: Policy, previous: Mapping[str, Parts], plan: Plan) -> Iterator[Change]:
    parts, shipped = parts_by_order(plan.shipments), shipped_per_period(instance, plan.shipments)
    for terms in instance.terms:
        name = terms.order.id
        if name in previous and (before := still_to_ship(previous[name])) != parts[name]:
            is_overdue = bool(before) and overdue_units(previous[name], terms.order.size) > 0
            forced = "part of it was to ship in a period that has passed" if is_overdue else None
            forced = forced or obstacle(instance, policy, terms, before)
            forced = forced or _limit_in_the_way(instance, policy, plan, shipped, name, before, parts[name])
            reason = forced or "moving it is part of a cheaper plan"
            yield Change(
                name, previous[name] if is_overdue or not before else before, parts[name], reason, forced is not None
            )


def _limit_in_the_way(
    instance: Instance, policy: Policy, plan: Plan, shipped: list[int], name: str, before: Parts, after: Parts
) -> str | None:
    """What would break if this order alone went back."""
    totals = shipped.copy()
    for period, quantity in (*before, *((period, -quantity) for period, quantity in after)):
        totals[period - 1] += quantity
    for period, (gone, made) in enumerate(
        zip(accumulate(totals), accumulate(instance.unit_supply), strict=True), start=1
    ):
        if gone > made:
            return f"production could not keep up by period {period}"
    stock = latest_production(instance, totals)[1]
    for period, (stored, most) in enumerate(zip(stock, instance.storage_capacity or (), strict=False), start=1):
        if stored > most:
            return f"storage_capacity would be exceeded in period {period}"
    for period, quantity in before if instance.dispatch_capacity else ():
        others = [sent for sent in plan.shipments if sent.period == period and sent.order != name]
        vehicles = vehicles_needed(instance, policy, [*others, Shipment(name, period, quantity)])[period - 1]
        if instance.dispatch_capacity and vehicles > instance.dispatch_capacity[period - 1]:
            return f"dispatch_capacity would be exceeded in period {period}"
    return None
