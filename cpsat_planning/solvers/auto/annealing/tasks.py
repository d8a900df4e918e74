"""The step `annealing`, and the base of the steps that anneal what they find."""

from functools import cached_property

from cpsat_planning.problem.checker import price
from cpsat_planning.problem.feasibility import capacity_decides
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.solvers.auto.annealing.annealer import Annealer, shortest_run
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.plans.construction import simple_plans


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

    A constructed plan that breaks only limits is worked on until it is mended. That goes on while the search has no
    plan, and otherwise for a few turns.
    """

    _mending_turns = 3

    @cached_property
    def _unmended(self) -> list[Plan]:
        """Of those that beat the search's plan, the one that breaks the fewest."""
        search, limits = self.search, {STORAGE.rule, DISPATCH.rule}
        plans = () if capacity_decides(search.instance) else simple_plans(search.instance, search.policy)
        broken = {
            plan: rules for plan in plans if (rules := [v.rule for v in search.judge(plan)]) and set(rules) <= limits
        }
        cheaper = [plan for plan in broken if search.cost is None or sum(price(search.instance, plan)) < search.cost]
        return sorted(cheaper, key=lambda plan: len(broken[plan]))[:1]

    def run(self, work: float) -> None:
        search, self._has_run = self.search, True
        if self._unmended and (search.plan is None or self._mending_turns > 0):
            self._mending_turns -= 1
            plan = self.annealer.run(self._unmended.pop(), work)
            self._unmended.extend([plan] if search.judge(plan) else [])
        elif search.plan:
            self.annealer.run(search.plan, work)
        else:
            self.is_finished = True
