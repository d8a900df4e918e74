"""Runs the annealing kernel on a search's plans."""

import random
import statistics
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import allocate_by_deadline, least_carried, plan_without_waste
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.auto.annealing.annealing_kernel import anneal
from cpsat_planning.solvers.auto.annealing.plan_kernel import SHIPPED, USED, OrderArrays, PlanArrays
from cpsat_planning.solvers.auto.arrays_kernel import instance_arrays
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search


def shortest_run(search: Search) -> float:
    """Its work."""
    orders = 0 if search.pools_orders else len(search.instance.orders)
    moves = tuning_of(search).first_moves * (orders + search.instance.periods)
    return max(tuning_of(search).first_turn, _move_work(search) * moves)


def _move_work(search: Search) -> float:
    return rates.SPLITTING_MOVE if search.policy.splits and not search.pools_orders else rates.ANNEALING_MOVE


def _order_arrays(search: Search, orders: Sequence[ShippingTerms]) -> OrderArrays:
    instance, policy = search.instance, search.policy
    step = 0 if not policy.splits else instance.vehicle_capacity if policy.full_loads else 1
    rows = [
        (
            order.deadline - 1,
            earliest - 1,
            latest - 1,
            rate,
            step * may_split,
            policy.full_loads or (policy.consolidates and may_share),
        )
        for order, earliest, latest, rate, may_split, may_share, _ in orders
    ]
    columns = np.array(rows, np.int64).reshape(-1, 6).T.copy()
    gone = np.array([instance.required_by, instance.due_by, instance.released_by], np.int64)
    planned = np.zeros((len(orders), max((len(terms.planned) for terms in orders), default=0), 2), np.int64)
    for row, terms in enumerate(orders if planned.size else ()):
        for part, (period, quantity) in enumerate(terms.planned):
            planned[row, part] = period - 1, quantity
    return OrderArrays._make(
        [*columns, *gone, step, instance.terms[0].late_rate, 0.0, planned, instance.whole_charge * bool(planned.size)]
    )


class Annealer:
    """Simulated annealing for one thread. A plan that it starts from may break a limit on storage or dispatch."""

    def __init__(self, search: Search, chance: random.Random) -> None:
        instance = search.instance
        self.search, self.tuning, self.arrays = search, tuning_of(search), instance_arrays(instance)
        self.orders = [] if search.pools_orders else sorted(instance.terms, key=lambda terms: terms.order.deadline)
        self.order_arrays = _order_arrays(search, self.orders)
        self.chance = chance
        self.seed = np.array([self.chance.getrandbits(62) + 1], np.int64)
        costs = instance.whole_costs
        self.vehicle_cost = max(1.0, statistics.fmean(cost.units(1) - cost.units(0) for cost in costs.type1))

    def run(self, plan: Plan, work: float, temperature: float | None = None) -> Plan:
        """One run from this plan, by default from a random temperature. Returns its best, which it offers."""
        search, tuning, moves = self.search, self.tuning, int(work / _move_work(self.search))
        if search.done:
            return plan
        temperature = temperature or self.chance.choice(
            tuning.temperatures if self.orders else tuning.pooled_temperatures
        )
        hot, cold = temperature * self.vehicle_cost, tuning.final_temperature * self.vehicle_cost
        current = self._to_arrays(plan)
        best = PlanArrays(*(part.copy() for part in current))
        penalty = (search.cost or sum(price(search.instance, plan))) + 100 * self.vehicle_cost
        orders = self.order_arrays._replace(penalty=float(penalty))
        if anneal(self.arrays, orders, current, best, moves, hot, cold, self.seed, search.halt):
            search.consider(plan := self._to_plan(best))
        search.counters["moves"] += moves
        search.spend(rates.CALL + work + rates.SHIPMENT * len(plan.shipments))
        return plan

    def _to_arrays(self, plan: Plan) -> PlanArrays:
        """The plan in the form that the kernel changes."""
        instance, shipments = self.search.instance, plan.shipments if self.orders else ()
        slots = (
            max([self.tuning.parts_an_order, *Counter(shipment.order for shipment in shipments).values()])
            if self.order_arrays.step
            else 1
        )
        periods, amounts = np.zeros((2, len(self.orders), slots), np.int64)
        rows, filled = {terms.order.id: row for row, terms in enumerate(self.orders)}, Counter[str]()
        for order, period, quantity in shipments:
            periods[rows[order], filled[order]], amounts[rows[order], filled[order]] = period - 1, quantity
            filled[order] += 1
        shipped = shipped_per_period(instance, plan.shipments)
        vehicles, used, held = zip(*((row.type1 + row.type2, row.type2, row.held) for row in plan.periods), strict=True)
        stock, shared = least_carried(shipped, instance.production_capacity), np.zeros(instance.periods, np.int64)
        np.add.at(shared, periods, amounts * self.order_arrays.shares[:, None])
        totals = [shipped, vehicles, used, stock, held, np.cumsum(shipped), shared if self.orders else shipped]
        return PlanArrays(periods, amounts, np.array(totals, np.int64))

    def _to_plan(self, current: PlanArrays) -> Plan:
        """The plan that the kernel's arrays stand for."""
        instance, (rows, slots) = self.search.instance, np.nonzero(current.amounts)
        if self.orders:
            columns = rows.tolist(), current.periods[rows, slots].tolist(), current.amounts[rows, slots].tolist()
            shipments = [
                Shipment(self.orders[row].order.id, t + 1, units) for row, t, units in zip(*columns, strict=True)
            ]
        else:
            shipments = allocate_by_deadline(instance, current.totals[SHIPPED].tolist())
        return plan_without_waste(instance, self.search.policy, shipments, current.totals[USED].tolist())
