"""Runs the annealing kernel on a search's plans."""

import random
import statistics
import time
from collections import Counter

import numpy as np

from cpsat_planning.problem.completion import complete_plan
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period
from cpsat_planning.solvers.costs_kernel import plant_of
from cpsat_planning.solvers.heuristics.annealing_kernel import USED, Book, Layout, anneal
from cpsat_planning.solvers.search import Search

_MOST_SLOTS = 4
_COLDEST = 0.001
_HEATS = (0.02, 0.05, 0.1, 0.2)
_FIRST_STEPS_AN_ORDER = 100
_LONGEST_SHARE = 0.08


class Annealer:
    def __init__(self, search: Search, stream: int = 0) -> None:
        """Annealers with different `stream`s make different random choices."""
        instance, policy = search.instance, search.policy
        self.search, self.plant = search, plant_of(instance)
        self.orders = sorted(instance.orders, key=lambda order: order.deadline)
        step = 0 if not policy.splits else instance.vehicle_capacity if policy.full_loads else 1
        self.book = Book(np.array([order.deadline - 1 for order in self.orders], np.int64), step, policy.consolidates)
        self.chance = random.Random(f"{search.options.seed}/{stream}")
        self.seed = np.array([self.chance.getrandbits(62) + 1], np.int64)
        self.steps, self.steps_per_second = _FIRST_STEPS_AN_ORDER * len(self.orders), 1e6
        costs = instance.whole_costs
        self.vehicle_cost = max(1.0, statistics.fmean(cost.units(1) - cost.units(0) for cost in costs.type1))

    def next_cooling(self, plan: Plan) -> None:
        """Each is longer than the one before, up to a share of the time left."""
        self.improve(plan, self.steps, self.chance.choice(_HEATS))
        self.steps = int(
            max(self.steps, min(2 * self.steps, _LONGEST_SHARE * self.search.remaining * self.steps_per_second))
        )

    def improve(self, plan: Plan, steps: int, heat: float) -> Plan:
        """One cooling from `heat`, a share of a vehicle's cost. What it finds is offered to the search."""
        search, started = self.search, time.perf_counter()
        if not self.orders or search.done:
            return plan
        steps = int(min(steps, 0.9 * search.remaining * self.steps_per_second))
        layout, hot = self._layout(plan), heat * self.vehicle_cost
        best = Layout(*(part.copy() for part in layout))
        saved = anneal(
            self.plant,
            self.book,
            layout,
            best,
            steps,
            hot,
            min(hot, _COLDEST * self.vehicle_cost),
            self.seed,
            search.halt,
        )
        search.counters["moves"] += steps
        if saved:
            plan = self._plan(best)
            search.offer(plan)
        if steps > 50_000:
            self.steps_per_second = steps / (time.perf_counter() - started)
        return plan

    def _layout(self, plan: Plan) -> Layout:
        parts = max(Counter(shipment.order for shipment in plan.shipments).values())
        shape = len(self.orders), max(parts, _MOST_SLOTS) if self.book.step else 1
        periods, amounts = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        rows, filled = {order.id: row for row, order in enumerate(self.orders)}, Counter[str]()
        for order, period, quantity in plan.shipments:
            periods[rows[order], filled[order]], amounts[rows[order], filled[order]] = period - 1, quantity
            filled[order] += 1
        columns = zip(
            *((row.type1 + row.type2, row.type2, row.inventory, row.held) for row in plan.periods), strict=True
        )
        totals = np.array([shipped_per_period(self.search.instance, plan.shipments), *columns], np.int64)
        return Layout(periods, amounts, totals)

    def _plan(self, layout: Layout) -> Plan:
        rows, slots = np.nonzero(layout.amounts)
        parts = zip(
            rows.tolist(), layout.periods[rows, slots].tolist(), layout.amounts[rows, slots].tolist(), strict=True
        )
        shipments = [Shipment(self.orders[row].id, period + 1, amount) for row, period, amount in parts]
        return complete_plan(self.search.instance, self.search.policy, shipments, layout.totals[USED].tolist())
