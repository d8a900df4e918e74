"""The methods `highs` and `scip`: the compact model as a mixed-integer program, with no starting plan."""

from cpsat_planning.errors import RuleError
from cpsat_planning.solvers.backends import mip
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.trust import trust_in_mip
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

prepare = mip.prepare


def highs(search: Search) -> None:
    _run(search, BoundSource.HIGHS)


def scip(search: Search) -> None:
    _run(search, BoundSource.SCIP)


def _run(search: Search, solver: BoundSource) -> None:
    compact = CompactModel(search, LinearModel(has_elements=False))
    if compact.model.skeleton:  # guard: mip-refuses-nonlinear-rule
        raise RuleError(f"method: {solver} takes only rules that are linear or logical; use auto, cpsat or model1")
    trust = trust_in_mip(solver, compact.model)
    mip.run_mip(search, compact.model, trust, compact.read_plan, compact.is_hinted, log=search.options.log)
