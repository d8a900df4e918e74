"""The step `annealing`, and the base of the steps that anneal what they find."""

from functools import cached_property

from cpsat_planning.problem.checker import price
from cpsat_planning.problem.feasibility import capacity_decides
from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.annealing.annealer import Annealer, shortest_run
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.plans.construction import breaks_only_limits, simple_plans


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
        self.search.consider(plan)
        self.annealer.run(plan, work, min(self.tuning.temperatures))


class Anneal(PlanTask):
    """Each turn is one run from the best plan.

    A constructed plan that breaks only limits is worked on until it is mended. That goes on while the search has no
    plan, and otherwise for a few turns.
    A plan that another step has left gets a turn too, and is then mended in the same way.
    """

    _mending_turns = 3

    @cached_property
    def _unmended(self) -> list[Plan]:
        """Of those that beat the search's plan, the one that breaks the fewest."""
        search = self.search
        plans = () if capacity_decides(search.instance) else simple_plans(search.instance, search.policy)
        broken = {plan: count for plan in plans if (count := breaks_only_limits(search, plan))}
        cheaper = [plan for plan in broken if search.cost is None or sum(price(search.instance, plan)) < search.cost]
        return sorted(cheaper, key=broken.__getitem__)[:1]

    def run(self, work: float) -> None:
        search, self._has_run = self.search, True
        if (draft := self.findings.take_draft()) is not None:
            plan = self.annealer.run(draft, work, min(self.tuning.temperatures))
            if search.judge(plan):
                self._unmended[:], self._mending_turns = [plan], Anneal._mending_turns
        elif self._unmended and (search.plan is None or self._mending_turns > 0):
            self._mending_turns -= 1
            plan = self.annealer.run(self._unmended.pop(), work)
            self._unmended.extend([plan] if search.judge(plan) else [])
        elif search.plan:
            self.annealer.run(search.plan, work)
        else:
            self.is_finished = True
