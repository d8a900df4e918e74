"""The steps `matching` and `exact-cover`, which make up the period totals of a split plan from whole orders."""

from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto.annealing.annealer import Annealer
from cpsat_planning.solvers.auto.annealing.tasks import PlanTask
from cpsat_planning.solvers.auto.subproblems.exact_cover import cover_totals
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.plans.matching import offer_matches
from cpsat_planning.solvers.runtime.related import with_splits


class MatchTotals(PlanTask):
    _has_matched_optimum = False

    @property
    def is_ready(self) -> bool:
        """Whole orders cannot do better than the split plan that they follow."""
        split = self.findings.split
        return split is not None and split.incumbent[1] < self.search.incumbent[1]

    @property
    def is_urgent(self) -> bool:
        """A match of the split problem's optimum ends the search."""
        return bool(self.findings.split and self.findings.split.is_within_gap) and not self._has_matched_optimum

    def run(self, work: float) -> None:
        split = self.findings.split
        assert split is not None
        self._has_matched_optimum = split.is_within_gap
        self.polish(offer_matches(self.search, split.incumbent[0], self.chance, work / 2), work / 2)


class CoverTotals(Task):
    _covered: Plan | None = None

    @property
    def first_work(self) -> float:
        return self.tuning.cover_work

    @property
    def is_ready(self) -> bool:
        split = self.findings.split
        return self._covered is None or (split is not None and split.plan is not self._covered)

    def run(self, work: float) -> None:
        """Where no split problem is being solved, a quick plan of Problem 1 gives the totals."""
        if (split := self.findings.split) is None:
            with with_splits(self.search, Policy.CONSOLIDATE_SPLIT) as split:
                construct(split)
                Annealer(split, self.chance).run(split.incumbent[0], self.tuning.first_turn)
        plan = split.incumbent[0]
        if cover_totals(self.search, plan, work):
            self._covered = plan
