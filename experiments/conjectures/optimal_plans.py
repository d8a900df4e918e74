"""Goes through all the optimal plans of a small instance."""

from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from cpsat_planning.errors import SolverError
from cpsat_planning.problem.checker import check, price
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Status
from cpsat_planning.solvers.backends.cpsat import Finding, new_solver, settle
from cpsat_planning.solvers.paper.model1 import Model1
from cpsat_planning.solvers.solve import solve


class Examination(NamedTuple):
    """`plan` is an optimal plan of which the claim is false. If `is_complete` and there is none, it holds of all."""

    plan: Plan | None
    plans: int
    is_complete: bool


class _ModelOfPlans(Model1):
    """Model 1 with production and stock in totals only. Otherwise each plan would come once for every way to say which
    order a unit was made for."""

    def _share_out_opening_stock(self) -> None:
        """It belongs to no order here."""

    def _total_over_orders(self) -> None:
        for row in (*self.order_production, *self.order_inventory):
            self.model.add(sum(row) == 0)

    def _balance_inventory(self) -> None:
        for t, stock in enumerate(self.inventory):
            before = self.inventory[t - 1] if t else self.instance.opening_stock
            self.model.add(stock == before + self.production[t] - sum(self.delivered[t]))


class _Visitor(cp_model.CpSolverSolutionCallback):
    def __init__(self, paper: Model1, holds: Callable[[Plan], bool]) -> None:
        super().__init__()
        self.paper, self.holds, self.seen = paper, holds, set[Plan]()
        self.counterexample: Plan | None = None
        self.failure: BaseException | None = None

    def on_solution_callback(self) -> None:
        try:
            plan = self.paper.read_plan(list(self.response_proto.solution))
            if plan not in self.seen and not (self.counterexample or self.failure):
                self.seen.add(plan)
                self.counterexample = None if self.holds(plan) else plan
        except BaseException as failure:  # one that escapes into the solver ends the process
            self.failure = failure
        if self.counterexample or self.failure:
            self.stop_search()


def examine(instance: Instance, policy: Policy, holds: Callable[[Plan], bool], seconds: float) -> Examination:
    """Stops at the first optimal plan of which `holds` is false, or after about twice `seconds`."""
    best = solve(instance, policy, "cpsat", seconds, workers=1)
    if best.interrupted:
        raise KeyboardInterrupt
    if best.status is not Status.OPTIMAL or best.plan is None:
        return Examination(None, 0, is_complete=best.status is Status.INFEASIBLE)
    paper, solver = _ModelOfPlans(instance, policy), new_solver(seconds, workers=1, seed=0)
    paper.model.add(paper.cost == sum(price(instance, best.plan)))
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.linearization_level = 2
    visitor = _Visitor(paper, holds)
    finding = settle(solver, paper.model, visitor)
    if visitor.failure:
        raise visitor.failure
    plan = visitor.counterexample
    if plan and not ((report := check(instance, policy, plan)).valid and report.cost == best.cost):
        raise SolverError("a plan that was enumerated as optimal fails the checker")
    return Examination(plan, len(visitor.seen), is_complete=bool(plan) or finding is Finding.OPTIMAL)
