"""Constraints that every plan of the compact model meets, and that cut off fractional solutions.

Most rest on one fact: periods u to t can use no more than they are supplied with, plus what is carried into u.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.compact.encodings import Tier
from cpsat_planning.solvers.general.linear_model import LinearModel, Variable
from cpsat_planning.solvers.general.trust import MIP_COEFFICIENT_LIMIT
from cpsat_planning.solvers.paper.model2 import Period

_LONGEST_ROW = 64
_TIER_WINDOW = 3  # periods; longer windows add rows, and next to no bound
_LOAD_WINDOW = 2
_MOST_TIERS = 3  # of one cost; a long table would add more rows than the rest of the model has


class _Window(NamedTuple):
    supply: int
    carried_in: Variable


def hire_enough(model: LinearModel, periods: Sequence[Period], instance: Instance) -> None:
    """What is due by a period takes a whole number of vehicles."""
    so_far: dict[Variable, int] = {}
    for period, due in zip(periods, instance.due_by, strict=True):
        so_far = so_far | {period.vehicles: 1}
        if len(so_far) > _LONGEST_ROW:
            total = model.variable(model.largest(so_far), model.hinted(so_far))
            model.equal(so_far | {total: -1}, 0)
            so_far = {total: 1}
        model.at_least(so_far, instance.vehicles_for(due))


def round_production(model: LinearModel, periods: Sequence[Period], instance: Instance) -> None:
    """Mixed-integer rounding: a window's capacity ends in a part load, which takes a whole vehicle or is unused."""
    load = instance.vehicle_capacity
    for last in range(len(periods)):
        for first in range(max(0, last - _LOAD_WINDOW + 1), last + 1):
            window, (full, part) = (
                periods[first : last + 1],
                divmod(sum(instance.production_capacity[first : last + 1]), load),
            )
            if part and full < sum(model.highs[period.vehicles] for period in window):
                terms = {period.shipped: 1 for period in window} | {period.vehicles: -part for period in window}
                model.at_most(terms | {window[0].stock_before: -1}, full * (load - part))


def stock_large_orders(
    model: LinearModel, periods: Sequence[Period], instance: Instance, counts: Mapping[int, Mapping[int, Variable]]
) -> None:
    """What a whole order has beyond a period's capacity was in stock before. `counts` is by size and period."""
    for t in range(len(periods)):
        for made, stock in _windows(model, instance.production_capacity, [p.stock_before for p in periods], t):
            if terms := {
                by_period[t]: size - made for size, by_period in counts.items() if size > made and t in by_period
            }:
                model.at_most(terms | {stock: -1}, 0)


def supply_tiers(
    model: LinearModel,
    periods: Sequence[Period],
    instance: Instance,
    policy: Policy,
    tiers: Components[list[Sequence[Tier]]],
    allows_waste: bool,
) -> None:
    """A discount counts only for as much as can be supplied, as in the (l, S) inequalities of lot sizing.

    Without this, a small fraction of a tier's switch buys the discount on any amount.
    """
    stocks, fleets = [period.stock_before for period in periods], [period.held_before for period in periods]
    vehicle_loads = None if allows_waste else _least_loads(instance, policy)
    for t in range(len(periods)):
        for window in _windows(model, instance.type2_availability, fleets, t):
            _limit(model, tiers.type2[t], window)
            _limit(model, tiers.waiting[t], window)
        for window in _windows(model, instance.production_capacity, stocks, t):
            _limit(model, tiers.holding[t], window)
            if vehicle_loads and tiers.type1[t]:
                load, spare = vehicle_loads(window.supply)
                _limit(model, tiers.type1[t], window._replace(supply=window.supply + spare), load)


def _least_loads(instance: Instance, policy: Policy) -> Callable[[int], tuple[int, int]] | None:
    """For shipments of about a given size, a `load` and a `spare` with load × vehicles ≤ units + spare."""
    capacity = instance.vehicle_capacity
    if policy.shares_vehicles:
        return lambda units: (capacity, 0 if policy.full_loads else capacity - 1)
    if policy.splits:
        return None
    lightest = sorted(((o.size, instance.vehicles_for(o.size)) for o in instance.orders), key=lambda o: o[0] / o[1])
    units, vehicles = (list(accumulate(column, initial=0)) for column in zip(*lightest, strict=True))
    loads = [size / count for size, count in lightest]

    def tangent(shipped: int) -> tuple[int, int]:
        load = math.ceil(loads[min(bisect_left(units, shipped), len(loads)) - 1])
        lighter = bisect_left(loads, load)
        return load, load * vehicles[lighter] - units[lighter]

    return tangent


def _windows(model: LinearModel, supply: Sequence[int], carried_in: Sequence[Variable], t: int) -> Iterator[_Window]:
    """Ever longer windows that end in period t, up to one into which nothing can be carried."""
    for first in range(t, max(-1, t - _TIER_WINDOW), -1):
        yield _Window(sum(supply[first : t + 1]), carried_in[first])
        if not model.highs[carried_in[first]]:
            return


def _limit(model: LinearModel, tiers: Sequence[Tier], window: _Window, factor: int = 1) -> None:
    """From `factor` × amount ≤ supply + carried in."""
    for start, reached, beyond in tiers[:_MOST_TIERS]:
        terms = dict.fromkeys(beyond, factor)
        costs_trust = factor <= MIP_COEFFICIENT_LIMIT < abs(factor * start - window.supply)
        if model.largest(terms) + factor * start > window.supply and not costs_trust:
            model.at_most(terms | {reached: factor * start - window.supply, window.carried_in: -1}, 0)
