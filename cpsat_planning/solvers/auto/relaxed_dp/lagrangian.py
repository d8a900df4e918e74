"""The Lagrangian relaxation. Orders earn multipliers instead of being required, and what is left is a shortest path.

docs/auto.md derives it. `loads_kernel` lists the arcs of the path, and `paths_kernel` finds the cheapest.
"""

from collections.abc import Sequence

import numpy as np

from cpsat_planning.problem.cost import Cost
from cpsat_planning.solvers.auto.arrays_kernel import InstanceArrays
from cpsat_planning.solvers.auto.relaxed_dp.exchanges import Exchanges
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.knapsacks_kernel import Limits, rank_items
from cpsat_planning.solvers.auto.relaxed_dp.loads_kernel import (
    Arcs,
    count_shipped,
    list_arcs,
)
from cpsat_planning.solvers.auto.relaxed_dp.narrowing_kernel import narrow
from cpsat_planning.solvers.auto.relaxed_dp.paths_kernel import cheapest_path
from cpsat_planning.solvers.auto.relaxed_dp.reduced_costs import ReducedCost, most_carried
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import (
    EvaluatedRelaxation,
    Evaluation,
    Multipliers,
    PathRelaxation,
)
from cpsat_planning.solvers.auto.relaxed_dp.resolution import Resolution, open_periods
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import SENT, USED, Overflow
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.jit.decorators import Floats, Ints
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search


class Relaxation(PathRelaxation):
    """At any multipliers, its value is at most the cost of every plan within the resolution's domains."""

    def __init__(self, search: Search, arrays: InstanceArrays, items: Items, resolution: Resolution) -> None:
        instance, policy, domains, horizon = (
            search.instance,
            search.fleet_policy,
            resolution.domains,
            search.instance.periods,
        )
        self.resolution, self.arrivals = resolution, arrays.arrivals
        arrays = arrays if resolution.tracks_held else arrays._replace(arrivals=np.array(domains.type2, np.int64))
        held = [most // resolution.lot * resolution.tracks_held for most in domains.held]
        super().__init__(search, arrays, items, domains, held, resolution.cell, resolution.lot)
        shared, step = policy.shares_vehicles, arrays.load if policy.full_loads else 1
        shipped, vehicles = np.array(domains.shipped, np.int64), np.array(resolution.most_vehicles, np.int64)
        folding = resolution.fold(search), np.array([cost.rates[-1] for cost in instance.whole_costs.type1], np.int64)
        self.limits = Limits(
            arrays.capacity,
            shipped,
            vehicles,
            *folding,
            arrays.load,
            step,
            resolution.cell,
            resolution.grain,
            shared,
            items.differ_by_period,
            np.zeros(horizon),
            bulky := _bulky_items(search, items, resolution),
            search.caps.cut("most_packings", 2 ** len(bulky)),
        )
        self.chosen = np.zeros(resolution.knapsack_shape(search), bool)
        count = int(resolution.arc_counts(search).sum())
        self.arcs = Arcs(np.zeros((horizon, 2), np.int64), np.empty((count, SENT + 1), np.int64), np.empty(count))
        self._pass_work = rates.ADDITION * resolution.pass_size(search)[
            0
        ] + rates.KNAPSACK_ENTRY * resolution.knapsack_entries(search)
        self._rankings = (
            1 + rates.PERIOD_RANKINGS * open_periods(search) / len(instance.orders) * items.differ_by_period
        )
        search.spend(4 * rates.CALL + rates.PERIOD * horizon)
        self._exchanges = Exchanges(items, arrays.load)
        self._least_rates = [np.array([min(cost.rates) for cost in costs], float) for costs in instance.whole_costs]
        self._waiting = None if resolution.tracks_held else corner_tables(instance.whole_costs.waiting, domains.held)

    def evaluate(self, multipliers: Multipliers, thin: bool = True, overflow: Overflow | None = None) -> Evaluation:
        """Leaves the tables and the cheapest path for these multipliers in place.

        With `thin`, arcs are left out that an arc on fewer vehicles dominates. That does not change the value.
        With an `overflow`, the value is also at most the cost of the plans that it stands in for.
        """
        items, surcharges = self.items, self.tables.surcharges
        surcharges[:] = 0 if self.resolution.tracks_held else multipliers.type2
        tolls = multipliers.tolls * (overflow is None)  # guard: overflow-takes-no-tolls
        self.tables.tilts[:] = tolls - np.append(tolls[1:], 0)
        unit_charges, (type1, type2, _, _) = self._unit_charges(multipliers.items), self._least_rates
        least_rates = np.minimum(type1, type2 + surcharges) if thin else np.full(len(type1), -np.inf)
        knapsack = items, multipliers.items, self.limits._replace(tolls=tolls), unit_charges
        ranks = rank_items(*knapsack)
        steps = list_arcs(*knapsack, ranks, multipliers.credits, least_rates, self.arcs, self.chosen)
        value = cheapest_path(
            self.arrays, self.tables, self.arcs, overflow or self.no_overflow, self.path, self.search.halt
        )
        short = items.counts - count_shipped(*knapsack, ranks, self.path, self.chosen)
        owed = float(multipliers.items @ items.counts + multipliers.fleet @ multipliers.spans[:, 2])
        magnitude, overdrawn = abs(value) + owed * len(surcharges), np.zeros(len(surcharges))
        value -= float(tolls @ self.limits.capacity)
        magnitude += float(tolls.sum()) * self.search.instance.demand
        # guard: item-error-covers-best-cost
        magnitude += self.search.incumbent[1]  # labels and states are compared with it
        if overflow:
            magnitude += float(np.abs(overflow.steps).sum()) * len(surcharges)
        if self._waiting:
            amounts, net = self._waiting[0], self._net_waiting()
            held = np.take_along_axis(amounts, net.argmin(axis=1)[:, None], axis=1)[:, 0]
            value += float(net.min(axis=1).sum() - surcharges @ self.arrivals)
            overdrawn = self.path[:, USED] + held - np.append(0, held[:-1]) - self.arrivals
            magnitude += float(surcharges @ (self.arrivals + amounts[:, -1]))
        unhired = multipliers.unhired(self.path[:, SENT])
        self.search.counters["relaxations"] += 1
        self.search.spend(2 * rates.CALL + self._pass_work + rates.RANKED_ITEM * ranks.size * self._rankings)
        self.search.spend(rates.PACKING * steps)
        # guard: item-error-grows-with-magnitude
        return Evaluation(value + owed, 1e-6 + 1e-12 * magnitude, np.concatenate([short, overdrawn, unhired]))

    def frozen_at(self, multipliers: Multipliers, covers_all_plans: bool) -> EvaluatedRelaxation:
        """The last use of this relaxation. Other threads may then read its tables."""
        return EvaluatedRelaxation(self, multipliers, self.evaluate(multipliers), covers_all_plans)

    def narrow(self, multipliers: Multipliers, cost_at_most: int) -> tuple[Evaluation, Domains]:
        """Evaluates the relaxation, and drops the amounts that it shows to cost more than `cost_at_most`."""
        domains, instance = self.resolution.domains, self.search.instance
        assert not self.resolution.folds
        evaluation = self.evaluate(multipliers, thin=False)  # guard: narrowing-sees-every-arc
        if self.search.halt[0]:
            return evaluation, domains
        # guard: item-narrowing-allows-for-error
        room, most = cost_at_most - evaluation.value + 2 * evaluation.error, np.zeros((5, instance.periods), np.int64)
        narrow(self.arrays, self.tables, self.arcs, self.path_cost + room, most, self.search.halt)
        self.search.spend((rates.NARROWING_PASSES - 1) * self._pass_work)
        type1, type2, stock, held, vehicles = most.tolist()
        if self._waiting:
            rows = zip(self._waiting[0].astype(np.int64).tolist(), self._net_waiting(), strict=True)
            reduced_costs = [
                ReducedCost.under(dict(zip(amounts, net - net.min(), strict=True))) for amounts, net in rows
            ]
            look_back = self.search.caps.cut("carrying_periods", instance.periods)
            held = most_carried(reduced_costs, instance.type2_arrivals, domains.held, room, look_back)
        narrowed = domains & Domains(domains.shipped, stock, vehicles, type1, type2, held)
        return evaluation, domains if self.search.halt[0] else narrowed  # guard: halted-item-narrowing-drops-nothing

    def _net_waiting(self) -> Floats:
        """Each period's waiting cost at each of its corners, with the multipliers of Constraint (1) added."""
        assert self._waiting is not None
        (amounts, costs), multipliers = self._waiting, self.tables.surcharges
        costs = costs - costs[:, :1]  # the path pays the cost of holding none
        net: Floats = costs + amounts * (multipliers - np.append(multipliers[1:], 0))[:, None]
        return net

    def _unit_charges(self, multipliers: Floats) -> Floats:
        """Trial multipliers on a period's shipment limit, where the knapsack has a limit on vehicles as well."""
        if self.limits.shared or self.limits.grain:
            return np.zeros(1)
        return self._exchanges.charges(multipliers, self.search.caps)


def _bulky_items(search: Search, items: Items, resolution: Resolution) -> Ints:
    """Whole orders that take much of a period's production, so that dividing them would hide the stock they need."""
    instance = search.instance
    if search.policy.splits or resolution.grain:  # guard: split-orders-are-never-bulky
        return np.zeros(0, np.int64)
    is_bulky = items.loads > tuning_of(search).bulky_share * instance.demand / instance.periods
    if not search.fleet_policy.shares_vehicles:
        is_bulky &= items.rooms % instance.vehicle_capacity == 0
    copies = np.repeat(np.flatnonzero(is_bulky), items.counts[is_bulky])
    return copies[np.argsort(-items.loads[copies], kind="stable")][: search.caps.cut("subset_orders", len(copies))]


def corner_tables(costs: Sequence[Cost], highs: Sequence[int]) -> tuple[Floats, Floats]:
    """A row for each period: the amounts up to its limit between which its cost is linear, and the costs there."""
    corners = [cost.corners(0, most) for cost, most in zip(costs, highs, strict=True)]
    width = max(map(len, corners))
    padded = [row + row[-1:] * (width - len(row)) for row in corners]
    values = [list(map(cost.units, row)) for cost, row in zip(costs, padded, strict=True)]
    return np.array(padded, float), np.array(values, float)
