"""The coordinates in which the multipliers are improved.

Good multipliers change smoothly with an item's load, and never rise with its deadline. Steps that move each item's
multiplier separately lose that shape, and most of them fail. So the items are put into overlapping *bands* by load, and
one coordinate moves the multipliers of all of a band's items that are due by some period. Others move single items.
"""

from dataclasses import replace

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import Relaxation
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import Evaluation, Multipliers
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.jit.decorators import Floats
from cpsat_planning.solvers.runtime.search import Search


class Coordinates:
    """The origin stands for the multipliers `start`. No coordinate may fall below its entry in `least`.

    They are, in order: each band's, by period; those of `Multipliers.type2` and `Multipliers.fleet`; each item's.
    """

    def __init__(self, search: Search, items: Items, start: Multipliers) -> None:
        tuning, self._periods, self.items, self.start = tuning_of(search), search.instance.periods, items, start
        loads, shared = items.loads / search.instance.vehicle_capacity, search.fleet_policy.shares_vehicles
        self._sizes = items.rooms / search.instance.vehicle_capacity
        self._bands = self._sizes * _bands(loads if shared else loads / self._sizes, tuning.cells_a_load)
        early = np.full(self._periods, tuning.deadline_step)
        self._scales = np.concatenate(
            [
                *[np.append(early[1:], 1)] * len(self._bands),
                np.ones(self._periods),
                np.full(len(start.fleet), tuning.deadline_step),
                1 / np.sqrt(items.counts * self._sizes),
            ]
        )
        unlimited = np.full(len(self._sizes), np.inf)
        self.least = (
            -np.concatenate([*map(self._falls, self._bands), start.type2, start.fleet, unlimited]) / self._scales
        )

    def multipliers(self, point: Floats) -> Multipliers:
        moves, horizon = point * self._scales, self._periods
        banded, type2, fleet, own = np.split(
            moves, np.cumsum([horizon * len(self._bands), horizon, len(self.start.fleet)])
        )
        later = np.cumsum(banded.reshape(-1, horizon)[:, ::-1], axis=1)[:, ::-1]
        items = self.start.items + (self._bands * later[:, self.items.deadlines]).sum(axis=0) + self._sizes * own
        type2, fleet = np.maximum(0.0, self.start.type2 + type2), np.maximum(0.0, self.start.fleet + fleet)
        return replace(self.start, items=np.maximum(0.0, items), type2=type2, fleet=fleet)

    def evaluate(self, relaxation: Relaxation, point: Floats) -> Evaluation:
        """With the subgradient in these coordinates."""
        evaluation = relaxation.evaluate(multipliers := self.multipliers(point))
        short, others = np.split(evaluation.gradient, [len(self._sizes)])
        short = np.where(multipliers.items > 0, short, np.maximum(0.0, short))
        banded = [np.cumsum(self._by_deadline(band * short)) for band in self._bands]
        return replace(evaluation, gradient=self._scales * np.concatenate([*banded, others, self._sizes * short]))

    def _falls(self, band: Floats) -> Floats:
        """By how much the band's multipliers at the origin fall after each period. The last is left unlimited."""
        if self.items.earliest.any():  # an order that is due later is then not the easier to ship
            return np.full(self._periods, np.inf)
        counts = self.items.counts
        worth = self._by_deadline(band * counts * self.start.items / self._sizes)
        level = np.maximum.accumulate((worth / np.maximum(self._by_deadline(band * counts), 1e-12))[::-1])[::-1]
        return np.append(-np.diff(level), np.inf)

    def _by_deadline(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.items.deadlines, amounts, self._periods), float)


def _bands(loads: Floats, most: int) -> Floats:
    """For each band, how far each item belongs to it. An item's shares add up to 1."""
    centres = np.unique(np.linspace(loads.min(), loads.max(), most))
    return np.array([np.interp(loads, centres, peak) for peak in np.eye(len(centres))])
