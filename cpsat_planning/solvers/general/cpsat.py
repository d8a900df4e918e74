"""Runs CP-SAT on behalf of a search."""

from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from cpsat_planning.errors import InputError, SolverError
from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.search import Search, whole_bound


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, search: Search, read_plan: Callable[[Sequence[int]], Plan]) -> None:
        super().__init__()
        self.search, self.read_plan = search, read_plan
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self.search.offer(self.read_plan(list(self.response_proto.solution)))
        except Exception as failure:  # one that escapes into the solver's threads ends the process
            self.failure = failure
            self.stop_search()


def new_solver(seconds: float, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False  # or Ctrl-C would look like a time-out
    solver.parameters.absolute_gap_limit = 0
    return solver


def run_cpsat(
    search: Search,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    read_plan: Callable[[Sequence[int]], Plan],
    constant: int = 0,
) -> None:
    """The model holds an optimal plan, at its objective plus `constant`."""

    def raise_bound(bound: float) -> None:
        # Objectives are whole numbers below 2 ** 53, so the float is off by rounding at most.
        search.raise_bound(constant + whole_bound(bound, 0.25))

    if search.done:
        return
    offers = _Offers(search, read_plan)
    solver.best_bound_callback = raise_bound
    with search.cancelled_by(solver.stop_search):
        status = solver.solve(model, offers)
    if offers.failure:
        raise offers.failure
    if status == cp_model.MODEL_INVALID:
        reason = solver.solution_info().partition(":")[0]
        raise InputError(f"the numbers would overflow CP-SAT ({reason}); use larger units or fewer decimals")
    if status == cp_model.INFEASIBLE:
        raise SolverError("CP-SAT found no plan where capacity shows that there is one")
    search.counters.update(branches=solver.num_branches, conflicts=solver.num_conflicts)
    if status != cp_model.UNKNOWN:
        search.offer(read_plan(list(solver.response_proto.solution)))
        raise_bound(solver.best_objective_bound)
