"""The Lagrangian dual. Multipliers are improved cheaply, on likely states; a bound comes from a pass over all."""

import logging
import time
from dataclasses import replace

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import instance_arrays
from cpsat_planning.solvers.auto.bounds.bundle import Bundle
from cpsat_planning.solvers.auto.bounds.items import items_of
from cpsat_planning.solvers.auto.bounds.lagrangian import EvaluatedRelaxation, Multipliers, Relaxation
from cpsat_planning.solvers.auto.bounds.linear import LinearBound
from cpsat_planning.solvers.auto.bounds.loads_kernel import SENT
from cpsat_planning.solvers.auto.bounds.overflow import PricedPeriods
from cpsat_planning.solvers.auto.bounds.paths_kernel import CELL, HELD
from cpsat_planning.solvers.auto.bounds.resolution import Resolution
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.domains import Domains, find_domains, propagate
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

_log = logging.getLogger(__name__)


class LagrangianDual:
    """Keeps the best multipliers and the narrowest domains from round to round.

    `latest` is the newest relaxation that can prune a label search, or None before there is one.
    """

    def __init__(self, search: Search, linear: LinearBound) -> None:
        instance = search.instance
        self.search, self.linear, self.arrays = search, linear, instance_arrays(instance)
        self.tuning = tuning = tuning_of(search)
        self.items = items = items_of(instance, search.policy)
        worth = np.array(linear.unit_duals)[items.deadlines] * items.loads
        if not search.policy.consolidates:
            worth += np.array(linear.vehicle_duals)[items.deadlines] * items.vehicles
        start = Multipliers(np.maximum(0, worth), np.array(linear.type2_duals), np.zeros(instance.periods))
        self._bundle = Bundle(search, items, start)
        self.latest: EvaluatedRelaxation | None = None
        self._coarsest_cell = max(1, instance.demand // instance.periods // tuning.fewest_cells)
        self._visited = np.zeros((3, instance.periods), np.int64)  # the most stock, held and vehicles on any path
        self._narrowed = find_domains(instance, search.policy, search.incumbent[1])
        self._work_per_second = tuning.work_per_second
        self._tracked_held = self._narrowed_untracked = False
        self._visits_all_states = False  # once a pass does, its path shows which large fleets are likely

    @property
    def multipliers(self) -> Multipliers:
        return self._bundle.multipliers

    def domains(self) -> Domains:
        """They hold every plan without waste that is as good as the best so far."""
        instance, policy, cost = self.search.instance, self.search.policy, self.search.incumbent[1]
        return self.linear.tighten(instance, policy, self._narrowed, cost, self.tuning.carrying_periods)

    def improve_multipliers(self, seconds: float) -> None:
        """Runs the bundle method. This raises no bound, since the relaxation may leave out some plans."""
        search, tuning, everything = self.search, self.tuning, self.domains()
        likely, work = self._likely_domains(everything), seconds * tuning.work_per_second / tuning.evaluations_a_round
        resolution = self._affordable_resolution(everything, likely, work, seconds > tuning.long_round_seconds)
        self._tracked_held = bool(resolution and resolution.tracks_held and resolution.lot == 1)
        if resolution is None:
            return
        _log.debug("Improving the multipliers, with %s", resolution)
        relaxation = self._relax(resolution)
        self._bundle.improve(relaxation, seconds)
        if not self._tracked_held:
            once = Resolution(likely, tracks_held=True)
            if (fitting := once.fitted(search, tuning.single_pass_work * work, self._coarsest_cell)) is None:
                return
            relaxation = self._relax(fitting)
        self.latest = self._freeze(relaxation, relaxation.resolution.domains == everything)

    def narrow_domains(self, seconds: float) -> None:
        """Reduced-cost fixing: drops the amounts that lie on no path as cheap as the best plan."""
        search, cost = self.search, self.search.incumbent[1]
        if self._narrowed_untracked and not self._tracked_held:
            return  # a second pass of that weak kind drops next to nothing
        resolution = Resolution(self.domains(), self._tracked_held, folds=False)
        if fitting := resolution.fitted(search, self._slow_work(seconds), self._coarsest_cell):
            evaluation, domains = self._relax(fitting).narrow(self.multipliers, cost)
            self._narrowed_untracked = not self._tracked_held and self.latest is not None
            self._narrowed = propagate(search.instance, search.policy, domains)
            search.raise_bound(evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)

    def raise_dual_bound(self, seconds: float) -> EvaluatedRelaxation | None:
        """Evaluates the relaxation of all plans. Returns it if it tracks held vehicles, as the label search needs."""
        search, evaluated = self.search, self.latest
        if not (evaluated and evaluated.covers_all_plans and evaluated.multipliers is self.multipliers):
            evaluated = self._evaluate_all_plans(seconds)
        if evaluated:
            search.raise_bound(evaluated.evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)
            self.latest = self.latest or evaluated
            return evaluated
        if self.latest:
            self.bound_with_overflow(self.latest, seconds)
        return None

    def bound_with_overflow(self, likely: EvaluatedRelaxation, seconds: float) -> None:
        """For where all states are too many. The tables reach as far as the time allows, or as is of any use."""
        search, tuning, multipliers = self.search, self.tuning, likely.multipliers
        periods = PricedPeriods(search, self.items, multipliers, self.domains())
        prices = periods.best_prices()
        path_cost = likely.relaxation.tables.values[-1]
        loss = max(0.0, path_cost - periods.steps(*prices).sum()) / search.instance.periods
        for penalty in tuning.overflow_penalties:
            within, overflow = periods.capped(*prices, penalty * loss)
            resolution = Resolution(within, tracks_held=True)
            if fitting := resolution.fitted(search, seconds * self._work_per_second, self._coarsest_cell):
                _log.debug("Evaluating the dual bound, with an overflow state and %s", fitting)
                bound = self._relax(fitting).evaluate(multipliers, overflow=overflow).bound
                search.raise_bound(bound, BoundSource.LAGRANGIAN_RELAXATION)
                return

    def _evaluate_all_plans(self, seconds: float) -> EvaluatedRelaxation | None:
        """With held vehicles tracked; None if even the coarsest cells would take too long."""
        search, work = self.search, seconds * self._work_per_second
        resolution = Resolution(self.domains(), tracks_held=True).fitted(search, work, self._coarsest_cell)
        if resolution is None:
            return None
        _log.debug("Evaluating the dual bound, with %s", resolution)
        evaluated = self._freeze(self._relax(resolution), covers_all_plans=True)
        path = evaluated.relaxation.path
        self._visited = np.maximum(self._visited, [path[:, CELL] * resolution.cell, path[:, HELD], path[:, SENT]])
        self._visits_all_states = True
        return evaluated

    def _freeze(self, relaxation: Relaxation, covers_all_plans: bool) -> EvaluatedRelaxation:
        """Evaluates it for the last time, and learns the machine's speed from that."""
        started = time.perf_counter()
        evaluated = relaxation.frozen_at(self.multipliers, covers_all_plans)
        if (spent := time.perf_counter() - started) > self.tuning.measurable_seconds:
            self._work_per_second = relaxation.resolution.work(self.search) / spent
        return evaluated

    def _affordable_resolution(
        self, everything: Domains, likely: Domains, work: float, is_long_round: bool
    ) -> Resolution | None:
        """The first that fits the work: all states exactly, the likely states, or those without held vehicles."""
        search, tuning, coarsest = self.search, self.tuning, self._coarsest_cell
        tracked_work = tuning.long_round_work * work if is_long_round else work
        shares = search.policy.shares_vehicles
        is_confined = shares or likely == everything or self._visits_all_states
        beyond = None if is_confined else np.minimum(everything.vehicles, likely.shipped).tolist()
        lot = max(1, round(np.mean(likely.held) / tuning.held_lots))
        in_lots = Resolution(likely, tracks_held=True, lot=lot, fleet_beyond=beyond)
        untracked = Resolution(replace(likely, held=everything.held), tracks_held=False)
        return (
            Resolution(everything, tracks_held=True).fitted(search, max(work, tuning.free_work), coarsest=1)
            or in_lots.fitted(search, work, coarsest)
            or in_lots.fitted(search, tracked_work, coarsest)
            or untracked.fitted(search, work, coarsest, finest=1 + coarsest // tuning.untracked_cell_range)
        )

    def _likely_domains(self, everything: Domains) -> Domains:
        """A period or two's worth of stock and vehicles, and whatever the best plan or an earlier path has needed."""
        instance, tuning, rows = self.search.instance, self.tuning, self.search.incumbent[0].periods
        planned = np.array([(row.inventory, row.held, row.type1 + row.type2) for row in rows]).T
        demand, vehicles = instance.demand / instance.periods, planned[2].mean()
        typical = [[tuning.likely_stock * demand], [tuning.likely_held * vehicles], [tuning.likely_vehicles * vehicles]]
        likely = np.maximum(typical, tuning.likely_margin * np.maximum(planned, self._visited)) + 2
        most = np.minimum(likely, [everything.stock, everything.held, everything.vehicles])
        stock, held, fleet = most.astype(np.int64).tolist()
        return propagate(instance, self.search.policy, replace(everything, stock=stock, held=held, vehicles=fleet))

    def _slow_work(self, seconds: float) -> float:
        """The counted work that a pass of the slower kind gets done in this time."""
        return seconds * self.tuning.work_per_second / self.tuning.slow_pass_work

    def _relax(self, resolution: Resolution) -> Relaxation:
        """Allocates the tables for a relaxation of this instance."""
        return Relaxation(self.search, self.arrays, self.items, resolution)
