"""Joint production and transportation planning. These names, and `cpsat_planning.plots`, are the public API."""

import os
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, InputWarning, RuleError, SolverError, SolverWarning, TooLargeError
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.instances import load_instance, save_instance
from cpsat_planning.io.previous_plans import read_previous
from cpsat_planning.io.results import load_plan
from cpsat_planning.io.tabular.orders import read_orders
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.problem import adapters
from cpsat_planning.problem.advancing import advance
from cpsat_planning.problem.checker import CheckReport, Violation, check
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.instance import Instance, Order, require_instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.replanning import DatedPlan
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.variants.own_rules import Rule
from cpsat_planning.reports.export import save_result
from cpsat_planning.reports.notebook import notebook_view
from cpsat_planning.solvers.compare import compare
from cpsat_planning.solvers.plans.cheapest_plan import complete_plan
from cpsat_planning.solvers.replanning import replan as replanning
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT
from cpsat_planning.solvers.solve import solve

if TYPE_CHECKING:
    from cpsat_planning.solvers.formulation.planning_model import PlanningModel
    from cpsat_planning.solvers.paper.state_graph import StateGraph

__all__ = [
    "CheckReport",
    "Comparison",
    "InputError",
    "InputWarning",
    "Instance",
    "Order",
    "PeriodPlan",
    "Plan",
    "Policy",
    "Result",
    "Rule",
    "RuleError",
    "Shipment",
    "SolverError",
    "SolverWarning",
    "Status",
    "TooLargeError",
    "Violation",
    "advance",
    "build_model",
    "check",
    "compare",
    "complete_plan",
    "cost_conditions",
    "load_instance",
    "load_plan",
    "replan",
    "save_instance",
    "save_result",
    "solve",
    "state_graph",
]

adapters.read_frame = partial(read_orders, reading=Reading())
adapters.notebook_view = notebook_view


def replan(
    instance: Instance,
    problem: int | str,
    previous: Result | Plan | DatedPlan | PathLike,
    frozen: int = 0,
    change_cost: float | Decimal | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    elapsed: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """A plan for today's instance that keeps close to `previous`, which may be the path of a saved result.

    In the first `frozen` periods the known orders' shipments stay. Elsewhere each order that changes is charged
    `change_cost`, which the result's `cost` leaves out. `elapsed` periods have passed, by default as the dates say.
    """
    if isinstance(previous, str | os.PathLike):
        previous = read_previous(previous, require_instance(instance), problem, elapsed)
    return replanning.replan(
        *(instance, problem, previous, frozen, change_cost, time_limit),
        elapsed=elapsed,
        workers=workers,
        seed=seed,
        work_limit=work_limit,
        on_progress=on_progress,
    )


def state_graph(instance: Instance, problem: int | str = 1) -> "StateGraph":
    """Algorithm 1's states for a small instance, as a networkx graph with a shortest path."""
    from cpsat_planning.solvers.paper.state_graph import build_state_graph

    return build_state_graph(instance, problem)


def build_model(
    instance: Instance,
    problem: int | str,
    formulation: str = "compact",
    *,
    spare_units: int | None = None,
    spare_vehicles: int | None = None,
    rules: Iterable[Rule] = (),
) -> "PlanningModel":
    """The problem as an unsolved CP-SAT model, `compact` or `model1`, to which constraints may be added."""
    from cpsat_planning.solvers.formulation import planning_model

    return planning_model.build_model(
        instance, problem, formulation, spare_units=spare_units, spare_vehicles=spare_vehicles, rules=rules
    )
