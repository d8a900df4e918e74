"""The step `filling`: a beam search for the no-split problems with shared vehicles, whatever the number of orders."""

import random

import numpy as np

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.solvers.auto.annealing.tasks import PlanTask
from cpsat_planning.solvers.auto.beam.filling_kernel import FIELDS, UNSHIPPED, SortedOrders, fill_period
from cpsat_planning.solvers.auto.beam.label_search import periods_backwards
from cpsat_planning.solvers.auto.beam.pruning_kernel import COST, LEFT
from cpsat_planning.solvers.auto.relaxed_dp.items import worth_by_order
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.runtime import work as rates

_CANDIDATES_A_LABEL = 5


class FillVehicles(PlanTask):
    """Half of a turn is for a beam as wide as the last one shows to fit, and half for annealing its plan."""

    _width_a_unit = 0.0  # of work

    @property
    def is_ready(self) -> bool:
        return self.findings.relaxation is not None

    def run(self, work: float) -> None:
        search, started, evaluated = self.search, self.search.own_work, self.findings.relaxation
        assert evaluated is not None
        widest = search.caps.table_bytes // (8 * _numbers_a_label(search.instance))
        first = int(self.tuning.first_filling_size / len(search.instance.orders))
        width = max(1, min(widest, max(first, int(self._width_a_unit * work / 2))))
        plan = fill_vehicles(evaluated, width, self.annealer.vehicle_cost, self.chance)
        self._width_a_unit = width / (search.own_work - started)
        self.polish(plan, work / 2)


def _numbers_a_label(instance: Instance) -> int:
    """How much the arrays of `fill_vehicles` grow with each unit of width."""
    return _CANDIDATES_A_LABEL * (FIELDS + 1) + 2 * (len(instance.orders) + instance.periods)


def fill_vehicles(
    evaluated: EvaluatedRelaxation, width: int, vehicle_cost: float, chance: random.Random
) -> Plan | None:
    """The best plan at the end of the beam, which may be worse than the search's. None if the beam dies out."""
    relaxation, search = evaluated.relaxation, evaluated.relaxation.search
    instance, tuning, items = search.instance, tuning_of(search), relaxation.items
    orders = sorted(instance.orders, key=lambda order: (-order.size, order.deadline))
    worth = worth_by_order(instance, search.policy, items, evaluated.multipliers.items)
    period_of = {order: period - 1 for order, period, _ in search.incumbent[0].shipments}
    sizes = np.array([order.size for order in orders], np.int64)
    terms = [instance.terms_by_id[order.id] for order in orders]
    loads = sizes / instance.vehicle_capacity
    book = SortedOrders(
        sizes,
        deadlines=np.array([order.deadline - 1 for order in orders], np.int64),
        earliest=np.array([each.earliest - 1 for each in terms], np.int64),
        latest=np.array([each.latest - 1 for each in terms], np.int64),
        late_rates=np.array([t.late_rate * t.order.size * (t.latest > t.order.deadline) for t in terms], np.int64),
        planned=np.array([period_of[order.id] for order in orders], np.int64),
        multipliers=np.array([worth[order.id] for order in orders]),
        penalties=chance.choice(tuning.bulk_penalties) * vehicle_cost * loads * np.minimum(loads, 2) / 2,
        slack=int(tuning.filling_slack * instance.vehicle_capacity),
        tries=tuning.filling_tries,
        margin=tuning.filling_margin * vehicle_cost,
        has_windows=bool(items.earliest.any()),
    )
    labels, decisions = (
        np.zeros((1, FIELDS), np.int64),
        np.full((1, len(orders) + instance.periods), UNSHIPPED, np.int64),
    )
    labels[0, LEFT] = instance.demand
    candidates = _CANDIDATES_A_LABEL * width
    pool, ranks = np.empty((candidates, FIELDS), np.int64), np.empty(candidates)
    buffers = np.empty((2, width, decisions.shape[1]), np.int64)
    for period in periods_backwards(evaluated):
        extended, seed = buffers[period.t % 2], chance.getrandbits(30)
        count, steps = fill_period(
            relaxation.arrays, relaxation.tables, book, period, labels, decisions, width, seed, pool, ranks, extended
        )
        search.counters["labels"] += count
        search.spend(rates.CALL / 2 + rates.FILLING_STEP * steps)
        if not count or search.done:
            return None
        labels, decisions = pool[:count].copy(), extended[:count]
    best = decisions[labels[:, COST].argmin()].tolist()
    shipments = [Shipment(order.id, t + 1, order.size) for order, t in zip(orders, best, strict=False)]
    return plan_without_waste(instance, search.policy, shipments, best[len(orders) :])
