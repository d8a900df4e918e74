"""Optima by exhaustion. It assumes no theorem and shares no code with the solvers."""

import math
from functools import cache
from itertools import product


def optimum(instance, problem):
    """None if there is no plan."""
    best = min((cost for cost, _, _ in plans(instance, problem)), default=math.inf)
    return None if best == math.inf else float(best)


@cache
def plans(instance, problem):
    """(least cost, units by period, vehicles by period) for every way to ship."""
    capacity, shipping = instance.vehicle_capacity, {((0,) * instance.periods,) * 2}
    for order in instance.orders:
        ways = list(_ways(order, instance, problem))
        shipping = {
            (_add(units, way), _add(vehicles, [-(-part // capacity) for part in way]))
            for units, vehicles in shipping
            for way in ways
        }
    if problem in (1, 3):
        shipping = {(units, tuple(-(-part // capacity) for part in units)) for units, _ in shipping}
    stock, fleet = cache(lambda units: _stock_cost(instance, units)), cache(lambda need: _fleet_cost(instance, need))
    return [(stock(units) + fleet(need), units, need) for units, need in shipping if stock(units) is not None]


def _add(first, second):
    return tuple(a + b for a, b in zip(first, second, strict=True))


def _ways(order, instance, problem):
    step = order.size if problem in (3, 4, 6) else instance.vehicle_capacity if problem == 5 else 1
    for parts in product(range(0, order.size + 1, step), repeat=order.deadline):
        if sum(parts) == order.size:
            yield parts + (0,) * (instance.periods - order.deadline)


def _cheapest(choices):
    best = {}
    for state, cost in choices:
        best[state] = min(cost, best.get(state, cost))
    return best


def _stock_cost(instance, units):
    costs = {0: 0}
    for shipped, capacity, holding in zip(units, instance.production_capacity, instance.costs.holding, strict=True):
        costs = _cheapest(
            (stock, cost + holding(stock))
            for before, cost in costs.items()
            for stock in range(max(0, before - shipped), min(before + capacity - shipped, instance.demand) + 1)
        )
    return min(costs.values(), default=None)


def _fleet_cost(instance, vehicles):
    costs, (type1, type2, _, waiting) = {0: 0}, instance.costs
    for t, (needed, arrived) in enumerate(zip(vehicles, instance.type2_availability, strict=True)):
        costs = _cheapest(
            (held, cost + type1[t](needed - used) + type2[t](used) + waiting[t](held))
            for before, cost in costs.items()
            for used in range(min(needed, before + arrived) + 1)
            for held in range(before + arrived - used + 1)
        )
    return min(costs.values())
