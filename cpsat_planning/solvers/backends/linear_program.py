"""A model's linear relaxation, kept in GLOP so that it is quickly solved again after a bound has changed."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_update_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver
from ortools.util.python.solve_interrupter import SolveInterrupter

from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.backends.mathopt import iteration_work, to_proto
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search


class Optimum(NamedTuple):
    """It is worked out in floating point, and proves nothing."""

    cost: float
    values: NDArray[np.float64]


NO_OPTIMUM = Optimum(math.inf, np.zeros(0))


class LinearProgram:
    def __init__(self, search: Search, model: LinearModel) -> None:
        self._search, self._terms = search, model.count_terms()
        initializer = parameters_pb2.SolverInitializerProto()
        self._solver = solver.new(parameters_pb2.SOLVER_TYPE_GLOP, to_proto(model, relaxed=True), initializer)
        self._interrupter = SolveInterrupter()
        self._has_failed = False  # GLOP then refuses every further call
        self.bounds = [(model.lows.get(variable, 0), high) for variable, high in enumerate(model.highs)]
        self._parameters = parameters_pb2.SolveParametersProto()
        self._parameters.glop.use_preprocessing = False  # which would throw the last basis away
        self._parameters.glop.use_dual_simplex = True
        self._parameters.glop.change_status_to_imprecise = False
        self._wanted = model_parameters_pb2.ModelSolveParametersProto()
        self._wanted.dual_values_filter.filter_by_ids = self._wanted.reduced_costs_filter.filter_by_ids = True

    def limit(self, variable: Variable, low: int, high: int) -> None:
        if self._has_failed or self.bounds[variable] == (low, high):
            return
        update = model_update_pb2.ModelUpdateProto()
        changes = update.variable_updates
        for bounds, value in ((changes.lower_bounds, low), (changes.upper_bounds, high)):
            bounds.ids.append(variable)
            bounds.values.append(value)
        self._solver.update(update)
        self.bounds[variable] = low, high

    def stop(self) -> None:
        """From any thread. It ends the present solve, and all later ones."""
        self._interrupter.interrupt()

    def solve(self, work: float) -> Optimum:
        """`NO_OPTIMUM` if there is none, or if GLOP fails or needs more work."""
        self._parameters.time_limit.FromTimedelta(timedelta(seconds=max(self._search.remaining, 0.001)))
        self._parameters.iteration_limit = max(0, int(work / iteration_work(self._terms)))
        no_callbacks = callback_pb2.CallbackRegistrationProto()
        try:
            result = self._solver.solve(
                self._parameters, self._wanted, None, no_callbacks, None, self._interrupter.pybind_interrupter
            )
        except Exception:  # the class of its errors belongs to no importable module
            self._has_failed = True
            return NO_OPTIMUM
        iterations = result.solve_stats.simplex_iterations + rates.GLOP_RESTART_ITERATIONS
        self._search.spend(iterations * iteration_work(self._terms))
        if result.termination.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
            return NO_OPTIMUM
        solution = result.solutions[0].primal_solution
        return Optimum(solution.objective_value, np.array(solution.variable_values.values))
