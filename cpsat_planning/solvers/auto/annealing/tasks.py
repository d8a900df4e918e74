"""The step `annealing`, and the base of the steps that anneal what they find."""

from functools import cached_property

from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.solvers.auto.annealing.annealer import Annealer, shortest_run
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.plans.construction import simple_plans
from cpsat_planning.solvers.runtime.search import Search


class PlanTask(Task):
    """Its first turn comes as soon as it is ready, since a better plan narrows all domains."""

    _has_run = False

    @property
    def is_urgent(self) -> bool:
        return not self._has_run

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.search, self.chance)

    @property
    def first_work(self) -> float:
        return shortest_run(self.search)

    def polish(self, plan: Plan | None, work: float) -> None:
        """Anneals the plan, or else the best one, at the lowest temperature, so that its structure survives."""
        plan, self._has_run = plan or self.search.incumbent[0], True
        self.search.offer(plan)
        self.annealer.run(plan, work, min(self.tuning.temperatures))


class Anneal(PlanTask):
    """Each turn is one run from the best plan.

    While limits leave the search without a plan, it works on one that breaks them, until that is mended.
    """

    _unmended: Plan | None = None

    def run(self, work: float) -> None:
        self._has_run = True
        self._unmended = self.annealer.run(self.search.plan or self._unmended or _nearly_valid(self.search), work)


def _nearly_valid(search: Search) -> Plan:
    """The constructed plan that breaks the fewest limits, of those that break nothing else. There always is one."""
    broken = {plan: search.judge(plan) for plan in simple_plans(search.instance, search.policy)}
    limits = {STORAGE.rule, DISPATCH.rule}
    return min(
        (plan for plan in broken if {v.rule for v in broken[plan]} <= limits), key=lambda plan: len(broken[plan])
    )
