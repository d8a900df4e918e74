"""The Lagrangian dual with a price for each band of loads, for large fleets with concave costs."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.bands import BandRelaxation, Bands, OverflowRelaxation, pass_size
from cpsat_planning.solvers.auto.relaxed_dp.bundle import Bundle
from cpsat_planning.solvers.auto.relaxed_dp.dual import Dual
from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation, Evaluation, is_affordable
from cpsat_planning.solvers.jit.decorators import Floats
from cpsat_planning.solvers.presolve.domains import Domains, propagate
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

_MOST_CELLS_A_LOAD = 1000
_CELL_REMAINDER = 0.002  # of K. What is left of a load after whole cells is made for nothing
_log = logging.getLogger(__name__)


class BandDual(Dual):
    """The bundle method moves the amounts by which a band's price falls after each of its deadlines."""

    def __init__(self, search: Search, linear: LinearBound) -> None:
        super().__init__(search, linear)
        self.bands = bands = Bands(search, self.items)
        prices = np.outer(bands.loads, linear.unit_duals)
        if not search.policy.consolidates:
            prices += linear.vehicle_duals
        prices = np.minimum.accumulate(prices, axis=1)  # an item ships in its cheapest period
        self._is_due = bands.due > 0
        prices = np.maximum.accumulate((np.maximum(0, prices) * self._is_due)[:, ::-1], axis=1)[:, ::-1]
        is_last = np.cumsum(self._is_due[:, ::-1], axis=1)[:, ::-1] == 1
        self._scales = np.where(is_last, 1, self.tuning.deadline_step)[self._is_due]
        falls = -np.diff(prices, axis=1, append=0)[self._is_due]
        self._bundle = Bundle(search, falls / self._scales, np.zeros_like(falls))
        self._cells, self._has_narrowed = _usable_cells(bands), False

    @property
    def prices(self) -> Floats:
        return self._prices_at(self._bundle.point)

    def improve_multipliers(self, work: float) -> None:
        everything = self.domains()
        likely = self._likely_domains(everything)
        # Even a single evaluation gives the steps that find plans a path to follow.
        cell = self._finest_cell(likely, work / self.tuning.few_evaluations)
        if (cell := cell or (self._finest_cell(likely, work / 2) and self._cells[0])) is None:
            return
        _log.debug("Improving the prices, with stock cells of %d", cell)
        relaxation = self._relax(likely, cell)
        self._bundle.improve(partial(self._evaluate, relaxation), work)
        self.latest = self._freeze(relaxation, likely == everything)  # guard: likely-bands-cover-only-some-plans

    def narrow_domains(self, work: float) -> None:
        """A first pass on coarse cells drops most states. It saves more than it takes, so it may take longer."""
        if not self._has_narrowed and self._finest_cell(self.domains(), work / self.tuning.narrowing_share / 2):
            self._narrow(self._cells[0])
        cell = None if self.search.done else self._finest_cell(self.domains(), work / 2)
        if cell and cell != self._cells[-1]:  # or there is no finer resolution to make room for
            self._narrow(cell)

    def raise_dual_bound(self, work: float) -> EvaluatedRelaxation | None:
        if cell := self._finest_cell(everything := self.domains(), work):
            _log.debug("Evaluating the dual bound, with stock cells of %d", cell)
            evaluated = self._freeze(self._relax(everything, cell), covers_all_plans=True)
            self.search.raise_bound(evaluated.evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)
            return evaluated
        if self.latest:
            self.bound_with_overflow(self.latest, work)
        return None

    def bound_with_overflow(self, likely: EvaluatedRelaxation, work: float) -> None:
        prices = self.prices
        for within, overflow in self._overflows(replace(likely, multipliers=self.bands.multipliers(prices))):
            if cell := self._finest_cell(within, work, keeps_tables=False):
                _log.debug("Evaluating the dual bound, with an overflow state and stock cells of %d", cell)
                # guard: short-band-tables-need-overflow
                bound = OverflowRelaxation(self.search, self.arrays, self.bands, within, cell).bound(prices, overflow)
                self.search.raise_bound(bound, BoundSource.LAGRANGIAN_RELAXATION)
                return

    def _narrow(self, cell: int) -> None:
        _log.debug("Narrowing the domains, with stock cells of %d", cell)
        search, self._has_narrowed = self.search, True
        evaluation, domains = self._relax(self.domains(), cell).narrow(self.prices, search.incumbent[1])
        self._narrowed = search.domains(propagate(search.instance, search.policy, domains))
        search.raise_bound(evaluation.bound, BoundSource.LAGRANGIAN_RELAXATION)

    def _prices_at(self, point: Floats) -> Floats:
        falls = np.zeros(self._is_due.shape)
        falls[self._is_due] = point * self._scales
        return np.cumsum(falls[:, ::-1], axis=1)[:, ::-1]

    def _evaluate(self, relaxation: BandRelaxation, point: Floats) -> Evaluation:
        """With the subgradient in the bundle's coordinates."""
        evaluation = relaxation.evaluate(self._prices_at(point))
        return replace(evaluation, gradient=self._scales * evaluation.gradient[self._is_due])

    def _freeze(self, relaxation: BandRelaxation, covers_all_plans: bool) -> EvaluatedRelaxation:
        """Evaluates it for the last time."""
        evaluated = relaxation.frozen_at(self.prices, covers_all_plans)
        self._note_path(relaxation)
        return evaluated

    def _finest_cell(self, domains: Domains, work: float, keeps_tables: bool = True) -> int | None:
        """With which one evaluation takes no more than this work. None if even the coarsest does."""
        caps, finest = self.search.caps, None
        for cell in self._cells:
            additions, size = pass_size(self.arrays, self.bands, domains, cell, keeps_tables)
            if caps.exceeds("table_bytes", size) or not is_affordable(caps, additions, work):
                break
            finest = cell
        return finest

    def _relax(self, domains: Domains, cell: int) -> BandRelaxation:
        return BandRelaxation(self.search, self.arrays, self.bands, domains, cell)


def _usable_cells(bands: Bands) -> list[int]:
    """Coarsest first. With one band, any will do that all but divides K."""
    if len(bands.loads) > 1:
        return [int(bands.loads[1])]
    capacity = int(bands.loads[0])
    cells = {capacity // count for count in range(1, min(capacity, _MOST_CELLS_A_LOAD) + 1)}
    return sorted((cell for cell in cells if capacity % cell <= _CELL_REMAINDER * capacity), reverse=True)
