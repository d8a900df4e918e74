"""Runs CP-SAT, for a search or for a verdict. Every use of CP-SAT goes through here, and so through `trust`."""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from ortools.sat.python import cp_model

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.general.cpsat_parameters import apply_options
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.trust import Trust, trust_in_cpsat
from cpsat_planning.solvers.options import Options
from cpsat_planning.solvers.search import InvalidPlan, Search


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


def to_cp_model(linear: LinearModel, hinted: bool) -> cp_model.CpModel:
    """Writes the proto directly: several times faster than building expressions. The constant is left out."""
    model = cp_model.CpModel()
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
    if hinted:
        proto.solution_hint.vars.extend(list(range(len(linear.hints))))
        proto.solution_hint.values.extend(linear.hints)
    return model


def settle(
    solver: cp_model.CpSolver, model: cp_model.CpModel, on_solution: cp_model.CpSolverSolutionCallback | None = None
) -> Finding:
    """Solves a model that belongs to no search, such as a claim's."""
    trust = trust_in_cpsat(model)
    _take_precautions(solver, trust)
    status = solver.solve(model, on_solution)
    if status == cp_model.OPTIMAL and not trust.doubt:
        return Finding.OPTIMAL
    if status == cp_model.INFEASIBLE and not trust.doubt:
        return Finding.INFEASIBLE
    return Finding.SOLUTION if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else Finding.NOTHING


def run_cpsat(
    search: Search,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    trust: Trust,
    read_plan: Callable[[Sequence[int]], Plan],
    constant: int = 0,
    options: Options | None = None,
) -> None:
    """Gives the search each plan and bound as it is found. The model holds an optimal plan, less `constant`.

    `options` are given where CP-SAT is the method, so that the user's parameters and log are meant for it.
    """
    if search.done:
        return
    trust.declare(search)
    _take_precautions(solver, trust)
    if options and (options.parameters or options.log):
        apply_options(solver, options)
    offers = _Offers(search, trust, read_plan)
    solver.best_bound_callback = lambda bound: trust.pass_bound(search, bound, constant)
    try:
        with search.cancelled_by(solver.stop_search):
            status = solver.solve(model, offers)
    except (RuntimeError, IndexError, MemoryError) as error:  # what its C++ exceptions become
        trust.report_failure(search, f"{type(error).__name__}: {error}")
        return
    search.counters.update(branches=solver.num_branches, conflicts=solver.num_conflicts)
    if status == cp_model.MODEL_INVALID:
        trust.report_failure(search, f"it refused the model ({solver.solution_info().partition(':')[0]})")
    elif status == cp_model.INFEASIBLE:
        trust.report_falsehood(search, "found no plan, although the capacities show that there is one")
    elif status != cp_model.UNKNOWN:
        offers.offer(list(solver.response_proto.solution))
        trust.pass_bound(search, solver.best_objective_bound, constant)
    if offers.failure:
        raise offers.failure


def _take_precautions(solver: cp_model.CpSolver, trust: Trust) -> None:
    if trust.needs_safe_presolve:
        solver.parameters.presolve_inclusion_work_limit = 0


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, search: Search, trust: Trust, read_plan: Callable[[Sequence[int]], Plan]) -> None:
        super().__init__()
        self.search, self.trust, self.read_plan = search, trust, read_plan
        self.failure: Exception | None = None

    def offer(self, values: Sequence[int]) -> None:
        try:
            self.search.offer(self.read_plan(values))
        except InvalidPlan as error:
            self.trust.report_falsehood(self.search, f"gave a plan that the checker rejects ({error.violation})")

    def on_solution_callback(self) -> None:
        try:
            self.offer(list(self.response_proto.solution))
        except Exception as failure:  # one that escapes into the solver's threads ends the process
            self.failure = failure
            self.stop_search()
