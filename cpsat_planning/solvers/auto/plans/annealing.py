"""Runs the annealing kernel on a search's plans."""

import random
import statistics
import time
from collections import Counter

import numpy as np

from cpsat_planning.problem.completion import allocate_by_deadline, complete_plan
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period
from cpsat_planning.solvers.auto.arrays_kernel import plant_of
from cpsat_planning.solvers.auto.plans.annealing_kernel import anneal
from cpsat_planning.solvers.auto.plans.plan_kernel import SHIPPED, USED, Book, Layout
from cpsat_planning.solvers.search import Search

# Temperatures are shares of a Type I vehicle's cost.
_HEATS = (0.02, 0.05, 0.1, 0.2)
_POOLED_HEATS = (0.1, 0.3, 0.6, 1.2)
_COLDEST = 0.001
_SLOTS = 4
_FIRST_STEPS_A_CHOICE = 100
_LONGEST_SHARE = 0.1


class Annealer:
    def __init__(self, search: Search, stream: int = 0) -> None:
        """Annealers with different `stream`s make different random choices."""
        instance, policy = search.instance, search.policy
        self.search, self.plant = search, plant_of(instance)
        self.orders = [] if policy.pools_orders else sorted(instance.orders, key=lambda order: order.deadline)
        step = 0 if not policy.splits else instance.vehicle_capacity if policy.full_loads else 1
        deadlines = np.array([order.deadline - 1 for order in self.orders], np.int64)
        self.book = Book(deadlines, step, policy.consolidates or policy.full_loads)
        self.chance = random.Random(f"{search.options.seed}/{stream}")
        self.seed = np.array([self.chance.getrandbits(62) + 1], np.int64)
        self.steps, self._steps_per_second = _FIRST_STEPS_A_CHOICE * (len(self.orders) + instance.periods), 1e6
        costs = instance.whole_costs
        self._vehicle_cost = max(1.0, statistics.fmean(cost.units(1) - cost.units(0) for cost in costs.type1))

    def next_cooling(self, plan: Plan) -> None:
        """Each is twice as long as the one before, up to a share of the time left."""
        self.improve(plan, self.steps, self.chance.choice(_HEATS if self.orders else _POOLED_HEATS))
        longest = _LONGEST_SHARE * self.search.remaining * self._steps_per_second
        self.steps = int(max(self.steps, min(2 * self.steps, longest)))

    def improve(self, plan: Plan, steps: int, heat: float) -> None:
        """One cooling, cut to the time left. What it finds is offered to the search."""
        search, started = self.search, time.perf_counter()
        if search.done:
            return
        steps = int(min(steps, 0.8 * search.remaining * self._steps_per_second))
        layout, hot, cold = self._layout(plan), heat * self._vehicle_cost, _COLDEST * self._vehicle_cost
        best = Layout(*(part.copy() for part in layout))
        if anneal(self.plant, self.book, layout, best, steps, hot, cold, self.seed, search.halt):
            search.offer(self._plan(best))
        search.counters["moves"] += steps
        if steps > 50_000:
            self._steps_per_second = steps / (time.perf_counter() - started)

    def _layout(self, plan: Plan) -> Layout:
        instance, shipments = self.search.instance, plan.shipments if self.orders else ()
        slots = max([_SLOTS, *Counter(shipment.order for shipment in shipments).values()]) if self.book.step else 1
        periods, amounts = np.zeros((2, len(self.orders), slots), np.int64)
        rows, filled = {order.id: row for row, order in enumerate(self.orders)}, Counter[str]()
        for order, period, quantity in shipments:
            periods[rows[order], filled[order]], amounts[rows[order], filled[order]] = period - 1, quantity
            filled[order] += 1
        shipped = shipped_per_period(instance, plan.shipments)
        columns = zip(*((r.type1 + r.type2, r.type2, r.inventory, r.held) for r in plan.periods), strict=True)
        return Layout(periods, amounts, np.array([shipped, *columns, np.cumsum(shipped) - instance.due_by], np.int64))

    def _plan(self, layout: Layout) -> Plan:
        instance, (rows, slots) = self.search.instance, np.nonzero(layout.amounts)
        if self.orders:
            columns = rows.tolist(), layout.periods[rows, slots].tolist(), layout.amounts[rows, slots].tolist()
            shipments = [Shipment(self.orders[row].id, t + 1, units) for row, t, units in zip(*columns, strict=True)]
        else:
            shipments = allocate_by_deadline(instance, layout.totals[SHIPPED].tolist())
        return complete_plan(instance, self.search.policy, shipments, layout.totals[USED].tolist())
