"""From shipments and Type II use to a whole plan.

Costs never decrease, so making units and keeping vehicles as late as possible is always among
the cheapest ways to serve given shipments, whether or not the paper's conditions hold.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

from cpsat_planning.problem.chains import in_sequence
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment, merge_shipments, shipped_per_period, vehicles_needed
from cpsat_planning.problem.policy import Policy


def least_carried(use: Sequence[int], supply: Sequence[int]) -> list[int]:
    """What must be carried out of each period for later use to be covered."""
    carried = [0] * len(use)
    for index in range(len(use) - 1, 0, -1):
        carried[index - 1] = max(0, carried[index] + use[index] - supply[index])
    return carried


def latest_production(instance: Instance, shipped: Sequence[int]) -> tuple[list[int], list[int]]:
    """Production and stock in the form of Theorem 3, but for what is left of the opening stock."""
    stock, opening = least_carried(shipped, instance.production_capacity), instance.opening_stock
    if opening:
        stock = [max(needed, opening - gone) for needed, gone in zip(stock, accumulate(shipped), strict=True)]
    return [after + out - before for after, out, before in zip(stock, shipped, [opening, *stock], strict=False)], stock


def plan_without_waste(instance: Instance, policy: Policy, shipments: Iterable[Shipment], type2: Sequence[int]) -> Plan:
    """The plan without waste that makes these shipments on at most these Type II vehicles."""
    merged = merge_shipments(shipments)
    vehicles = vehicles_needed(instance, policy, merged)
    used = [min(int(offered), needed) for offered, needed in zip(type2, vehicles, strict=True)]
    held = least_carried(used, instance.type2_arrivals)
    production, stock = latest_production(instance, shipped_per_period(instance, merged))
    rows = (
        PeriodPlan(t + 1, production[t], stock[t], vehicles[t] - used[t], used[t], held[t])
        for t in range(instance.periods)
    )
    return Plan(tuple(rows), merged)


def without_waste(instance: Instance, policy: Policy, plan: Plan) -> Plan:
    """For the shipments and the Type II vehicles of a plan, which may be for another policy or a like instance."""
    return plan_without_waste(instance, policy, plan.shipments, [row.type2 for row in plan.periods])


def fill_in_turn(needs: Iterable[tuple[str, int]], totals: Iterable[int]) -> Iterator[Shipment]:
    """Hand each period's total to the orders that need units, first come first served."""
    periods = enumerate(totals, start=1)
    period, left = 0, 0
    for order, needed in needs:
        while needed:
            while not left:
                period, left = next(periods, (0, -1))
            if left < 0:
                return  # too few units: the checker reports the orders left short
            taken = min(needed, int(left))
            yield Shipment(order, period, taken)
            needed, left = needed - taken, left - taken


def allocate_by_deadline(instance: Instance, totals: Iterable[int]) -> list[Shipment]:
    """Theorem 5: period totals go to the orders in deadline order. With variants, they must form one `chain`."""
    return list(fill_in_turn((terms.order[:2] for terms in in_sequence(instance.terms)), totals))


def allocate_running_totals(instance: Instance, totals: Iterable[int]) -> list[Shipment]:
    """The same, from the units shipped by the end of each period."""
    return allocate_by_deadline(instance, (after - before for before, after in pairwise([0, *totals])))
