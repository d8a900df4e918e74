"""Drives the Lagrangian bound: prices are tuned cheaply on likely states, then certified on all."""

import time
from dataclasses import dataclass, replace

import numpy as np

from cpsat_planning.solvers.bounds.items import items_of
from cpsat_planning.solvers.bounds.lagrangian import Evaluation, Prices, Relaxation, improve_prices, size_of
from cpsat_planning.solvers.bounds.linear import LinearBound
from cpsat_planning.solvers.bounds.loads_kernel import VEHICLES
from cpsat_planning.solvers.bounds.paths_kernel import CELL, HELD
from cpsat_planning.solvers.costs_kernel import plant_of
from cpsat_planning.solvers.domains import Domains, find_domains, propagate
from cpsat_planning.solvers.search import Search

_EVALUATIONS = 80
_MOST_BYTES = 250_000_000
_MOST_KNAPSACK_ENTRIES = 150_000_000
_FEWEST_CELLS_A_PERIOD = 8


@dataclass(frozen=True)
class Guide:
    """A joint relaxation as last evaluated, never to be changed again. If `valid`, it covers every better plan."""

    relaxation: Relaxation
    prices: Prices
    evaluation: Evaluation
    valid: bool


class Pricing:
    def __init__(self, search: Search, linear: LinearBound) -> None:
        instance = search.instance
        self.search, self.linear, self.plant = search, linear, plant_of(instance)
        self.items = items = items_of(instance, search.policy)
        for_units = np.array(linear.unit_prices)[items.deadlines] * items.loads
        for_vehicles = (
            np.array(linear.vehicle_prices)[items.deadlines] * items.vehicles * (not search.policy.consolidates)
        )
        self.prices = Prices(
            np.maximum(0, for_units + for_vehicles), np.array(linear.type2_prices), np.zeros(instance.periods)
        )
        self.guide: Guide | None = None
        self._work_per_second = {False: 3e9, True: 6e9}
        self._visited = np.zeros((3, instance.periods), np.int64)
        self._pace = 0.5

    def domains(self) -> Domains:
        instance, policy, cost = self.search.instance, self.search.policy, self.search.incumbent[1]
        return self.linear.tighten(instance, policy, find_domains(instance, policy, cost), cost)

    def tune(self, seconds: float) -> None:
        everything, work = self.domains(), seconds / _EVALUATIONS * self._work_per_second[False]
        likely = self._likely(everything)
        relaxation = (
            self._fit(everything, work, joint=True, coarsest=1)
            or self._fit(likely, work, joint=True)
            or self._fit(replace(likely, held=everything.held), work, joint=False)
        )
        if relaxation:
            self.prices, pace = improve_prices(relaxation, self.prices, seconds, self._pace)
            self._pace = min(0.5, max(0.02, 3 * pace))
            self._publish(relaxation, relaxation.domains == everything)

    def certify(self, seconds: float) -> None:
        everything, work = self.domains(), seconds * self._work_per_second[True]
        if self.guide and self.guide.valid and self.guide.prices is self.prices:
            return
        if relaxation := self._fit(everything, work, joint=True) or self._fit(everything, work, joint=False):
            started = time.perf_counter()
            self._publish(relaxation, valid=True)
            if (spent := time.perf_counter() - started) > 0.05:
                done = size_of(self.search, everything, relaxation.tables.cell, relaxation.joint).work
                self._work_per_second[True] = done / spent
            path = relaxation.path
            visited = [path[:, CELL] * relaxation.tables.cell, path[:, HELD], path[:, VEHICLES]]
            self._visited = np.maximum(self._visited, visited)

    def _publish(self, relaxation: Relaxation, valid: bool) -> None:
        evaluation = relaxation.evaluate(self.prices)
        if self.search.halt[0]:
            return
        if valid:
            self.search.raise_bound(evaluation.bound)
        if relaxation.joint:
            self.guide = Guide(relaxation, self.prices, evaluation, valid)

    def _likely(self, everything: Domains) -> Domains:
        """A few periods' worth of stock and vehicles, and whatever the best plan or a certified path has needed."""
        instance, rows = self.search.instance, self.search.incumbent[0].periods
        planned = np.array([(row.inventory, row.held, row.type1 + row.type2) for row in rows]).T
        vehicles = planned[2].mean()
        typical = np.array([[1.3 * instance.demand / instance.periods], [1.5 * vehicles], [2.2 * vehicles]])
        likely = np.maximum(typical, 1.3 * np.maximum(planned, self._visited)).astype(np.int64) + 2
        stock, held, fleet = np.minimum(likely, [everything.stock, everything.held, everything.vehicles]).tolist()
        return propagate(instance, self.search.policy, replace(everything, stock=stock, held=held, vehicles=fleet))

    def _fit(self, domains: Domains, work: float, joint: bool, coarsest: int = 0) -> Relaxation | None:
        """The relaxation with the finest cells that this much work allows."""
        instance, cell = self.search.instance, 1
        coarsest = coarsest or max(1, instance.demand // instance.periods // _FEWEST_CELLS_A_PERIOD)
        while (size := size_of(self.search, domains, cell, joint)).work > work or size.memory > _MOST_BYTES:
            if cell == coarsest:
                return None
            cell = min(coarsest, cell + 1 + cell // 5)
        entries = min(max(work / 8, 2e6), _MOST_KNAPSACK_ENTRIES)
        return Relaxation(self.search, self.plant, self.items, domains, cell, joint, entries)
