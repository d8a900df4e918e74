"""What a bundle knows of one instance under one problem."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from cpsat_planning.problem.checker import check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, relaxes

NO_PLAN = math.inf  # the lower bound of an infeasible case


class Proof(NamedTuple):
    """A method that reached a bound, and its `bound_source`. `problem` is the looser one that it solved, if so."""

    method: str
    source: str
    problem: int | None = None

    def __str__(self) -> str:
        details = [self.source] * (self.source != self.method) + [f"Problem {self.problem}"] * bool(self.problem)
        return self.method + (f" ({', '.join(details)})" if details else "")


# These two rest on no method, and are checked directly.
TRIVIAL, SHORTFALL = Proof("trivial", "trivial"), Proof("shortfall", "shortfall")


class BestPlan(NamedTuple):
    """`earlier` has the cost and the finders of each plan that held its place before."""

    plan: Plan
    cost: float
    found_by: tuple[str, ...]
    earlier: tuple[tuple[float, tuple[str, ...]], ...] = ()


@dataclass(frozen=True)
class Case:
    """`instance` is a path in the bundle, and `proofs` are those of `lower_bound`."""

    instance: str
    problem: Policy
    lower_bound: float
    proofs: tuple[Proof, ...]
    best: BestPlan | None = None

    def __str__(self) -> str:
        return f"{self.instance}, Problem {self.problem.value}"

    @property
    def cost(self) -> float | None:
        return self.best.cost if self.best else None

    @property
    def is_proved(self) -> bool:
        """Optimal, or infeasible."""
        return self.lower_bound == (self.best.cost if self.best else NO_PLAN)

    @property
    def bound_by(self) -> str:
        return "; ".join(map(str, self.proofs))

    @property
    def proved_by(self) -> str:
        return self.bound_by if self.is_proved else ""

    @property
    def claim(self) -> str:
        stated = "infeasibility" if self.lower_bound == NO_PLAN else f"lower bound of {figure(self.lower_bound)}"
        return f"the {stated} that {self.bound_by} gave for Problem {self.problem.value}"


def figure(money: float | None) -> str:
    """All its digits, with no exponent."""
    if money is None or money == NO_PLAN:
        return "" if money is None else "inf"
    return format(Decimal(repr(money)).normalize(), "f")


def refuted_claims(instance: Instance, problem: Policy, best: BestPlan, cases: Sequence[Case]) -> Iterator[str]:
    """The bounds among the instance's `cases` that a valid plan of `problem` shows to be false."""
    for case in cases:
        if best.cost < case.lower_bound and (
            relaxes(case.problem, problem, full_load_sizes=False) or check(instance, case.problem, best.plan)
        ):
            place = f"{case.instance}, Problem {problem.value}"
            yield f"{place}: a valid plan of cost {figure(best.cost)} contradicts {case.claim}"


def contradictions_among(instance: Instance, cases: Sequence[Case]) -> Iterator[str]:
    for case in cases:
        if case.best:
            yield from refuted_claims(instance, case.problem, case.best, cases)
