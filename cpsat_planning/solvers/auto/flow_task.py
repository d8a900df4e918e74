"""The step `polynomial`, which is the method of that name."""

from functools import cached_property

from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.exact import polynomial
from cpsat_planning.solvers.exact.min_cost_flow import flow_work


class SolveAsFlow(Task):
    """Its one turn settles the search. A small network goes first, and a large one waits like any long turn."""

    @cached_property
    def _arcs(self) -> int:
        return polynomial.count_arcs(self.search.instance)

    @property
    def first_work(self) -> float:
        return flow_work(self._arcs)

    @property
    def is_ready(self) -> bool:
        return self._arcs <= polynomial.MOST_ARCS and self.first_work < self.search.work_within_limits()

    @property
    def is_urgent(self) -> bool:
        return self.first_work <= self.tuning.quick_flow_work

    def run(self, work: float) -> None:
        polynomial.run(self.search)
        self.is_finished = True
