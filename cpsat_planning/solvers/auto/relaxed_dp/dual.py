"""A Lagrangian dual. Multipliers are improved cheaply, on likely states; a bound comes from a pass over all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import instance_arrays
from cpsat_planning.solvers.auto.relaxed_dp.items import items_of
from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound
from cpsat_planning.solvers.auto.relaxed_dp.overflow import PricedPeriods
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation, PathRelaxation
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import CELL, HELD, SENT, Overflow
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.presolve.domains import Domains, propagate
from cpsat_planning.solvers.runtime.search import Search


class Dual(ABC):
    """Keeps the best multipliers and the narrowest domains from round to round.

    `latest` is the newest relaxation that can prune a beam, and `complete` the newest of all plans. `version` counts
    the changes to either.
    """

    def __init__(self, search: Search, linear: LinearBound) -> None:
        instance = search.instance
        self.search, self.linear, self.tuning = search, linear, tuning_of(search)
        self.arrays, self.items = instance_arrays(instance), items_of(instance, search.policy)
        self.latest: EvaluatedRelaxation | None = None
        self.complete: EvaluatedRelaxation | None = None
        self.version = 0
        self._visited = np.zeros((3, instance.periods), np.int64)  # the most stock, held and vehicles on any path
        self._narrowed = search.domains()

    def run_round(self, work: float) -> None:
        """Better multipliers, narrower domains, and then the dual bound."""
        search, tuning, end = self.search, self.tuning, self.search.own_work + work
        before = self.latest
        self.improve_multipliers(tuning.multiplier_share * work)
        self.version += self.latest is not before
        if not search.done:
            self.narrow_domains(tuning.narrowing_share * work)
        least = max(0.0, 1 - tuning.multiplier_share - tuning.narrowing_share) * work
        if not search.done and (evaluated := self.raise_dual_bound(max(least, end - search.own_work))):
            self.latest, self.complete = self.latest or evaluated, evaluated
            self.version += evaluated is not self.latest

    @abstractmethod
    def improve_multipliers(self, work: float) -> None:
        """Runs the bundle method. This raises no bound, since the relaxation may leave out some plans."""

    @abstractmethod
    def narrow_domains(self, work: float) -> None:
        """Reduced-cost fixing: drops the amounts that lie on no path as cheap as the best plan."""

    @abstractmethod
    def raise_dual_bound(self, work: float) -> EvaluatedRelaxation | None:
        """Evaluates the relaxation of all plans. Returns it if it has the tables that the label search needs."""

    @abstractmethod
    def bound_with_overflow(self, likely: EvaluatedRelaxation, work: float) -> None:
        """For where all states are too many. The tables reach as far as the work allows, or as is of any use."""

    def domains(self) -> Domains:
        """They hold every plan without waste that is as good as the best so far."""
        instance, policy, cost = self.search.instance, self.search.policy, self.search.incumbent[1]
        return self.search.domains(self.linear.tighten(instance, policy, self._narrowed, cost, self.search.caps))

    def _likely_domains(self, everything: Domains) -> Domains:
        """A period or two's worth of stock and vehicles, and whatever the best plan or an earlier path has needed."""
        instance, tuning, rows = self.search.instance, self.tuning, self.search.incumbent[0].periods
        planned = np.array([(row.inventory, row.held, row.type1 + row.type2) for row in rows]).T
        demand, vehicles = instance.demand / instance.periods, planned[2].mean()
        typical = [
            [tuning.likely_carried * demand],
            [tuning.likely_carried * vehicles],
            [tuning.likely_vehicles * vehicles],
        ]
        likely = np.maximum(typical, tuning.likely_margin * np.maximum(planned, self._visited)) + 2
        most = np.minimum(likely, [everything.stock, everything.held, everything.vehicles])
        stock, held, fleet = most.astype(np.int64).tolist()
        return propagate(instance, self.search.policy, replace(everything, stock=stock, held=held, vehicles=fleet))

    def _note_path(self, relaxation: PathRelaxation) -> None:
        """Its states count as likely from now on."""
        path = relaxation.path
        self._visited = np.maximum(
            self._visited, [path[:, CELL] * relaxation.tables.cell, path[:, HELD], path[:, SENT]]
        )

    def _overflows(self, likely: EvaluatedRelaxation) -> Iterator[tuple[Domains, Overflow]]:
        """Ever shorter domains, each with the overflow state that covers the rest."""
        periods = PricedPeriods(self.search, self.items, likely.multipliers, self.domains())
        prices, path_cost = periods.best_prices(), likely.relaxation.path_cost
        loss = max(0.0, path_cost - periods.steps(*prices).sum()) / self.search.instance.periods
        return (periods.capped(*prices, penalty * loss) for penalty in self.tuning.overflow_penalties)
