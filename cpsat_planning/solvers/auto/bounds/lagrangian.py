"""The Lagrangian bound: orders are priced instead of required, and what is left is a shortest path.

docs/methods.md derives it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import Plant
from cpsat_planning.solvers.auto.bounds.items import Items
from cpsat_planning.solvers.auto.bounds.loads_kernel import (
    VEHICLES,
    Limits,
    Options,
    count_shipped,
    list_options,
    rank_items,
)
from cpsat_planning.solvers.auto.bounds.narrowing_kernel import narrow
from cpsat_planning.solvers.auto.bounds.paths_kernel import USED, Tables, cheapest_path
from cpsat_planning.solvers.auto.bounds.reduced_costs import Ramp, most_carried
from cpsat_planning.solvers.auto.bounds.resolution import Scope
from cpsat_planning.solvers.domains import Domains
from cpsat_planning.solvers.kernels.decorators import Floats
from cpsat_planning.solvers.search import Search, whole_bound

_TOLLS = 24


@dataclass(frozen=True)
class Prices:
    """Multipliers, none negative: of each item, of each period's Type II supply, and of the vehicles needed by it."""

    items: Floats
    type2: Floats
    fleet: Floats

    @property
    def bonuses(self) -> Floats:
        """What a vehicle earns in each period, by counting towards that period's fleet and all later ones."""
        return np.cumsum(self.fleet[::-1])[::-1].copy()


@dataclass(frozen=True)
class Evaluation:
    """`gradient` is by how much the path breaks each priced constraint, in the order of `Prices`."""

    value: float
    error: float
    gradient: Floats

    @property
    def bound(self) -> int:
        return whole_bound(self.value, self.error)


class Relaxation:
    """At any prices, its value is at most the cost of every plan within the scope's domains."""

    def __init__(self, search: Search, plant: Plant, items: Items, scope: Scope) -> None:
        instance, policy, domains, horizon = search.instance, search.policy, scope.domains, search.instance.periods
        self.search, self.items, self.scope, self.arrivals = search, items, scope, plant.arrivals
        self.plant = plant if scope.joint else plant._replace(arrivals=np.array(domains.type2, np.int64))
        shared, step = policy.consolidates or policy.full_loads, plant.load if policy.full_loads else 1
        shipped, vehicles = np.array(domains.shipped, np.int64), np.array(domains.vehicles, np.int64)
        self.limits = Limits(plant.capacity, shipped, vehicles, plant.load, step, scope.cell, scope.grain, shared)
        self.chosen = np.zeros(scope.knapsack_shape(search), bool)
        count = int(scope.option_counts(search).sum())
        self.options = Options(np.zeros((horizon, 2), np.int64), np.empty((count, 3), np.int64), np.empty(count))
        held = np.array([0, *(domains.held if scope.joint else [0] * horizon)], np.int64)
        cells = np.array([0, *domains.stock], np.int64) // scope.cell + 1
        starts = np.concatenate([[0], np.cumsum((held + 1) * cells)])
        self.tables = Tables(starts, held, cells, scope.cell, np.empty(starts[-1]), np.zeros(horizon))
        self.path = np.zeros((horizon, 6), np.int64)
        self.least_fleet = np.array(
            [instance.vehicles_for(due) * policy.consolidates for due in instance.due_by], float
        )
        self._least_rates = [np.array([min(cost.rates) for cost in costs], float) for costs in instance.whole_costs]
        self._waiting = None if scope.joint else _waiting_corners(search, domains.held)

    def evaluate(self, prices: Prices, thin: bool = True) -> Evaluation:
        """Leaves the tables and the cheapest path for these prices in place."""
        items, surcharges = self.items, self.tables.surcharges
        surcharges[:] = 0 if self.scope.joint else prices.type2
        tolls, (type1, type2, _, _) = self._tolls(prices.items), self._least_rates
        least_rates = np.minimum(type1, type2 + surcharges) if thin else np.full(len(type1), -np.inf)
        offer = items, prices.items, self.limits, tolls, rank_items(items, prices.items, self.limits, tolls)
        list_options(*offer, prices.bonuses, least_rates, self.options, self.chosen)
        value = cheapest_path(self.plant, self.tables, self.options, self.path, self.search.halt)
        short = items.counts - count_shipped(*offer, self.path, self.chosen)
        owed = float(prices.items @ items.counts + prices.fleet @ self.least_fleet)
        magnitude, overdrawn = abs(value) + owed * len(surcharges), np.zeros(len(surcharges))
        if self._waiting:
            amounts, net = self._waiting[0], self._net_waiting()
            held = np.take_along_axis(amounts, net.argmin(axis=1)[:, None], axis=1)[:, 0]
            value += float(net.min(axis=1).sum() - surcharges @ self.arrivals)
            overdrawn = self.path[:, USED] + held - np.append(0, held[:-1]) - self.arrivals
            magnitude += float(surcharges @ (self.arrivals + amounts[:, -1]))
        unhired = (self.least_fleet - np.cumsum(self.path[:, VEHICLES])) * (self.least_fleet > 0)
        self.search.counters["relaxations"] += 1
        return Evaluation(value + owed, 1e-6 + 1e-12 * magnitude, np.concatenate([short, overdrawn, unhired]))

    def narrow(self, prices: Prices, cost_at_most: int) -> tuple[Evaluation, Domains]:
        """Also the domains of the plans that this relaxation cannot show to cost more than `cost_at_most`."""
        evaluation, domains, instance = self.evaluate(prices, thin=False), self.scope.domains, self.search.instance
        if self.search.halt[0]:
            return evaluation, domains
        room, most = cost_at_most - evaluation.value + 2 * evaluation.error, np.zeros((5, instance.periods), np.int64)
        narrow(self.plant, self.tables, self.options, self.tables.values[-1] + room, most, self.search.halt)
        type1, type2, stock, held, vehicles = most.tolist()
        if self._waiting:
            rows = zip(self._waiting[0].astype(np.int64).tolist(), self._net_waiting(), strict=True)
            ramps = [Ramp.under(dict(zip(amounts, net - net.min(), strict=True))) for amounts, net in rows]
            held = most_carried(ramps, instance.type2_availability, domains.held, room)
        narrowed = domains & Domains(domains.shipped, stock, vehicles, type1, type2, held)
        return evaluation, domains if self.search.halt[0] else narrowed

    def _net_waiting(self) -> Floats:
        """At each corner of each period's waiting cost: that, less what the vehicles gain in price."""
        assert self._waiting is not None
        (amounts, costs), prices = self._waiting, self.tables.surcharges
        net: Floats = costs + amounts * (prices - np.append(prices[1:], 0))[:, None]
        return net

    def _tolls(self, prices: Floats) -> Floats:
        """Prices of a unit's load, from none to where nothing is worth shipping."""
        if self.limits.shared or self.limits.grain:
            return np.zeros(1)
        highest = max(float((prices / self.items.loads).max()), 1e-3)
        lowest = min(max(0.3 * float(self._least_rates[2].mean()), 1e-5 * highest), highest / 10)
        return np.append(0.0, lowest * (highest / lowest) ** np.linspace(0, 1, _TOLLS))


def _waiting_corners(search: Search, most_held: Sequence[int]) -> tuple[Floats, Floats]:
    costs = search.instance.whole_costs.waiting
    corners = [cost.corners(0, most) for cost, most in zip(costs, most_held, strict=True)]
    width = max(map(len, corners))
    padded = [row + row[-1:] * (width - len(row)) for row in corners]
    # The path pays the cost of holding none.
    values = [[cost.units(amount) - cost.values[0] for amount in row] for cost, row in zip(costs, padded, strict=True)]
    return np.array(padded, float), np.array(values, float)
