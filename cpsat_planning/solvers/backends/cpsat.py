"""Calls CP-SAT in this process: for a verdict that `trust` has judged, or for a job that `cpsat_jobs` sent here."""

import time
from enum import Enum, auto

from ortools.sat.python import cp_model

from cpsat_planning.solvers.backends.cpsat_jobs import Job, Outcome
from cpsat_planning.solvers.backends.cpsat_parameters import apply_parameters
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.workers import Parent


class Finding(Enum):
    """`OPTIMAL` and `INFEASIBLE` are proved. With `OPTIMAL` and `SOLUTION`, the solver holds a solution."""

    OPTIMAL = auto()
    SOLUTION = auto()
    INFEASIBLE = auto()
    NOTHING = auto()


def new_solver(seconds: float, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False  # or Ctrl-C would look like a time-out
    solver.parameters.absolute_gap_limit = 0
    return solver


def to_cp_model(linear: LinearModel, hinted: bool, minimises: bool = True) -> cp_model.CpModel:
    """Writes the proto directly: several times faster than building expressions. The constant is left out."""
    model = cp_model.CpModel()
    proto = model.proto
    proto.parse_text_format(linear.skeleton)
    for variable in range(len(proto.variables), len(linear.highs)):
        proto.variables.add().domain.extend([linear.lows.get(variable, 0), linear.highs[variable]])
    for terms, low, most in linear.rows:
        row = proto.constraints.add().linear
        row.vars.extend(list(terms))
        row.coeffs.extend(list(terms.values()))
        row.domain.extend([cp_model.INT_MIN if low is None else low, cp_model.INT_MAX if most is None else most])
    for index, table, value in linear.elements:
        model.add_element(model.get_int_var_from_proto_index(index), table, model.get_int_var_from_proto_index(value))
    if minimises:
        charged = [variable for variable, cost in enumerate(linear.objective) if cost] or [linear.sizes().index(0)]
        proto.objective.vars.extend(charged)
        proto.objective.coeffs.extend([linear.objective[variable] or 1 for variable in charged])
    if hinted:
        proto.solution_hint.vars.extend(list(range(len(linear.hints))))
        proto.solution_hint.values.extend(linear.hints)
    return model


def settle(
    solver: cp_model.CpSolver, model: cp_model.CpModel, on_solution: cp_model.CpSolverSolutionCallback | None = None
) -> Finding:
    """Solves a model that belongs to no search, such as a claim's."""
    trust = trust_in_cpsat(model)
    if trust.needs_safe_presolve:  # guard: claim-gets-safe-presolve
        solver.parameters.presolve_inclusion_work_limit = 0
    status = solver.solve(model, on_solution)
    if status == cp_model.OPTIMAL and not trust.doubt:  # guard: doubted-optimal-is-no-proof
        return Finding.OPTIMAL
    if status == cp_model.INFEASIBLE and not trust.doubt:  # guard: doubted-infeasible-is-no-proof
        return Finding.INFEASIBLE
    return Finding.SOLUTION if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else Finding.NOTHING


def do_job(job: Job, deadline: float) -> Outcome:
    """Sends each solution, bound and line of the log to the parent as it comes."""
    if isinstance(job.model, LinearModel):
        model = to_cp_model(job.model, job.is_hinted, job.minimises)
    else:
        (model := cp_model.CpModel()).proto.parse_text_format(job.model)
    solver = new_solver(max(0.0, deadline - time.time()), job.workers, job.seed)
    apply_parameters(solver, job.parameters)
    most = min(solver.parameters.max_deterministic_time, job.work / rates.CPSAT_DETERMINISTIC_SECOND)
    solver.parameters.max_deterministic_time = most
    solver.best_bound_callback = lambda bound: Parent.send_news(("bound", bound))
    if solver.parameters.log_search_progress:
        solver.log_callback = lambda line: Parent.send_news(("log", line))
    Parent.on_stop = solver.stop_search
    status = solver.solve(model, _Solutions())
    if status == cp_model.MODEL_INVALID:
        return Outcome(failure=f"it refused the model ({solver.solution_info().partition(':')[0]})")
    has_solution = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome(
        values=list(solver.response_proto.solution) if has_solution else None,
        bound=solver.best_objective_bound if has_solution else None,
        is_infeasible=status == cp_model.INFEASIBLE,
        is_solved=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
        work=rates.CPSAT_DETERMINISTIC_SECOND * solver.response_proto.deterministic_time,
        counters={"branches": solver.num_branches, "conflicts": solver.num_conflicts},
    )


class _Solutions(cp_model.CpSolverSolutionCallback):
    def on_solution_callback(self) -> None:
        Parent.send_news(("solution", list(self.response_proto.solution)))
