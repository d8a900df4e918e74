"""The optimum of an instance with few orders, periods and vehicles, however large its numbers.

It shares no code with the methods: it reads only the keys of the instance and of its orders, and all its arithmetic is
in whole numbers. Its one assumption is that costs never decrease, so that an empty vehicle never helps, nor does making
units earlier than given shipments need.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple, TypeAlias

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.policy import Policy

ByPeriod: TypeAlias = tuple[int, ...]


class Floors(NamedTuple):
    """The least that the last period must have in stock, hold and send. Only an own rule calls for such waste."""

    inventory: int = 0
    held: int = 0
    sent: int = 0


class _Job(NamedTuple):
    """An order, or a part of one. `window` has the periods in which it may ship; they and `due` count from 0."""

    size: int
    window: range
    due: int
    late_rate: int
    splits: bool
    shares: bool

    def late_cost(self, t: int) -> int:
        return self.late_rate * max(0, t - self.due)


NO_FLOORS = Floors()


def optimum(instance: Instance, policy: Policy, floors: Floors = NO_FLOORS) -> int | None:
    """In units of the instance's last decimal place; None if there is no plan. It knows nothing of own rules."""
    jobs = [_job(instance, policy, order) for order in instance.orders]
    best = (_over_vehicles if policy in (1, 2) else _over_shipments)(instance, policy, jobs, floors)
    return None if best == math.inf else int(best)


def window_of(instance: Instance, order: Order) -> range:
    """The periods in which the order may ship, counted from 0."""
    first = 1 if instance.max_early is None else max(1, order.deadline - instance.max_early)
    is_soft = order.late_cost is not None or instance.lateness is not None
    return range((order.earliest or first) - 1, (order.latest or instance.periods) if is_soft else order.deadline)


def _job(instance: Instance, policy: Policy, order: Order) -> _Job:
    rate = (instance.lateness or 0) if order.late_cost is None else order.late_cost
    whole_rate = int(Fraction(rate) * 10**instance.decimals)
    splits, shares = policy in (1, 2, 5) and order.split, policy in (1, 3) and order.consolidate
    return _Job(order.size, window_of(instance, order), order.deadline - 1, whole_rate, splits, shares)


def _over_shipments(instance: Instance, policy: Policy, jobs: Sequence[_Job], floors: Floors) -> float:
    """Tries every period for every order or, where Problem 5 may split it, for every full load."""
    load, nothing = instance.vehicle_capacity, (0,) * instance.periods
    items = [job._replace(size=load) for job in jobs if job.splits for _ in range(job.size // load)]
    lateness = {(nothing, nothing): 0}  # by the units that each period ships, and the room that they take on vehicles
    for item in [*items, *(job for job in jobs if not job.splits)]:
        before, lateness, taken = lateness, {}, item.size if item.shares else load * -(-item.size // load)
        for ((units, room), cost), t in product(before.items(), item.window):
            key, total = (_plus(units, t, item.size), _plus(room, t, taken)), cost + item.size * item.late_cost(t)
            lateness[key] = min(total, lateness.get(key, total))
    best, fleet_cost = math.inf, _fleet_costs(instance, policy, floors)
    ways = ((cost + _holding_cost(instance, units, floors), room) for (units, room), cost in lateness.items())
    for unhired, room in sorted(ways):
        if unhired >= best:
            break
        best = min(best, unhired + fleet_cost(tuple(-(-units // load) for units in room)))
    return best


def _plus(amounts: ByPeriod, t: int, more: int) -> ByPeriod:
    return (*amounts[:t], amounts[t] + more, *amounts[t + 1 :])


def _holding_cost(instance: Instance, shipped: ByPeriod, floors: Floors) -> float:
    """A stock is what later periods need, or else what could not yet be got rid of."""
    needs = [floors.inventory]
    for t in reversed(range(instance.periods)):
        needs.append(max(0, needs[-1] + shipped[t] - instance.production_capacity[t]))
    stock, total = instance.opening_stock, 0
    if needs.pop() > stock:
        return math.inf
    for t, need in enumerate(reversed(needs)):
        stock = max(need, stock - shipped[t])
        if instance.storage_capacity and stock > instance.storage_capacity[t]:
            return math.inf
        total += instance.whole_costs.holding[t].units(stock)
    return total


def _fleet_costs(instance: Instance, policy: Policy, floors: Floors) -> Callable[[ByPeriod], float]:
    """Gives the least cost of having so many vehicles in each period, over every way to use and hold Type II."""
    type1, type2, _, waiting = ([cache(cost.units) for cost in costs] for costs in instance.whole_costs)

    @cache
    def least(later: ByPeriod, held: int) -> float:
        if not later:
            return 0 if held >= floors.held else math.inf
        t, needed = instance.periods - len(later), later[0]
        if instance.dispatch_capacity and needed > instance.dispatch_capacity[t]:
            return math.inf
        at_hand = held + instance.type2_availability[t]
        return min(
            type1[t](needed - used) + type2[t](used) + waiting[t](kept) + least(later[1:], kept)
            for used in range(min(needed, at_hand) + 1)
            for kept in range(min(at_hand - used, sum(later[1:]) + floors.held) + 1)
        )

    def cost(vehicles: ByPeriod) -> float:
        empty = max(0, floors.sent - vehicles[-1])
        if empty and policy not in (1, 2, 3):  # the others allow no empty vehicle
            return math.inf
        return least(_plus(vehicles, instance.periods - 1, empty), instance.opening_vehicles)

    return cost


def _over_vehicles(instance: Instance, policy: Policy, jobs: Sequence[_Job], floors: Floors) -> float:
    """Tries each period for each whole order, and all numbers of vehicles for each group that may share them."""
    best, fleet_cost = math.inf, _fleet_costs(instance, policy, floors)
    ways = ([job] if job.splits else [job._replace(window=range(t, t + 1)) for t in job.window] for job in jobs)
    for placed in product(*ways):
        groups = [[job for job in placed if job.shares], *([job] for job in placed if not job.shares)]
        unlimited = [(sum(job.size for job in group),) * instance.periods for group in groups]
        if (least := _cheapest_flow(instance, groups, unlimited, floors)) >= best:
            continue
        fleets = product(*(list(_vehicle_choices(instance, group)) for group in groups))
        for hire, chosen in sorted((fleet_cost(tuple(map(sum, zip(*each, strict=True)))), each) for each in fleets):
            if hire + least >= best:
                break
            best = min(best, hire + _cheapest_flow(instance, groups, chosen, floors))
    return best


def _vehicle_choices(instance: Instance, group: Sequence[_Job]) -> Iterator[ByPeriod]:
    """Those with room for all that must ship within any span, and with enough units to put one on every vehicle."""
    load, periods, units = instance.vehicle_capacity, range(instance.periods), sum(job.size for job in group)
    most = [-(-sum(job.size for job in group if t in job.window) // load) for t in periods]
    spans = [
        (first, last, sum(job.size for job in group if first <= job.window[0] and job.window[-1] <= last))
        for first, last in combinations_with_replacement(periods, 2)
    ]
    for fleet in product(*(range(count + 1) for count in most)):
        can_fill = sum(load * (count - 1) + 1 for count in fleet if count) <= units
        if can_fill and all(load * sum(fleet[first : last + 1]) >= within for first, last, within in spans):
            yield fleet


def _cheapest_flow(
    instance: Instance, groups: Sequence[Sequence[_Job]], fleets: Sequence[ByPeriod], floors: Floors
) -> float:
    """The least holding and lateness, as a network flow for each choice of one linear piece of each holding cost.

    Stock below the piece is charged as if it reached the piece, which is never too little and is exact on the piece.
    """
    horizon, holding, opening = instance.periods, instance.whole_costs.holding, instance.opening_stock
    demand = sum(job.size for group in groups for job in group)
    closing = max(floors.inventory, opening - demand)
    units = demand + closing
    storage = [min(most, units) for most in instance.storage_capacity or [units] * horizon]
    if closing > storage[-1]:
        return math.inf
    flow, source, nodes, late_rates = SimpleMinCostFlow(), horizon, horizon + 1, dict[int, int]()
    arc = flow.add_arc_with_capacity_and_unit_cost
    flow.set_node_supply(source, units - opening)
    for t, capacity in enumerate(instance.production_capacity):
        arc(source, t, min(capacity, units), 0)
        flow.set_node_supply(t, opening * (t == 0) - closing * (t == horizon - 1))
    for group, fleet in zip(groups, fleets, strict=True):
        for t, vehicles in enumerate(fleet):
            arc(t, nodes + t, min(vehicles * instance.vehicle_capacity, demand), 0)
        for node, job in enumerate(group, start=nodes + horizon):
            flow.set_node_supply(node, -job.size)
            late_rates |= {arc(nodes + t, node, job.size, job.late_cost(t)): job.late_cost(t) for t in job.window}
        nodes += horizon + len(group)
    pieces = [
        [(start, arc(t, t + 1, 0, rate), end - start) for (start, end), rate in zip(ends, cost.rates, strict=False)]
        for t, cost in enumerate(holding[:-1])
        for ends in [pairwise(cost.corners(0, storage[t]) if storage[t] else (0, 0))]
    ]
    below, best = [arc(t, t + 1, 0, 0) for t in range(horizon - 1)], math.inf
    for chosen in product(*map(reversed, pieces)):
        for free, (start, priced, length) in zip(below, chosen, strict=True):
            flow.set_arc_capacity(free, start)
            flow.set_arc_capacity(priced, length)
        if (status := flow.solve()) == flow.OPTIMAL:
            stock = [flow.flow(free) + flow.flow(piece[1]) for free, piece in zip(below, chosen, strict=True)]
            held = sum(cost.units(amount) for cost, amount in zip(holding, [*stock, closing], strict=True))
            best = min(best, held + sum(rate * flow.flow(late) for late, rate in late_rates.items() if rate))
        elif status != flow.INFEASIBLE:
            raise ArithmeticError(f"the network flow ended with {status}")
        elif best == math.inf:  # the first choice allows the most stock
            break
        for _, priced, _ in chosen:
            flow.set_arc_capacity(priced, 0)
    return best
