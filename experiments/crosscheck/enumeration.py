"""The optimum of an instance with few orders, periods and vehicles, however large its numbers.

It shares no code with the methods, and all its arithmetic is in whole numbers. Its one assumption is that costs never
decrease, so that an empty vehicle never helps, nor does making units earlier than given shipments need.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise, product
from operator import add
from typing import TypeAlias

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.policy import Policy

ByPeriod: TypeAlias = tuple[int, ...]


def optimum(instance: Instance, policy: Policy) -> int | None:
    """In units of the instance's last decimal place; None if there is no plan."""
    best = _over_vehicles(instance, policy) if policy in (1, 2) else _over_shipments(instance, policy)
    return None if best == math.inf else int(best)


def _over_shipments(instance: Instance, policy: Policy) -> float:
    """Tries every period for every order or, under Problem 5, for every full load."""
    load, horizon = instance.vehicle_capacity, instance.periods
    items = [(order.size, order.deadline) for order in instance.orders]
    if policy.splits:
        items = [(load, deadline) for size, deadline in items for _ in range(size // load)]
    shipping = {((0,) * horizon, (0,) * horizon)}
    for size, deadline in items:
        own = 0 if policy.consolidates else -(-size // load)
        shipping = {(_plus(units, t, size), _plus(fleet, t, own)) for units, fleet in shipping for t in range(deadline)}
    best, fleet_cost = math.inf, _fleet_costs(instance)
    for holding, units, fleet in sorted((_holding_cost(instance, units), units, fleet) for units, fleet in shipping):
        if holding >= best:
            break
        best = min(best, holding + fleet_cost(tuple(-(-u // load) for u in units) if policy.consolidates else fleet))
    return best


def _plus(amounts: ByPeriod, t: int, more: int) -> ByPeriod:
    return (*amounts[:t], amounts[t] + more, *amounts[t + 1 :])


def _holding_cost(instance: Instance, shipped: ByPeriod) -> float:
    stock, total = 0, 0
    for t in reversed(range(instance.periods)):
        total += instance.whole_costs.holding[t].units(stock)
        stock = max(0, stock + shipped[t] - instance.production_capacity[t])
    return math.inf if stock else total


def _fleet_costs(instance: Instance) -> Callable[[ByPeriod], int]:
    """Gives the least cost of having so many vehicles in each period, over every way to use and hold Type II."""
    type1, type2, _, waiting = ([cache(cost.units) for cost in costs] for costs in instance.whole_costs)

    @cache
    def least(later: ByPeriod, held: int) -> int:
        if not later:
            return 0
        t, needed = instance.periods - len(later), later[0]
        at_hand = held + instance.type2_availability[t]
        return min(
            type1[t](needed - used) + type2[t](used) + waiting[t](kept) + least(later[1:], kept)
            for used in range(min(needed, at_hand) + 1)
            for kept in range(min(at_hand - used, sum(later[1:])) + 1)
        )

    return lambda vehicles: least(vehicles, 0)


def _over_vehicles(instance: Instance, policy: Policy) -> float:
    """Tries every number of vehicles in every period, for each group of orders that may share them."""
    groups = [instance.orders] if policy.consolidates else [(order,) for order in instance.orders]
    choices = [list(_vehicle_choices(instance, group)) for group in groups]
    fleet_cost, unlimited = _fleet_costs(instance), [(instance.demand,) * instance.periods] * len(groups)
    best, least_holding = math.inf, _cheapest_flow(instance, groups, unlimited)
    for hire, chosen in sorted((fleet_cost(_total(instance, chosen)), chosen) for chosen in product(*choices)):
        if hire + least_holding >= best:
            break
        best = min(best, hire + _cheapest_flow(instance, groups, chosen))
    return best


def _total(instance: Instance, fleets: Sequence[ByPeriod]) -> ByPeriod:
    total = (0,) * instance.periods
    for fleet in fleets:
        total = tuple(map(add, total, fleet))
    return total


def _vehicle_choices(instance: Instance, group: Sequence[Order]) -> Iterator[ByPeriod]:
    """Those with room for all that is due, and with enough units to put one on every vehicle."""
    load, periods = instance.vehicle_capacity, range(1, instance.periods + 1)
    due_by = [sum(order.size for order in group if order.deadline <= t) for t in periods]
    most = [-((due - due_by[-1]) // load) for due in (0, *due_by[:-1])]
    for fleet in product(*(range(count + 1) for count in most)):
        has_room = all(load * so_far >= due for so_far, due in zip(accumulate(fleet), due_by, strict=True))
        if has_room and sum(load * (count - 1) + 1 for count in fleet if count) <= due_by[-1]:
            yield fleet


def _cheapest_flow(instance: Instance, groups: Sequence[Sequence[Order]], fleets: Sequence[ByPeriod]) -> float:
    """The least holding cost, as a network flow for each choice of one linear piece of each period's cost.

    Stock below the piece is charged as if it reached the piece, which is never too little and is exact on the piece.
    """
    horizon, demand, holding = instance.periods, instance.demand, instance.whole_costs.holding
    flow, source, nodes = SimpleMinCostFlow(), horizon, horizon + 1
    arc = flow.add_arc_with_capacity_and_unit_cost
    flow.set_node_supply(source, demand)
    for t, capacity in enumerate(instance.production_capacity):
        arc(source, t, min(capacity, demand), 0)
    for group, fleet in zip(groups, fleets, strict=True):
        for t, vehicles in enumerate(fleet):
            arc(t, nodes + t, min(vehicles * instance.vehicle_capacity, demand), 0)
        for node, order in enumerate(group, start=nodes + horizon):
            flow.set_node_supply(node, -order.size)
            for t in range(order.deadline):
                arc(nodes + t, node, order.size, 0)
        nodes += horizon + len(group)
    pieces = [
        [(start, arc(t, t + 1, 0, rate), end - start) for (start, end), rate in zip(ends, cost.rates, strict=False)]
        for t, cost in enumerate(holding[:-1])
        for ends in [pairwise(cost.corners(0, max(1, demand)))]
    ]
    below, best = [arc(t, t + 1, 0, 0) for t in range(horizon - 1)], math.inf
    for chosen in product(*pieces):
        for free, (start, priced, length) in zip(below, chosen, strict=True):
            flow.set_arc_capacity(free, start)
            flow.set_arc_capacity(priced, length)
        if (status := flow.solve()) == flow.OPTIMAL:
            stock = [flow.flow(free) + flow.flow(piece[1]) for free, piece in zip(below, chosen, strict=True)]
            best = min(best, sum(cost.units(amount) for cost, amount in zip(holding, [*stock, 0], strict=True)))
        elif status != flow.INFEASIBLE:
            raise ArithmeticError(f"the network flow ended with {status}")
        for _, priced, _ in chosen:
            flow.set_arc_capacity(priced, 0)
    return best
