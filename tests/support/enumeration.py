"""Optima by exhaustion. It assumes no theorem and shares no code with the solvers."""

import math
from functools import cache
from itertools import product
from operator import le


def optimum(instance, problem):
    """None if there is no plan."""
    best = min((cost for cost, _, _ in plans(instance, problem)), default=math.inf)
    return None if best == math.inf else float(best)


@cache
def plans(instance, problem):
    """(least cost, units by period, vehicles by period) for every way to ship."""
    capacity, shipping = instance.vehicle_capacity, {((0,) * instance.periods,) * 2: 0}
    for order in instance.orders:
        step = 1 if problem in (1, 3) and order.consolidate else capacity
        ways = [
            (way, [step * -(-part // step) for part in way], _late_cost(order, instance, way))
            for way in _ways(order, instance, problem)
        ]
        shipping = _cheapest(
            ((_add(units, way), _add(room, taken)), cost + late)
            for (units, room), cost in shipping.items()
            for way, taken, late in ways
        )
    lateness = _cheapest(
        ((units, tuple(-(-part // capacity) for part in room)), cost) for (units, room), cost in shipping.items()
    )
    (stock, fleet), docks = _pricing(instance), instance.dispatch_capacity
    return [
        (late + stock(units) + fleet(need), units, need)
        for (units, need), late in lateness.items()
        if stock(units) is not None and all(map(le, need, docks or need))
    ]


@cache
def _pricing(instance):
    """The least costs of stock and of vehicles, which all problems share."""
    type1, type2, holding, waiting = ([cache(cost.__call__) for cost in costs] for costs in instance.costs)

    @cache
    def stocks_after(units):
        """The least cost of each stock, once the first periods have shipped these units."""
        if not units:
            return {instance.opening_stock: 0}
        t, shipped = len(units) - 1, units[-1]
        capacity, most = instance.production_capacity[t], max(instance.demand, instance.opening_stock)
        most = min(most, instance.storage_capacity[t]) if instance.storage_capacity else most
        return _cheapest(
            (stock, cost + holding[t](stock))
            for before, cost in stocks_after(units[:-1]).items()
            for stock in range(max(0, before - shipped), min(before + capacity - shipped, most) + 1)
        )

    @cache
    def fleets_after(vehicles):
        """The least cost of each number of held vehicles, once the first periods have sent these."""
        if not vehicles:
            return {instance.opening_vehicles: 0}
        t, needed = len(vehicles) - 1, vehicles[-1]
        arrived = instance.type2_availability[t]
        return _cheapest(
            (held, cost + type1[t](needed - used) + type2[t](used) + waiting[t](held))
            for before, cost in fleets_after(vehicles[:-1]).items()
            for used in range(min(needed, before + arrived) + 1)
            for held in range(before + arrived - used + 1)
        )

    return (
        lambda units: min(stocks_after(units).values(), default=None),
        lambda need: min(fleets_after(need).values()),
    )


def _add(first, second):
    return tuple(a + b for a, b in zip(first, second, strict=True))


def _ways(order, instance, problem):
    is_whole = problem in (3, 4, 6) or not order.split
    step = order.size if is_whole else instance.vehicle_capacity if problem == 5 else 1
    first = order.earliest or (1 if instance.max_early is None else max(1, order.deadline - instance.max_early))
    last = order.deadline if _late_rate(order, instance) is None else order.latest or instance.periods
    for parts in product(range(0, order.size + 1, step), repeat=last - first + 1):
        if sum(parts) == order.size:
            yield (0,) * (first - 1) + parts + (0,) * (instance.periods - last)


def _late_rate(order, instance):
    return instance.lateness if order.late_cost is None else order.late_cost


def _late_cost(order, instance, way):
    overdue = sum(delay * part for delay, part in enumerate(way[order.deadline :], start=1))
    return overdue and overdue * _late_rate(order, instance)


def _cheapest(choices):
    best = {}
    for state, cost in choices:
        best[state] = min(cost, best.get(state, cost))
    return best
