"""The Lagrangian relaxation for large fleets, in which loads have prices and items have no multipliers of their own.

Where vehicles are shared there is one *band*, the full load. Otherwise the bands are the loads of 0, 1, 2 and more
stock cells, and each item is a mixture of the two bands around its load. The relaxed constraints say that, by each
period, as much of each band has shipped as is due. So a period earns a fixed price for a vehicle of each band, however
many it sends, and `hiring_kernel` finds the shortest path.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import InstanceArrays
from cpsat_planning.solvers.auto.relaxed_dp.hiring_kernel import Loading, fill_tables, narrow_states, trace_path
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import (
    EvaluatedRelaxation,
    Evaluation,
    Multipliers,
    PathRelaxation,
)
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import SENT, SHIPPED, Overflow
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.jit.decorators import Floats, Ints
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search

_STEPS_A_STATE = 8  # besides those for each line and load


class Bands:
    """`loads` are the bands' loads in units, and `due[k, t]` is the vehicles of band k that are due in period t.

    Prices have that shape too. They are not negative, and never rise from one period to the next.
    """

    def __init__(self, search: Search, items: Items) -> None:
        capacity, self.items = search.instance.vehicle_capacity, items
        if search.policy.shares_vehicles:
            self.loads, self._shares = np.array([capacity]), np.array([items.loads / capacity])
        else:
            cell = -(-capacity // tuning_of(search).cells_a_load)
            self.loads = np.arange(0, capacity + cell, cell)
            vehicles = items.rooms // capacity
            peaks, loads = np.eye(len(self.loads)), items.loads / vehicles
            self._shares = np.array([vehicles * np.interp(loads, self.loads, peak) for peak in peaks])
        horizon = search.instance.periods
        self.due = np.array([np.bincount(items.deadlines, share * items.counts, horizon) for share in self._shares])

    def multipliers(self, prices: Floats) -> Multipliers:
        """An item is worth what it earns at its deadline, which is no more than it earns in any earlier period."""
        none = np.zeros(prices.shape[1])
        return Multipliers(
            (self._shares * prices[:, self.items.deadlines]).sum(axis=0),
            none,
            none[:0],
            np.zeros((0, 3), np.int64),
            none,
        )


def pass_size(
    arrays: InstanceArrays, bands: Bands, domains: Domains, cell: int, keeps_tables: bool
) -> tuple[float, float]:
    """About how many additions one evaluation takes, and how many bytes."""
    lines = np.diff(arrays.spans[:2]).sum(axis=0)[:, 0]  # the pieces of both vehicle costs
    stock, held = np.array([0, *domains.stock], float) / cell + 1, np.array([0, *domains.held], float) + 1
    width, states = stock[:-1] + (arrays.capacity + arrays.load) / cell, stock * held
    kept = states.sum() if keeps_tables else 2 * states.max()
    scratch = 3 * (np.maximum(width, stock[1:]) * (held[:-1] + lines)).max()
    steps = lines * (len(bands.loads) + 2) + _STEPS_A_STATE
    return float((width * (held[:-1] + arrays.arrivals + 8) * steps).sum()), float(8 * (kept + scratch))


class BandRelaxation(PathRelaxation):
    """At any prices, its value is at most the cost of every plan whose stock and held vehicles are within `domains`.

    The vehicle costs must be concave. `cell` is at most K, and with several bands it is the step between them.
    """

    def __init__(self, search: Search, arrays: InstanceArrays, bands: Bands, domains: Domains, cell: int) -> None:
        super().__init__(search, arrays, bands.items, domains, domains.held, cell)
        self.bands, self._capacity = bands, -(-arrays.capacity // cell)  # guard: band-capacity-rounds-up
        self._pass_work = rates.ADDITION * pass_size(arrays, bands, domains, cell, keeps_tables=True)[0]
        self._padding = self._capacity * cell - arrays.capacity
        self._cheapest = np.array([cost.rates[-1] for cost in search.instance.whole_costs.type1], float)
        self._open_empty = np.cumsum(bands.due[0, ::-1])[::-1]

    def evaluate(self, prices: Floats) -> Evaluation:
        """The gradient has, for each band and period, by how much the path is behind what is due."""
        loading, mixtures = self._loading(prices)
        evaluation = self._fill(prices, loading, self.no_overflow)
        if not math.isfinite(evaluation.value):
            return evaluation
        trace_path(self.arrays, self.tables, loading, self.path, self.search.halt)
        behind = np.cumsum(self.bands.due - self._shipped(prices, mixtures), axis=1)
        return Evaluation(evaluation.value, evaluation.error, behind)

    def frozen_at(self, prices: Floats, covers_all_plans: bool) -> EvaluatedRelaxation:
        """The last use of this relaxation. Other threads may then read its tables."""
        return EvaluatedRelaxation(self, self.bands.multipliers(prices), self.evaluate(prices), covers_all_plans)

    def narrow(self, prices: Floats, cost_at_most: int) -> tuple[Evaluation, Domains]:
        """Evaluates the relaxation, and drops the states that it shows to cost more than `cost_at_most`."""
        loading, domains, halt = self._loading(prices)[0], self.domains, self.search.halt
        evaluation, most = self._fill(prices, loading, self.no_overflow), np.zeros((2, len(self.path)), np.int64)
        path_cost = self.path_cost
        # guard: band-narrowing-allows-for-error
        room = path_cost + cost_at_most - evaluation.value + 2 * evaluation.error
        narrow_states(self.arrays, self.tables, loading, room, most, halt)
        self.search.spend(self._pass_work)
        stock, held = most.tolist()
        # guard: halted-band-narrowing-drops-nothing
        return evaluation, domains if halt[0] else domains & replace(domains, stock=stock, held=held)

    def _fill(self, prices: Floats, loading: Loading, overflow: Overflow) -> Evaluation:
        """A plan's path takes an addition for each vehicle, and so more than one in `paths_kernel` does."""
        value = fill_tables(self.arrays, self.tables, loading, overflow, self.search.halt)
        owed, vehicles = float((prices * self.bands.due).sum()), float(np.sum(self.domains.vehicles, dtype=float))
        magnitude = self.search.incumbent[1] + abs(value) + owed + np.abs(overflow.steps).sum() + loading.bonuses.sum()
        magnitude += vehicles * prices.max()
        self.search.counters["relaxations"] += 1
        self.search.spend(4 * rates.CALL + self._pass_work)
        additions = vehicles + (loading.loads[-1] + 1000.0) * len(self.path)
        # guard: band-error-grows-with-magnitude
        return Evaluation(value + owed, 1e-6 + 1e-15 * additions * float(magnitude), np.zeros_like(prices))

    def _loading(self, prices: Floats) -> tuple[Loading, Floats]:
        """Also `mixtures[t, k]`, the shares of the bands whose prices make up that of load k in period t.

        A shipment of q units takes (q + padding) // cell cells, where the padding has rounded P up to whole cells.
        """
        cell, capacity, horizon = self.tables.cell, self.arrays.load, len(self.path)
        shortfalls = np.full((horizon, 2), np.inf)
        if len(prices) == 1:
            if self.search.policy.consolidates:
                # guard: first-shortfall-allows-for-padding
                shortfalls = np.column_stack([1 + self._padding, np.full(horizon, cell)]) * prices.T / capacity
            loading = Loading(
                np.array([capacity // cell]), prices.T.copy(), shortfalls, np.zeros(horizon), self._capacity
            )
            return loading, np.ones((horizon, 1, 1))
        # A path could send empty vehicles without end. What they earn above their rate is paid at once for all due.
        capped = np.vstack([np.minimum(prices[0], self._cheapest), prices[1:]])
        profits, mixtures = _rising_envelope(capped.T)  # guard: band-profits-are-concave
        unseen = (profits[:, 1] - profits[:, 0]) * (cell - 1 - self._padding) / cell
        # guard: empty-vehicles-earn-bonus, unseen-units-earn-bonus
        bonuses = (prices[0] - capped[0]) * self._open_empty + unseen
        return Loading(np.arange(len(prices)), profits, shortfalls, bonuses, self._capacity), mixtures

    def _shipped(self, prices: Floats, mixtures: Floats) -> Floats:
        """The vehicles of each band that the path sends in each period."""
        sent, cells = self.path[:, SENT], self.path[:, SHIPPED]
        if len(prices) == 1:
            short = sent * (self.arrays.load // self.tables.cell) - cells
            return np.array(
                [sent - np.where(short, (short - 1) * self.tables.cell + 1 + self._padding, 0) / self.arrays.load]
            )
        nearness = np.maximum(0, sent[:, None] - np.abs(cells[:, None] - sent[:, None] * np.arange(len(prices))))
        shipped: Floats = np.einsum("tk,tkb->bt", nearness, mixtures)
        shipped[0] = np.where(prices[0] > self._cheapest, self._open_empty, shipped[0])
        return shipped


class OverflowRelaxation(BandRelaxation):
    """Gives a bound and no path, and so keeps only the last two tables."""

    def bound(self, prices: Floats, overflow: Overflow) -> int:
        """On all plans, within the domains or beyond."""
        return self._fill(prices, self._loading(prices)[0], overflow).bound

    def _lay_out(self, sizes: Ints) -> tuple[Ints, int]:
        return np.arange(len(sizes) + 1) % 2 * sizes.max(), 2 * int(sizes.max())


def _rising_envelope(values: Floats) -> tuple[Floats, Floats]:
    """For each row, the least concave function above it that never falls, and each entry's weights on the row."""
    peaks = np.eye(values.shape[1])
    envelope, weights = values.copy(), np.tile(peaks, (len(values), 1, 1))
    for low, high in combinations(range(len(peaks)), 2):
        between = [
            (k, ((high - k) * peaks[low] + (k - low) * peaks[high]) / (high - low)) for k in range(low + 1, high)
        ]
        for k, mixture in [*between, (high, peaks[low])]:
            is_above = (mixed := values @ mixture) > envelope[:, k]
            envelope[is_above, k], weights[is_above, k] = mixed[is_above], mixture
    return np.ascontiguousarray(envelope), weights
