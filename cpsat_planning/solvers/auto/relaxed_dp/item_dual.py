"""The Lagrangian dual with a multiplier for each class of items, at the finest resolution that its work allows."""

import logging
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from cpsat_planning.problem.chains import least_fleet
from cpsat_planning.solvers.auto.relaxed_dp.bundle import Bundle
from cpsat_planning.solvers.auto.relaxed_dp.coordinates import Coordinates
from cpsat_planning.solvers.auto.relaxed_dp.dual import Dual
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import Relaxation
from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation, Multipliers
from cpsat_planning.solvers.auto.relaxed_dp.resolution import Resolution
from cpsat_planning.solvers.formulation.inequalities import Span
from cpsat_planning.solvers.jit.decorators import Floats
from cpsat_planning.solvers.presolve.domains import Domains, propagate
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

_log = logging.getLogger(__name__)


class ItemDual(Dual):
    """Each class of items has a multiplier, and each period solves a knapsack problem."""

    def __init__(self, search: Search, linear: LinearBound) -> None:
        super().__init__(search, linear)
        instance, items = search.instance, self.items
        worth = _cheapest_shipping(search, items, linear)
        fleets = [least * search.policy.consolidates for least in least_fleet(instance, search.policy)]
        spans = np.array([*(Span(0, t, least) for t, least in enumerate(fleets)), *linear.spans], np.int64)
        fleet, tolls = np.append(np.zeros(instance.periods), linear.span_duals), _tolls(search, items, linear)
        self.multipliers = Multipliers(np.maximum(0, worth), np.array(linear.type2_duals), fleet, spans, tolls)
        self._coordinates = Coordinates(search, items, self.multipliers)
        self._bundle = Bundle(search, np.zeros_like(self._coordinates.least), self._coordinates.least)
        self._coarsest_cell = max(1, instance.demand // instance.periods // self.tuning.fewest_cells)
        self._tracked_held = self._narrowed_untracked = False
        self._visits_all_states = False  # once a pass does, its path shows which large fleets are likely

    def improve_multipliers(self, work: float) -> None:
        search, everything = self.search, self.domains()
        likely = self._likely_domains(everything)
        resolution = self._affordable_resolution(everything, likely, work)
        # guard: lots-give-no-bound
        self._tracked_held = bool(resolution and resolution.tracks_held and resolution.lot == 1)
        if resolution is None:
            return
        _log.debug("Improving the multipliers, with %s", resolution)
        relaxation = self._relax(resolution)
        self._bundle.improve(partial(self._coordinates.evaluate, relaxation), work)
        self.multipliers = self._coordinates.multipliers(self._bundle.point)
        if not self._tracked_held:
            once = Resolution(likely, tracks_held=True)
            if (fitting := once.fitted(search, work / 2, self._coarsest_cell)) is None:
                return
            relaxation = self._relax(fitting)
        # guard: likely-items-cover-only-some-plans
        self.latest = relaxation.frozen_at(self.multipliers, relaxation.resolution.domains == everything)

    def narrow_domains(self, work: float) -> None:
        search, cost = self.search, self.search.incumbent[1]
        if self._narrowed_untracked and not self._tracked_held:
            return  # a second pass of that weak kind drops next to nothing
        resolution = Resolution(self.domains(), self._tracked_held, folds=False)
        if fitting := resolution.fitted(search, work / rates.NARROWING_PASSES, self._coarsest_cell):
            evaluation, domains = self._relax(fitting).narrow(self.multipliers, cost)
            self._narrowed_untracked = not self._tracked_held and self.latest is not None
            self._narrowed = search.domains(propagate(search.instance, search.policy, domains))
            search.raise_bound(evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)

    def raise_dual_bound(self, work: float) -> EvaluatedRelaxation | None:
        search, evaluated = self.search, self.latest
        # guard: dual-bound-needs-all-plans
        if not (evaluated and evaluated.covers_all_plans and evaluated.multipliers is self.multipliers):
            evaluated = self._evaluate_all_plans(work)
        if evaluated:
            search.raise_bound(evaluated.evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)
            return evaluated
        if self.latest:
            self.bound_with_overflow(self.latest, work)
        return None

    def bound_with_overflow(self, likely: EvaluatedRelaxation, work: float) -> None:
        search, multipliers = self.search, likely.multipliers
        for within, overflow in self._overflows(likely):
            resolution = Resolution(within, tracks_held=True)
            if fitting := resolution.fitted(search, work, self._coarsest_cell):
                _log.debug("Evaluating the dual bound, with an overflow state and %s", fitting)
                # guard: short-item-tables-need-overflow
                bound = self._relax(fitting).evaluate(multipliers, overflow=overflow).bound
                search.raise_bound(bound, BoundSource.LAGRANGIAN_RELAXATION)
                return

    def _evaluate_all_plans(self, work: float) -> EvaluatedRelaxation | None:
        """With held vehicles tracked; None if even the coarsest cells would take too long."""
        search = self.search
        resolution = Resolution(self.domains(), tracks_held=True).fitted(search, work, self._coarsest_cell)
        if resolution is None:
            return None
        _log.debug("Evaluating the dual bound, with %s", resolution)
        evaluated = self._relax(resolution).frozen_at(self.multipliers, covers_all_plans=True)
        self._note_path(evaluated.relaxation)
        self._visits_all_states = True
        return evaluated

    def _affordable_resolution(self, everything: Domains, likely: Domains, work: float) -> Resolution | None:
        """The first that allows enough evaluations: all states, the likely ones, or those without held vehicles."""
        search, tuning, coarsest = self.search, self.tuning, self._coarsest_cell
        evaluations = tuning.dated_evaluations if self.items.differ_by_period else tuning.evaluations_a_round
        each, shares = work / evaluations, search.fleet_policy.shares_vehicles
        is_confined = shares or likely == everything or self._visits_all_states
        beyond = None if is_confined else np.minimum(everything.vehicles, likely.shipped).tolist()
        lot = max(1, round(np.mean(likely.held) / tuning.held_lots))
        in_lots = Resolution(likely, tracks_held=True, lot=lot, fleet_beyond=beyond)
        untracked = Resolution(replace(likely, held=everything.held), tracks_held=False)
        return (
            Resolution(everything, tracks_held=True).fitted(search, each, coarsest=1)
            or in_lots.fitted(search, each, coarsest)
            or in_lots.fitted(search, work / tuning.few_evaluations, coarsest)
            or untracked.fitted(search, each, coarsest, finest=1 + coarsest // tuning.fewest_cells)
        )

    def _relax(self, resolution: Resolution) -> Relaxation:
        """Allocates the tables for a relaxation of this instance."""
        return Relaxation(self.search, self.arrays, self.items, resolution)


def _tolls(search: Search, items: Items, linear: LinearBound) -> Floats:
    """The linear relaxation's prices of capacity, cut so that they rise by no more than it costs to hold a unit.

    They would make every period rank its own items, so there are none unless it does that anyway.
    """
    tolls = np.array(linear.capacity_duals) * items.differ_by_period
    for t, cost in enumerate(search.instance.whole_costs.holding[:-1]):
        tolls[t + 1] = min(tolls[t + 1], tolls[t] + min(cost.rates))  # guard: tolls-keep-holding-costs-rising
    return np.asarray(tolls)


def _cheapest_shipping(search: Search, items: Items, linear: LinearBound) -> Floats:
    """What each item costs in its cheapest period, at the linear relaxation's prices.

    That need not be its deadline: a period that only a tiny order could use prices a unit at a large part of a vehicle.
    """
    units, vehicles = linear.unit_duals, linear.vehicle_duals
    made = np.cumsum([0, *search.instance.production_capacity])

    def price(t: int) -> Floats:
        return np.asarray(units[t] * items.loads + vehicles[t] * (items.rooms / search.instance.vehicle_capacity))

    def in_progress(t: int) -> Floats | int:
        duals = () if search.policy.splits else linear.progress_duals.items()  # or else the knapsacks divide all items
        return sum(dual * np.maximum(0.0, items.loads - made[t + 1] + made[u]) for u, dual in duals if u <= t)

    prices = (price(t) + items.shipping_costs(t) + in_progress(t) for t in range(len(units)))
    return np.asarray(reduce(np.minimum, prices))
