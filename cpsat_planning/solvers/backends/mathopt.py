"""The neutral model in MathOpt's terms, for HiGHS, SCIP and GLOP.

These are the protos under `mathopt.solve`: filling them from lists is many times faster than its model classes.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Literal, TypeAlias

from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2, solution_pb2
from ortools.math_opt.core.python import solver
from ortools.util.python.pybind_solve_interrupter import PySolveInterrupter

from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search

Engine: TypeAlias = Literal["HIGHS", "GSCIP", "GLOP"]


@dataclass(frozen=True)
class Answer:
    """`bound` leaves out the model's constant, and is minus infinity where there is none."""

    values: list[float]
    duals: list[float]
    bound: float
    nodes: int
    is_optimal: bool
    is_infeasible: bool
    failure: str | None
    log: Sequence[str] = ()
    iterations: int = 0


def to_proto(model: LinearModel, relaxed: bool = False) -> Any:
    proto = model_pb2.ModelProto()
    count = len(model.highs)
    proto.variables.ids.extend(range(count))
    proto.variables.lower_bounds.extend([model.lows.get(v, 0) for v in range(count)] if model.lows else [0.0] * count)
    proto.variables.upper_bounds.extend(model.highs)
    proto.variables.integers.extend([False] * count if relaxed else model.branched)
    charged = [variable for variable, cost in enumerate(model.objective) if cost]
    proto.objective.linear_coefficients.ids.extend(charged)
    proto.objective.linear_coefficients.values.extend(model.objective[variable] for variable in charged)
    proto.linear_constraints.ids.extend(range(len(model.rows)))
    proto.linear_constraints.lower_bounds.extend(-math.inf if row.low is None else row.low for row in model.rows)
    proto.linear_constraints.upper_bounds.extend(math.inf if row.high is None else row.high for row in model.rows)
    entries = [(index, *term) for index, row in enumerate(model.rows) for term in sorted(row.terms.items()) if term[1]]
    matrix = proto.linear_constraint_matrix
    columns = (matrix.row_ids, matrix.column_ids, matrix.coefficients)
    for column, values in zip(columns, zip(*entries, strict=True), strict=True):
        column.extend(values)
    return proto


def solve_proto(
    proto: Any,
    engine: Engine,
    seconds: float,
    seed: int = 0,
    hints: list[int] | None = None,
    gap: float = 0.0,
    keep_log: bool = False,
    relative_gap: float = 0.0,
    needs_bound: bool = True,
    most_steps: int | None = None,
    interrupter: PySolveInterrupter | None = None,
) -> Answer:
    """A MIP solver stops when its bound is within `gap` of its best solution, or within `relative_gap` as a share.

    `most_steps` limits its nodes, or GLOP's iterations.
    """
    parameters = parameters_pb2.SolveParametersProto(random_seed=seed)
    parameters.time_limit.FromTimedelta(timedelta(seconds=max(seconds, 0.001)))
    if most_steps is not None:
        setattr(parameters, "iteration_limit" if engine == "GLOP" else "node_limit", min(most_steps, 2**31 - 1))
    if engine != "GLOP":
        parameters.relative_gap_tolerance = relative_gap
        parameters.absolute_gap_tolerance = gap
    else:
        parameters.glop.change_status_to_imprecise = False  # or it withholds its duals wherever numbers are large
    if engine == "HIGHS":
        parameters.highs.int_options["threads"] = 1
    if engine == "HIGHS" and needs_bound:
        # Its presolve can cut off the optimum even where numbers are small:
        # https://github.com/ERGO-Code/HiGHS/issues/3094
        parameters.highs.string_options["presolve"] = "off"  # guard: highs-presolve-is-off
    start = model_parameters_pb2.ModelSolveParametersProto()
    if hints:
        hinted = start.solution_hints.add().variable_values
        hinted.ids.extend(range(len(hints)))
        hinted.values.extend(hints)
    kind, initializer = getattr(parameters_pb2, f"SOLVER_TYPE_{engine}"), parameters_pb2.SolverInitializerProto()
    log: list[str] = []
    listen, no_callbacks = log.extend if keep_log else None, callback_pb2.CallbackRegistrationProto()
    try:
        result = solver.solve(proto, kind, initializer, parameters, start, listen, no_callbacks, None, interrupter)
    except Exception as error:  # the class of its errors belongs to no importable module
        return Answer([], [], -math.inf, 0, is_optimal=False, is_infeasible=False, failure=_summary(error), log=log)
    reason = result_pb2.TerminationReasonProto.Name(result.termination.reason).removeprefix("TERMINATION_REASON_")
    ended_well = reason in ("OPTIMAL", "FEASIBLE", "NO_SOLUTION_FOUND")
    best = result.solutions[0] if result.solutions else None
    feasible = best is not None and best.primal_solution.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE
    return Answer(
        values=list(best.primal_solution.variable_values.values) if best and feasible else [],
        duals=list(best.dual_solution.dual_values.values) if best else [],
        # guard: bad-ending-gives-no-bound
        bound=result.termination.objective_bounds.dual_bound if ended_well else -math.inf,
        nodes=result.solve_stats.node_count,
        is_optimal=reason == "OPTIMAL",
        is_infeasible=reason.startswith("INFEASIBLE"),
        failure=None if ended_well else f"it ended with the status {reason}",
        log=log,
        iterations=result.solve_stats.simplex_iterations,
    )


def solve_linear(search: Search, model: LinearModel, work: float, late_seconds: float = 0.0) -> Answer:
    """GLOP's answer on the linear relaxation, for which nothing is promised. Duals that it lacks are 0."""
    terms = model.count_terms()
    seconds, most_steps = search.remaining + late_seconds, int(work / iteration_work(terms))
    answer = solve_proto(to_proto(model, relaxed=True), "GLOP", seconds, most_steps=most_steps)
    search.spend(rates.CALL + rates.MODEL_TERM * terms + answer.iterations * iteration_work(terms))
    has_duals = answer.duals and all(map(math.isfinite, answer.duals))
    return answer if has_duals else replace(answer, duals=[0.0] * len(model.rows))


def iteration_work(terms: int) -> float:
    """Of GLOP, on a model of this size."""
    return rates.GLOP_ITERATION + rates.GLOP_ITERATION_A_TERM * terms


def _summary(error: Exception) -> str:
    """Without the place in the solver's own source."""
    return re.sub(r" \(file .*?\)", "", str(error))[:200]
