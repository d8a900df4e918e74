"""The step `sequencing`: which whole orders wait, where the plant is behind."""

import numpy as np

from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.solvers.auto.annealing.sequence_kernel import anneal_sequence
from cpsat_planning.solvers.auto.annealing.tasks import PlanTask
from cpsat_planning.solvers.plans.construction import hire_vehicles
from cpsat_planning.solvers.runtime import work as rates


class Resequence(PlanTask):
    """Half of a turn is for the sequence, and half for annealing its plan, which fills and chooses the vehicles."""

    @property
    def is_ready(self) -> bool:
        terms = self.search.instance.terms_by_id
        return any(period > terms[order].order.deadline for order, period, _ in self.search.incumbent[0].shipments)

    def run(self, work: float) -> None:
        self.polish(self._resequenced(self.search.incumbent[0], work / 2), work / 2)

    def _resequenced(self, plan: Plan, work: float) -> Plan | None:
        """It starts as hot as it costs to delay an average order by a period. None if an order would be too late."""
        search, annealer = self.search, self.annealer
        orders = annealer.order_arrays._replace(penalty=float(search.incumbent[1]))
        period_of = {order: period - 1 for order, period, _ in plan.shipments}
        names, sizes, _ = zip(*(terms.order for terms in annealer.orders), strict=True)
        units, periods = np.array(sizes, np.int64), np.array([period_of[name] for name in names], np.int64)
        targets = np.maximum(orders.earliest, np.minimum(periods, orders.deadlines))
        sequence = np.lexsort((units, periods))
        hot = max(1.0, float(np.mean(orders.late_rates * units.astype(float))))
        cooling = int(work / rates.SEQUENCE_STEP), hot, hot * min(self.tuning.temperatures)
        anneal_sequence(
            annealer.arrays, orders, units, targets, sequence, periods, *cooling, annealer.seed, search.halt
        )
        search.spend(rates.CALL + work + 8 * rates.SHIPMENT * len(names))
        if (periods > orders.latest).any():
            return None
        return hire_vehicles(search.instance, search.policy, map(Shipment, names, (periods + 1).tolist(), sizes))
