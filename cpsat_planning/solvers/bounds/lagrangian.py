"""The Lagrangian bound: orders are priced instead of required, and what is left is a shortest path.

docs/methods.md derives it.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.bounds.items import Items
from cpsat_planning.solvers.bounds.loads_kernel import VEHICLES, Limits, Options, count_shipped, list_options
from cpsat_planning.solvers.bounds.paths_kernel import USED, Tables, cheapest_path
from cpsat_planning.solvers.costs_kernel import Plant
from cpsat_planning.solvers.domains import Domains
from cpsat_planning.solvers.kernel import Floats
from cpsat_planning.solvers.search import Search, whole_bound

_TOLLS = 24
_GRAINS_AN_ORDER = 50


@dataclass(frozen=True)
class Prices:
    """Multipliers. Those for periods are of its Type II supply, and of the whole vehicles needed up to it."""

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


class Size(NamedTuple):
    """About how many additions one evaluation takes, and how many bytes."""

    work: float
    memory: float


def size_of(search: Search, domains: Domains, cell: int, joint: bool) -> Size:
    stock, held = np.array(domains.stock) // cell + 16.0, np.array(domains.held) + 1.0 if joint else 1.0
    vehicles, options = np.array(domains.vehicles) + 1.0, _option_counts(search, domains, cell)
    work = stock * held * (6 * vehicles + options / 2) + 30 * options
    return Size(work.sum(), 8 * ((stock * held).sum() + 2 * options.sum() + stock.max() * vehicles.max()))


def _option_counts(search: Search, domains: Domains, cell: int) -> Floats:
    shifts, vehicles = np.array(domains.shipped) // cell + 2.0, np.array(domains.vehicles) + 1.0
    policy = search.policy
    widest = np.minimum(shifts, vehicles * search.instance.vehicle_capacity / cell + 2)
    return vehicles if policy.full_loads else shifts + vehicles if policy.consolidates else vehicles * widest


class Relaxation:
    """Its value bounds the cost of every plan within `domains`. With `joint`, held vehicles are part of the state."""

    def __init__(
        self,
        search: Search,
        plant: Plant,
        items: Items,
        domains: Domains,
        cell: int,
        joint: bool,
        knapsack_entries: float,
    ) -> None:
        instance, policy = search.instance, search.policy
        self.search, self.items, self.domains, self.joint = search, items, domains, joint
        self.arrivals = plant.arrivals
        self.plant = plant if joint else plant._replace(arrivals=np.array(domains.type2, np.int64))
        shared, step = policy.consolidates or policy.full_loads, plant.load if policy.full_loads else 1
        rows, grain = 1 if shared else max(domains.vehicles) + 1, _grain(search, domains, knapsack_entries)
        shipped, vehicles = np.array(domains.shipped, np.int64), np.array(domains.vehicles, np.int64)
        self.limits = Limits(plant.capacity, shipped, vehicles, plant.load, step, cell, grain, shared)
        self.chosen = np.zeros(
            (len(instance.orders), rows, max(domains.shipped) // grain + 1) if grain else (1, 1, 1), bool
        )
        self.least_fleet = np.array(
            [instance.vehicles_for(due) * policy.consolidates for due in instance.due_by], float
        )
        count, horizon = int(_option_counts(search, domains, cell).sum()), instance.periods
        self.options = Options(np.zeros((horizon, 2), np.int64), np.empty((count, 3), np.int64), np.empty(count))
        held = np.array([0, *(domains.held if joint else [0] * horizon)], np.int64)
        cells = np.array([0, *domains.stock], np.int64) // cell + 1
        starts = np.concatenate([[0], np.cumsum((held + 1) * cells)])
        self.tables = Tables(starts, held, cells, cell, np.empty(starts[-1]), np.zeros(horizon))
        self.path = np.zeros((horizon, 6), np.int64)
        costs = instance.whole_costs
        self._least_rates = [np.array([min(cost.rates) for cost in part], float) for part in costs[:3]]
        self._waiting = _waiting_corners(search, domains.held)

    def evaluate(self, prices: Prices) -> Evaluation:
        """Leaves the tables and the cheapest path for these prices in place."""
        surcharges = self.tables.surcharges
        surcharges[:] = 0 if self.joint else prices.type2
        tolls, least_rates = (
            self._tolls(prices.items),
            np.minimum(self._least_rates[0], self._least_rates[1] + surcharges),
        )
        list_options(
            self.items, prices.items, self.limits, tolls, prices.bonuses, least_rates, self.options, self.chosen
        )
        value = cheapest_path(self.plant, self.tables, self.options, self.path, self.search.halt)
        short = self.items.counts - count_shipped(self.items, prices.items, self.limits, tolls, self.path, self.chosen)
        owed, overdrawn = (
            float(prices.items @ self.items.counts + prices.fleet @ self.least_fleet),
            np.zeros(len(surcharges)),
        )
        magnitude = abs(value) + owed * len(surcharges)
        if not self.joint:
            amounts, costs = self._waiting
            net = costs + amounts * (surcharges - np.append(surcharges[1:], 0))[:, None]
            held = np.take_along_axis(amounts, net.argmin(axis=1)[:, None], axis=1)[:, 0]
            value += float(net.min(axis=1).sum() - surcharges @ self.arrivals)
            overdrawn = self.path[:, USED] + held - np.append(0, held[:-1]) - self.arrivals
            magnitude += float(surcharges @ (self.arrivals + amounts[:, -1]))
        self.search.counters["relaxations"] += 1
        unhired = (self.least_fleet - np.cumsum(self.path[:, VEHICLES])) * (self.least_fleet > 0)
        return Evaluation(value + owed, 1e-6 + 1e-12 * magnitude, np.concatenate([short, overdrawn, unhired]))

    def _tolls(self, prices: Floats) -> Floats:
        """Prices of a unit's load, from none to where nothing is worth shipping."""
        if self.limits.shared or self.limits.grain:
            return np.zeros(1)
        highest = max(float((prices / self.items.loads).max()), 1e-3)
        lowest = min(max(0.3 * float(self._least_rates[2].mean()), 1e-5 * highest), highest / 10)
        return np.append(0.0, lowest * (highest / lowest) ** np.linspace(0, 1, _TOLLS))


def _grain(search: Search, domains: Domains, most_entries: float) -> int:
    """The finest grain at which orders can be packed whole, or 0 where that is too coarse to beat fractions."""
    instance, policy = search.instance, search.policy
    rows = 1 if policy.consolidates or policy.full_loads else max(domains.vehicles) + 1
    exact = math.gcd(*(order.size for order in instance.orders))
    grain = max(exact, math.ceil(len(instance.orders) * rows * (max(domains.shipped) + 1) / most_entries))
    fine = grain == exact or grain * _GRAINS_AN_ORDER * len(instance.orders) <= instance.demand
    return grain if fine and not policy.splits else 0


def _waiting_corners(search: Search, most_held: Sequence[int]) -> tuple[Floats, Floats]:
    costs = search.instance.whole_costs.waiting
    corners = [cost.corners(0, most) for cost, most in zip(costs, most_held, strict=True)]
    width = max(map(len, corners))
    padded = [row + row[-1:] * (width - len(row)) for row in corners]
    values = [[cost.units(amount) for amount in row] for cost, row in zip(costs, padded, strict=True)]
    return np.array(padded, float), np.array(values, float)


def improve_prices(relaxation: Relaxation, prices: Prices, seconds: float, pace: float) -> tuple[Prices, float]:
    """The volume algorithm: steps from the best prices so far, along an average of recent subgradients."""
    search, items, give_up = relaxation.search, relaxation.items, time.perf_counter() + seconds
    best = relaxation.evaluate(prices)
    sizes = items.loads / relaxation.plant.load if relaxation.limits.shared else items.vehicles
    per_vehicle = np.full(len(prices.type2), len(prices.type2) / (sizes @ items.counts))
    weights = np.concatenate([sizes / items.counts, TW * per_vehicle, FW * per_vehicle])
    point, direction = np.concatenate([prices.items, prices.type2, prices.fleet]), best.gradient
    failures = 0
    while True:
        target = search.incumbent[1]
        if search.done or best.bound >= target or time.perf_counter() > give_up or pace < 1e-4:
            break
        free = np.where((point <= 0) & (direction < 0), 0.0, direction)
        if (norm := float(free @ (weights * free))) < 1e-12:
            break
        moved = np.maximum(0.0, point + pace * (target - best.value) / norm * weights * free)
        trial = Prices(*np.split(moved, [len(sizes), -len(per_vehicle)]))
        found = relaxation.evaluate(trial)
        gradient = found.gradient
        change = gradient - direction
        blend = -float(direction @ (weights * change)) / max(float(change @ (weights * change)), 1e-12)
        agrees = float(gradient @ (weights * direction)) >= 0
        direction = direction + min(max(blend, BL), BH) * change
        if found.value > best.value:
            best, prices, point, failures = found, trial, moved, 0
            pace = min(2.0, pace * (UP if agrees else 1.0))
        elif (failures := failures + 1) >= FAIL:
            pace, failures = pace * 0.6, 0
    return prices, pace


FW = 0.1
TW = 1.0
BL = 0.03
BH = 0.2
UP = 1.3
FAIL = 5
