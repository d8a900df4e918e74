"""Drives the Lagrangian bound: prices are tuned cheaply on likely states, then certified on all."""

import time
from dataclasses import dataclass, replace

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import plant_of
from cpsat_planning.solvers.auto.bounds.items import items_of
from cpsat_planning.solvers.auto.bounds.lagrangian import Evaluation, Prices, Relaxation
from cpsat_planning.solvers.auto.bounds.linear import LinearBound
from cpsat_planning.solvers.auto.bounds.loads_kernel import VEHICLES
from cpsat_planning.solvers.auto.bounds.paths_kernel import CELL, HELD
from cpsat_planning.solvers.auto.bounds.resolution import Scope
from cpsat_planning.solvers.auto.bounds.volume import improve_prices
from cpsat_planning.solvers.domains import Domains, find_domains, propagate
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

_EVALUATIONS = 80
_LONG_SECONDS = 1.2
_WORK_PER_SECOND = 4e9
_WORK_OF_OVERHEAD = 1e6
_NARROWING_FACTOR = 4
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
        worth = np.array(linear.unit_prices)[items.deadlines] * items.loads
        if not search.policy.consolidates:
            worth += np.array(linear.vehicle_prices)[items.deadlines] * items.vehicles
        self.prices = Prices(np.maximum(0, worth), np.array(linear.type2_prices), np.zeros(instance.periods))
        self.guide: Guide | None = None
        self._coarsest = max(1, instance.demand // instance.periods // _FEWEST_CELLS_A_PERIOD)
        self._visited = np.zeros((3, instance.periods), np.int64)
        self._narrowed = find_domains(instance, search.policy, search.incumbent[1])
        self._work_per_second, self._pace, self._tuned_jointly = _WORK_PER_SECOND, 0.5, False

    def domains(self) -> Domains:
        """They hold every plan without waste that is as good as the best so far."""
        instance, policy, cost = self.search.instance, self.search.policy, self.search.incumbent[1]
        return self.linear.tighten(instance, policy, self._narrowed, cost)

    def tune(self, seconds: float) -> None:
        """Improves the prices on the finest relaxation that can be evaluated often enough."""
        search, everything, work = self.search, self.domains(), seconds * _WORK_PER_SECOND / _EVALUATIONS
        likely, is_long = self._likely(everything), seconds > _LONG_SECONDS
        scope = (
            Scope(everything, joint=True).fitted(search, max(work, _WORK_OF_OVERHEAD), coarsest=1)
            or Scope(likely, joint=True).fitted(search, work, self._coarsest)
            or (is_long and Scope(likely, joint=True).fitted(search, 6 * work, self._coarsest))
            or Scope(replace(likely, held=everything.held), joint=False).fitted(
                search, work, self._coarsest, 1 + self._coarsest // 6
            )
        )
        self._tuned_jointly = bool(scope and scope.joint)
        if scope:
            relaxation = self._relax(scope)
            self.prices, pace = improve_prices(relaxation, self.prices, seconds, self._pace)
            self._pace = min(0.5, max(0.05, 3 * pace))
            if not scope.joint and (once := Scope(likely, joint=True).fitted(search, 20 * work, self._coarsest)):
                relaxation = self._relax(once)
            if relaxation.scope.joint:
                valid = relaxation.scope.domains == everything
                self.guide = Guide(relaxation, self.prices, relaxation.evaluate(self.prices), valid)

    def narrow(self, seconds: float) -> None:
        search, cost = self.search, self.search.incumbent[1]
        scope = Scope(self.domains(), self._tuned_jointly)
        if fitting := scope.fitted(search, seconds * _WORK_PER_SECOND / _NARROWING_FACTOR, self._coarsest):
            evaluation, domains = self._relax(fitting).narrow(self.prices, cost)
            self._narrowed = propagate(search.instance, search.policy, domains)
            search.raise_bound(evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)

    def certify(self, seconds: float) -> Guide | None:
        """Raises the bound, if the joint relaxation of all plans can be evaluated in the time."""
        search, guide = self.search, self.guide
        if not (guide and guide.valid and guide.prices is self.prices):
            scope = Scope(self.domains(), joint=True).fitted(search, seconds * self._work_per_second, self._coarsest)
            if scope is None:
                self._certify_without_held(seconds)
                return None
            started, relaxation = time.perf_counter(), self._relax(scope)
            guide = Guide(relaxation, self.prices, relaxation.evaluate(self.prices), valid=True)
            if (spent := time.perf_counter() - started) > 0.05:
                self._work_per_second = scope.work(search) / spent
            path = relaxation.path
            self._visited = np.maximum(self._visited, [path[:, CELL] * scope.cell, path[:, HELD], path[:, VEHICLES]])
        search.raise_bound(guide.evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)
        self.guide = self.guide or guide
        return guide

    def _certify_without_held(self, seconds: float) -> None:
        if scope := Scope(self.domains(), joint=False).fitted(
            self.search, seconds * _WORK_PER_SECOND / 4, self._coarsest
        ):
            self.search.raise_bound(self._relax(scope).evaluate(self.prices).bound, BoundSource.LAGRANGIAN_RELAXATION)

    def _relax(self, scope: Scope) -> Relaxation:
        return Relaxation(self.search, self.plant, self.items, scope)

    def _likely(self, everything: Domains) -> Domains:
        """A few periods' worth of stock and vehicles, and whatever the best plan or a certified path has needed."""
        instance, rows = self.search.instance, self.search.incumbent[0].periods
        planned = np.array([(row.inventory, row.held, row.type1 + row.type2) for row in rows]).T
        vehicles = planned[2].mean()
        typical = np.array([[1.3 * instance.demand / instance.periods], [1.5 * vehicles], [2.2 * vehicles]])
        likely = np.maximum(typical, 1.3 * np.maximum(planned, self._visited)).astype(np.int64) + 2
        stock, held, fleet = np.minimum(likely, [everything.stock, everything.held, everything.vehicles]).tolist()
        return propagate(instance, self.search.policy, replace(everything, stock=stock, held=held, vehicles=fleet))
