"""A step at work on one search, and what the steps of that search leave for each other."""

import random
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime.search import Search

if TYPE_CHECKING:
    from cpsat_planning.solvers.auto.relaxed_dp.dual import Dual
    from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound
    from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation


@dataclass
class Findings:
    """Beside the plan and the bounds, which are the search's. Each is None until some step has found it."""

    search: Search
    linear: "LinearBound | None" = None
    dual: "Dual | None" = None
    split: Search | None = None
    """The search of the same instance with splitting allowed."""
    is_mip_trusted: bool | None = None
    """Whether the numbers in the last model for HiGHS or SCIP were small enough for their proofs."""
    draft: Plan | None = None
    """A plan for annealing to start from. It need not be the best, and may break a limit."""

    def take_draft(self) -> Plan | None:
        plan, self.draft = self.draft, None
        return plan

    @property
    def relaxation(self) -> "EvaluatedRelaxation | None":
        """The newest that can guide a beam."""
        return self.dual.latest if self.dual else None

    def domains(self) -> Domains:
        """The narrowest that are known."""
        return self.dual.domains() if self.dual else self.search.domains()


class Task(ABC):
    """The scheduler gives a task one turn at a time, each with more work than the last. Making one takes no time."""

    def __init__(self, findings: Findings, name: str) -> None:
        self.findings, self.search, self.tuning = findings, findings.search, tuning_of(findings.search)
        self.chance = random.Random(f"{self.search.options.seed}/{name}")
        self.is_finished = False

    @property
    def first_work(self) -> float:
        """The least that is worth a turn."""
        return self.tuning.first_turn

    @property
    def is_ready(self) -> bool:
        """Whether it has what it needs from other steps."""
        return True

    @property
    def is_urgent(self) -> bool:
        """Whether it should have a turn of `first_work` before any step that is not."""
        return False

    @abstractmethod
    def run(self, work: float) -> None:
        """Does about this much work, or less if that is of no use. It returns soon after the search is done."""
