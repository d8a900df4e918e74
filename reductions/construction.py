"""What every reduction from a yes-or-no question has: an instance, a threshold, and a map of answers each way."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from cpsat_planning.errors import InputError
from cpsat_planning.limits import PERIODS
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy


class Question(Protocol):
    def is_solved_by(self, solution: Any, /) -> bool: ...


Source = TypeVar("Source", bound=Question)
Solution = TypeVar("Solution")


class Decision(NamedTuple, Generic[Solution]):
    """`unknown` only where the question is too large or time runs out. A `yes` comes with its solution."""

    answer: Literal["yes", "no", "unknown"]
    solution: Solution | None = None

    @property
    def partition(self) -> Solution | None:
        """The solution, by its name in 3-Partition."""
        return self.solution


@dataclass(frozen=True)
class Construction(ABC, Generic[Source, Solution]):
    """`source` is claimed to be a yes-instance exactly when `instance` has a plan of cost `threshold` or less.

    A construction with a `gap_end` claims more: every plan for a no-instance costs more than that.
    """

    source: Source
    problem: Policy
    instance: Instance
    threshold: int
    gap_end: int | None = field(default=None, kw_only=True)

    @property
    def ceiling(self) -> int:
        """A plan that costs no more than this gives a solution."""
        return self.threshold if self.gap_end is None else self.gap_end

    def plan_from(self, solution: Solution) -> Plan:
        if not self.source.is_solved_by(solution):
            raise InputError("solution: this does not solve the instance")
        return self._plan(solution)

    def solution_from(self, plan: Plan) -> Solution:
        report = check(self.instance, self.problem, plan)
        if not report.valid or report.cost is None or report.cost > self.ceiling:
            raise InputError(f"plan: only a valid plan of cost {self.ceiling} or less gives a solution")
        return self._solution(plan)

    def flaws(self) -> Iterator[str]:
        """What else the proof asserts of the instance, where it is not so."""
        return iter(())

    @abstractmethod
    def decide(self, time_limit: float) -> Decision[Solution]:
        """Answers the source's question, with no code of the planner's."""

    @abstractmethod
    def _plan(self, solution: Solution) -> Plan: ...

    @abstractmethod
    def _solution(self, plan: Plan) -> Solution: ...


def require_horizon(periods: int, cause: str) -> None:
    if periods > PERIODS:
        raise InputError(f"{cause} would need {periods:,} periods, and the limit is {PERIODS:,}")


@contextmanager
def blaming_overflow_on(cause: str) -> Iterator[None]:
    """The planning instance's own message would name keys that the user never wrote."""
    try:
        yield
    except InputError:
        raise InputError(f"{cause} too large: the planning instance's numbers could pass 15 digits") from None
