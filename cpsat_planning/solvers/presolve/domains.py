"""How large each quantity of a period can be, in a plan without waste.

Costs never decrease, so some optimal plan has no empty vehicle and makes and holds nothing
earlier than it must. Every limit here keeps all such plans.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from cpsat_planning.problem.chains import fleet_policy
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy


@dataclass(frozen=True)
class Domains:
    """Upper limits, one a period."""

    shipped: Sequence[int]
    stock: Sequence[int]
    vehicles: Sequence[int]
    type1: Sequence[int]
    type2: Sequence[int]
    held: Sequence[int]

    def __and__(self, other: "Domains") -> "Domains":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Domains(*(list(map(min, mine, theirs)) for mine, theirs in pairs))


def later_sums(values: Iterable[int]) -> list[int]:
    """The sum from each position to the end."""
    return list(accumulate(reversed(list(values))))[::-1]


def vehicles_due(instance: Instance) -> list[int]:
    """The least vehicles that the orders take whose latest period it is, when no two share one."""
    due = [0] * instance.periods
    for order, _, latest, *_ in instance.terms:
        due[latest - 1] += instance.vehicles_for(order.size)
    return due


def find_domains(instance: Instance, policy: Policy, cost_at_most: int | None = None) -> Domains:
    """With `cost_at_most`, only plans that cost no more are kept."""
    makeable = [min(total, instance.demand) for total in accumulate(instance.unit_supply)]
    required, released = instance.required_by, instance.released_by
    shipped = [min(made, free) - gone for made, free, gone in zip(makeable, released, (0, *required), strict=False)]
    stock = [made - gone for made, gone in zip(makeable, required, strict=True)]
    vehicles = later_sums(vehicles_due(instance))
    vehicles = list(map(min, vehicles, instance.dispatch_capacity or vehicles))
    held = [min(total, instance.demand) for total in accumulate(instance.type2_arrivals)]
    stock = list(map(min, stock, instance.storage_capacity or stock))
    domains = Domains(shipped, stock, vehicles, vehicles, vehicles, held)
    return propagate(instance, policy, affordable(instance, domains, cost_at_most))


def affordable(instance: Instance, domains: Domains, cost_at_most: int | None) -> Domains:
    """Without the amounts whose own cost is too high."""
    if cost_at_most is None:
        return domains
    spare = cost_at_most - sum(cost.values[0] for costs in instance.whole_costs for cost in costs)
    limits = domains.type1, domains.type2, domains.stock, domains.held
    type1, type2, stock, held = (
        [_affordable(cost, most, spare) for cost, most in zip(costs, column, strict=True)]
        for costs, column in zip(instance.whole_costs, limits, strict=True)
    )
    return replace(domains, type1=type1, type2=type2, stock=stock, held=held)


def _affordable(cost: Cost, most: int, spare: int) -> int:
    return bisect_right(range(most + 1), cost.values[0] + spare, key=cost.units) - 1


def propagate(instance: Instance, policy: Policy, domains: Domains) -> Domains:
    """Tighten each limit by the others. Those given for stock may leave out what is left of the opening stock."""
    policy, leftover = fleet_policy(instance, policy), _most_left_over(instance)
    # guard: stock-domain-holds-opening-stock
    shipped, stock, vehicles = list(domains.shipped), list(map(max, domains.stock, leftover)), list(domains.vehicles)
    type1, type2, held = list(domains.type1), list(domains.type2), list(domains.held)
    capacity, made, arrivals = instance.vehicle_capacity, instance.unit_supply, instance.type2_arrivals
    for t in range(instance.periods):
        on_hand, at_hand = made[t] + (stock[t - 1] if t else 0), arrivals[t] + (held[t - 1] if t else 0)
        stock[t], held[t], type2[t] = min(stock[t], on_hand), min(held[t], at_hand), min(type2[t], at_hand)
        shipped[t] = min(shipped[t], on_hand, capacity * min(vehicles[t], type1[t] + type2[t]))
        if policy.full_loads:
            shipped[t] -= shipped[t] % capacity
        shares = policy.shares_vehicles
        vehicles[t] = min(vehicles[t], type1[t] + type2[t], instance.vehicles_for(shipped[t]) if shares else shipped[t])
        type1[t], type2[t] = min(type1[t], vehicles[t]), min(type2[t], vehicles[t])
    stock[-1], held[-1] = leftover[-1], 0
    vehicles_left = _vehicles_left(instance, policy)
    for t in range(instance.periods - 1, 0, -1):
        stock[t - 1] = min(stock[t - 1], max(leftover[t - 1], min(stock[t] + shipped[t], _left(instance, t)) - made[t]))
        held[t - 1] = min(held[t - 1], max(0, min(held[t] + type2[t], vehicles_left[t]) - arrivals[t]))
    return Domains(shipped, stock, vehicles, type1, type2, held)


def _most_left_over(instance: Instance) -> list[int]:
    """Of the opening stock."""
    left = [max(0, instance.opening_stock - gone) for gone in instance.required_by]
    return list(map(min, left, instance.storage_capacity or left))


def _left(instance: Instance, index: int) -> int:
    return instance.demand - (instance.required_by[index - 1] if index else 0)


def _vehicles_left(instance: Instance, policy: Policy) -> list[int]:
    """The most vehicles that all periods from each on can use together."""
    if policy is Policy.NO_CONSOLIDATE_SPLIT:
        return [_left(instance, t) for t in range(instance.periods)]
    alone = later_sums(vehicles_due(instance))
    if not policy.consolidates:
        return alone
    part_loads = [instance.vehicles_for(_left(instance, t)) + instance.periods - 1 - t for t in range(instance.periods)]
    return [min(most, _left(instance, t) if policy.splits else alone[t]) for t, most in enumerate(part_loads)]
