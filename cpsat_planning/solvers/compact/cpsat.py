"""The method `cpsat`: the compact model in CP-SAT."""

import math

from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.general.cpsat import new_solver, run_cpsat, to_cp_model
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.trust import trust_in_cpsat
from cpsat_planning.solvers.search import Search

_FULL_PORTFOLIO_WORKERS = 8


def run(search: Search) -> None:
    solve_compact(CompactModel(search, LinearModel()), search.options.workers)


def solve_compact(compact: CompactModel, workers: int, seconds: float = math.inf) -> None:
    search = compact.search
    model = to_cp_model(compact.model, compact.is_hinted)
    solver = new_solver(min(seconds, search.remaining), workers, search.options.seed)
    # With few workers the default portfolio leaves out the subsolver with the full LP, which gives the bound.
    if workers == 1:
        solver.parameters.linearization_level = 2
    elif workers < _FULL_PORTFOLIO_WORKERS:
        solver.parameters.subsolvers.append("max_lp")
    run_cpsat(search, solver, model, trust_in_cpsat(compact.model), compact.read_plan, compact.model.constant)
