"""The method `cpsat`: the compact model in CP-SAT."""

import math

from ortools.sat.python import cp_model

from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.general.cpsat import new_solver, run_cpsat
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.search import Search

_FULL_PORTFOLIO_WORKERS = 8


def run(search: Search) -> None:
    solve_compact(CompactModel(search, LinearModel()), search.options.workers)


def solve_compact(compact: CompactModel, workers: int, seconds: float = math.inf) -> None:
    search = compact.search
    model = _translate(compact)
    solver = new_solver(min(seconds, search.remaining), workers, search.options.seed)
    # With few workers the default portfolio leaves out the subsolver with the full LP, which gives the bound.
    if workers == 1:
        solver.parameters.linearization_level = 2
    elif workers < _FULL_PORTFOLIO_WORKERS:
        solver.parameters.subsolvers.append("max_lp")
    run_cpsat(search, solver, model, compact.read_plan, compact.model.constant)


def _translate(compact: CompactModel) -> cp_model.CpModel:
    """Writes the proto directly: several times faster than building expressions."""
    linear, model = compact.model, cp_model.CpModel()
    proto = model.proto
    for high in linear.highs:
        proto.variables.add().domain.extend([0, high])
    for terms, low, most in linear.rows:
        row = proto.constraints.add().linear
        row.vars.extend(list(terms))
        row.coeffs.extend(list(terms.values()))
        row.domain.extend([cp_model.INT_MIN if low is None else low, cp_model.INT_MAX if most is None else most])
    for index, table, value in linear.elements:
        model.add_element(model.get_int_var_from_proto_index(index), table, model.get_int_var_from_proto_index(value))
    charged = [variable for variable, cost in enumerate(linear.objective) if cost] or [0]
    proto.objective.vars.extend(charged)
    proto.objective.coeffs.extend([linear.objective[variable] or 1 for variable in charged])
    if compact.is_hinted:
        proto.solution_hint.vars.extend(list(range(len(linear.hints))))
        proto.solution_hint.values.extend(linear.hints)
    return model
