"""Valid inequalities for costs whose rate drops: a discount counts only for as much as the period can supply.

Without them, a small fraction of a tier's switch buys the discount on any amount. They are akin to the (l, S)
inequalities of lot sizing. Each rests on a *balance*: some amounts, weighted, total no more than the period's own
supply, plus what is carried in.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from cpsat_planning.problem.chains import shares_vehicles
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.backends.trust import CPSAT_ROW_LIMIT, MIP_COEFFICIENT_LIMIT, MIP_VALUE_LIMIT, trust_in_mip
from cpsat_planning.solvers.formulation.encodings import Tier
from cpsat_planning.solvers.formulation.inequalities import Window, windows
from cpsat_planning.solvers.paper.model2 import Period
from cpsat_planning.solvers.runtime.bound_sources import BoundSource


class _Use(NamedTuple):
    """An amount in a balance, by its cost's tiers. Each of its units takes `weight` of the supply."""

    tiers: Sequence[Tier]
    weight: int

    def beyond(self, supply: int) -> list[Terms]:
        """For each tier: what the amount takes beyond `supply` if the tier is reached, and otherwise 0."""
        return [
            {**dict.fromkeys(parts, self.weight), reached: self.weight * start - supply}
            for start, reached, parts in self.tiers
        ]


def supply_tiers(
    model: LinearModel,
    periods: Sequence[Period],
    instance: Instance,
    policy: Policy,
    tiers: Components[list[Sequence[Tier]]],
    allows_waste: bool,
) -> None:
    """Each amount alone, against the supply of the last few periods."""
    stocks, fleets = [period.stock_before for period in periods], [period.held_before for period in periods]
    vehicle_loads = None if allows_waste else _least_loads(instance, policy)  # guard: least-loads-need-no-waste
    for t in range(len(periods)):
        for window in windows(model, instance.type2_arrivals, fleets, t):
            _limit(model, tiers.type2[t], window)
            _limit(model, tiers.waiting[t], window)
        for window in windows(model, instance.production_capacity, stocks, t):
            _limit(model, tiers.holding[t], window)
            if vehicle_loads and tiers.type1[t]:
                load, spare = vehicle_loads(window.supply)
                _limit(model, tiers.type1[t], window._replace(supply=window.supply + spare), load)


def _least_loads(instance: Instance, policy: Policy) -> Callable[[int], tuple[int, int]] | None:
    """For shipments of about a given size, a `load` and a `spare` with load × vehicles ≤ units + spare."""
    capacity = instance.vehicle_capacity
    if shares_vehicles(instance, policy):  # guard: least-loads-need-shared-vehicles
        return lambda units: (capacity, 0 if policy.full_loads else capacity - 1)
    if policy.splits or policy.consolidates or not instance.orders:
        return None
    lightest = sorted(((o.size, instance.vehicles_for(o.size)) for o in instance.orders), key=lambda o: o[0] / o[1])
    units, vehicles = (list(accumulate(column, initial=0)) for column in zip(*lightest, strict=True))
    loads = [size / count for size, count in lightest]

    def tangent(shipped: int) -> tuple[int, int]:
        load = math.ceil(loads[min(bisect_left(units, shipped), len(loads)) - 1])
        lighter = bisect_left(loads, load)
        return load, load * vehicles[lighter] - units[lighter]

    return tangent


def _limit(model: LinearModel, tiers: Sequence[Tier], window: Window, factor: int = 1) -> None:
    """From `factor` × amount ≤ supply + carried in."""
    for (_, reached, parts), row in zip(tiers, _Use(tiers, factor).beyond(window.supply), strict=False):
        can_bind = model.largest(dict.fromkeys(parts, factor)) + row[reached] > 0
        costs_trust = factor <= MIP_COEFFICIENT_LIMIT < abs(row[reached])
        if can_bind and not costs_trust:
            model.at_most({**row, window.carried_in: -1}, 0)


class Balances:
    """Inequalities on a single period's two balances, that of units and that of Type II vehicles.

    The first counts each vehicle as a whole load, and so counts the vehicles' empty room as carried in.
    """

    def __init__(
        self, model: LinearModel, periods: Sequence[Period], instance: Instance, tiers: Components[list[Sequence[Tier]]]
    ) -> None:
        self._model, self._periods, self._tiers, self._arrivals = model, periods, tiers, instance.type2_arrivals
        self._loads = [min(instance.vehicle_capacity, model.highs[period.shipped]) for period in periods]
        self._suits_mip = any(map(any, tiers)) and not trust_in_mip(BoundSource.HIGHS, model).doubt

    def share_supplies(self) -> None:
        """What the amounts of a balance each take beyond its supply all comes out of the same amount carried in."""
        tiers = self._tiers
        for t, (period, load) in enumerate(zip(self._periods, self._loads, strict=True)):
            uses = [_Use(tiers.type1[t], load), _Use(tiers.type2[t], load), _Use(tiers.holding[t], 1)]
            self._share(uses, self._model.highs[period.production], _units_carried_in(period, load))
            uses = [_Use(tiers.type2[t], 1), _Use(tiers.waiting[t], 1)]
            self._share(uses, self._arrivals[t], {period.held_before: 1})

    def cross_supplies(self) -> None:
        """Type II vehicles are in both balances. The larger supply limits them if a tier is reached, else the other."""
        tiers = self._tiers
        for t, (period, load) in enumerate(zip(self._periods, self._loads, strict=True)):
            made, fleet = self._model.highs[period.production], load * self._arrivals[t]
            others = {each: -factor for each, factor in _units_carried_in(period, load).items()}
            others |= {period.type2: load, period.held_before: -load}
            uses = [_Use(tiers.type1[t], load), _Use(tiers.holding[t], 1)]
            for use in uses if made >= fleet else [_Use(tiers.waiting[t], load)]:
                for row in use.beyond(abs(made - fleet)):
                    self._at_most({**row, **others}, min(made, fleet))

    def _share(self, uses: Sequence[_Use], supply: int, carried_in: Terms) -> None:
        model, excesses = self._model, dict[Variable, int]()
        for rows in filter(None, (use.beyond(supply) for use in uses)):
            high, hint = max(map(model.largest, rows)), max(0, *map(model.hinted, rows))
            if 0 < high <= (MIP_VALUE_LIMIT if self._suits_mip else CPSAT_ROW_LIMIT):
                excesses[excess := model.variable(high, min(high, hint), branched=False)] = 1
                for row in rows:
                    self._at_most({**row, excess: -1}, 0)
        if excesses:
            self._at_most(excesses | {each: -factor for each, factor in carried_in.items()}, 0)

    def _at_most(self, terms: Terms, high: int) -> None:
        """Leaves out a row whose numbers would cost the model a solver's trust."""
        total = sum(abs(factor) * self._model.highs[each] for each, factor in terms.items())
        is_small = max(map(abs, terms.values())) <= MIP_COEFFICIENT_LIMIT and high <= MIP_VALUE_LIMIT
        if total <= CPSAT_ROW_LIMIT and (is_small or not self._suits_mip):
            self._model.at_most(terms, high)


def _units_carried_in(period: Period, load: int) -> Terms:
    return {period.stock_before: 1, period.vehicles: load, period.shipped: -1}
