"""The method `cpsat`: the compact model in CP-SAT."""

import math

from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.general.cpsat import new_solver, run_cpsat, to_cp_model
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.trust import trust_in_cpsat
from cpsat_planning.solvers.options import Options
from cpsat_planning.solvers.search import Search

_FULL_PORTFOLIO_WORKERS = 8
_PORTFOLIO_PARAMETERS = {"subsolvers", "extra_subsolvers", "linearization_level", "num_workers", "num_search_workers"}


def run(search: Search) -> None:
    solve_compact(CompactModel(search, LinearModel()), search.options.workers, options=search.options)


def solve_compact(
    compact: CompactModel, workers: int, seconds: float = math.inf, options: Options | None = None
) -> None:
    """`options` hold the user's parameters for CP-SAT. If those choose its subsolvers, our choice is left out."""
    search, parameters = compact.search, options.parameters if options else {}
    model, trust = to_cp_model(compact.model, compact.is_hinted), trust_in_cpsat(compact.model, parameters)
    solver = new_solver(min(seconds, search.remaining), workers, search.options.seed)
    # With few workers the default portfolio leaves out max_lp, the subsolver whose full relaxation gives the bound.
    if workers == 1:
        solver.parameters.linearization_level = 2
    elif workers < _FULL_PORTFOLIO_WORKERS and not _PORTFOLIO_PARAMETERS & parameters.keys():
        solver.parameters.subsolvers.append("max_lp")
    run_cpsat(search, solver, model, trust, compact.read_plan, compact.model.constant, options)
