"""What can prove a lower bound, and what can go wrong with a general solver's proof."""

from dataclasses import dataclass, field
from enum import StrEnum

from cpsat_planning.problem.result import OWN_SOURCE


class BoundSource(StrEnum):
    """The values of a result's `bound_source`. Of two equal bounds, the one that is listed first is named."""

    TRIVIAL = "trivial"
    LINEAR_RELAXATION = "linear-relaxation"
    RECURSION = "recursion"
    LAGRANGIAN_RELAXATION = "lagrangian-relaxation"
    LABEL_SEARCH = "label-search"
    CPSAT = "cpsat"
    HIGHS = "highs"
    SCIP = "scip"
    OWN = OWN_SOURCE


SOLVER_NAMES = {BoundSource.CPSAT: "CP-SAT", BoundSource.HIGHS: "HiGHS", BoundSource.SCIP: "SCIP"}


@dataclass
class SolverFaults:
    """A sentence for each general solver whose bound is left out. All searches of one instance share them.

    `doubts` are about numbers too large for the solver's proof. `failures` are of solvers that gave no answer.
    `contradictions` are of solvers that gave a false one where we would have trusted it.
    """

    doubts: dict[BoundSource, str] = field(default_factory=dict)
    failures: dict[BoundSource, str] = field(default_factory=dict)
    contradictions: dict[BoundSource, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.doubts or self.failures or self.contradictions)

    def discredit(self, source: BoundSource) -> bool:
        """Whether these faults void every bound from this source."""
        return source in self.failures or source in self.contradictions

    @property
    def warnings(self) -> list[str]:
        reasons = (self.failures | self.contradictions).values()
        return [f"{reason}. Its bounds are left out; the plan is checked as always." for reason in reasons]
