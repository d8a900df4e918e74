"""What can prove a lower bound, and what can go wrong with a proof."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from cpsat_planning.problem.result import OWN_SOURCE


class BoundSource(StrEnum):
    """The values of a result's `bound_source`. Of two equal bounds, the one that is listed first is named."""

    TRIVIAL = "trivial"
    LINEAR_RELAXATION = "linear-relaxation"
    RECURSION = "recursion"
    NETWORK_FLOW = "network-flow"
    LAGRANGIAN_RELAXATION = "lagrangian-relaxation"
    LABEL_SEARCH = "label-search"
    CPSAT = "cpsat"
    HIGHS = "highs"
    SCIP = "scip"
    OWN = OWN_SOURCE


SOLVER_NAMES = {BoundSource.CPSAT: "CP-SAT", BoundSource.HIGHS: "HiGHS", BoundSource.SCIP: "SCIP"}
SOURCE_NAMES = SOLVER_NAMES | {
    BoundSource.LINEAR_RELAXATION: "The linear relaxation",
    BoundSource.RECURSION: "The recursion",
    BoundSource.NETWORK_FLOW: "The network flow",
    BoundSource.LAGRANGIAN_RELAXATION: "The Lagrangian relaxation",
    BoundSource.LABEL_SEARCH: "The label search",
}
# The two relaxations narrow the domains on which later steps work, so a fault in one may have spread to these.
_RELIED_ON_BY = {
    BoundSource.LINEAR_RELAXATION: {BoundSource.LAGRANGIAN_RELAXATION, BoundSource.LABEL_SEARCH, *SOLVER_NAMES},
    BoundSource.LAGRANGIAN_RELAXATION: {BoundSource.LABEL_SEARCH, *SOLVER_NAMES},
}


@dataclass
class SolverFaults:
    """A sentence for each source whose bound is left out. All searches of one instance share them.

    `doubts` are about numbers too large for the solver's proof. `failures` are of solvers that gave no answer.
    `contradictions` are of sources, ours among them, that gave a false one where we would have trusted it.
    """

    doubts: dict[BoundSource, str] = field(default_factory=dict)
    failures: dict[BoundSource, str] = field(default_factory=dict)
    contradictions: dict[BoundSource, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.doubts or self.failures or self.contradictions)

    def discredit(self, source: BoundSource) -> bool:
        """Whether these faults void every bound from this source."""
        rests_on_falsehood = any(source in _RELIED_ON_BY.get(other, ()) for other in list(self.contradictions))
        # guard: failure-voids-bounds, contradiction-voids-bounds, falsehood-voids-dependent-bounds
        return source in self.failures or source in self.contradictions or rests_on_falsehood

    @property
    def warnings(self) -> list[str]:
        return [
            f"{reason}. Its bounds are left out; the plan is checked as always."
            if source in SOLVER_NAMES
            else f"FAULT IN CPSAT-PLANNING. {reason}. Its bounds are left out, with those that rest on them; the plan "
            "is checked as always. Please report this, with the instance."
            for source, reason in (self.failures | self.contradictions).items()
        ]


def whole_bound(bound: float, error: float) -> int:
    """The least whole cost at or above a bound that may be up to `error` too high."""
    # guard: whole-bound-allows-for-error, infinite-bound-counts-as-zero
    return max(0, math.ceil(bound - error)) if math.isfinite(bound) else 0
