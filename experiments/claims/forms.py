"""Claims that a restricted form, or another method, has Model 1's optimum."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.solvers.backends.cpsat import Finding, new_solver, settle
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.paper.model1 import Model1
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, Statement, judge, without_hypothesis, witness
from experiments.claims.samples import MOST_CASES, SECONDS, small_cases

# The optimum, infinity where there is no plan, NaN where a method ends without a proof, or None after a time-out.
Optimum = Callable[[Instance, Policy], float | None]
_IMPOSED = "the form is imposed on model1, and the optimum must not change"


def in_deadline_order(paper: Model1) -> None:
    """Theorem 5: no order is begun, in production or in delivery, before the one due ahead of it is complete."""
    orders = paper.instance.orders
    for ahead, behind in pairwise(sorted(range(len(orders)), key=lambda i: orders[i].deadline)):
        for amounts in (paper.order_production, paper.delivered):
            for t in range(1, paper.instance.periods + 1):
                begun = paper.model.new_bool_var("")
                paper.model.add(sum(row[behind] for row in amounts[:t]) == 0).only_enforce_if(~begun)
                paper.model.add(sum(row[ahead] for row in amounts[:t]) >= orders[ahead].size).only_enforce_if(begun)


def in_whole_loads(paper: Model1) -> None:
    """Theorem 10."""
    for made in (made for row in paper.order_production for made in row):
        paper.model.add_modulo_equality(0, made, paper.instance.vehicle_capacity)


def with_form(impose: Callable[[Model1], None], instance: Instance, policy: Policy) -> float | None:
    paper, solver = Model1(instance, policy), new_solver(SECONDS, workers=1, seed=0)
    impose(paper)
    paper.model.minimize(paper.cost)
    finding = settle(solver, paper.model)
    if finding is Finding.OPTIMAL:
        return float(f"{solver.value(paper.cost)}e-{instance.decimals}")
    return math.inf if finding is Finding.INFEASIBLE else None


def by_method(method: str, instance: Instance, policy: Policy) -> float | None:
    METHODS[method].prepare()
    return _optimum(solve(instance, policy, method, SECONDS, workers=1))


def _optimum(result: Result) -> float | None:
    return result.cost if result.status is Status.OPTIMAL else None


def same_optimum(other: Optimum, sample: Iterator[tuple[Instance, Policy]], cases: int) -> Iterator[Case]:
    """A case is vacuous if its optimal plan only makes and ships each order at its deadline."""
    for instance, policy in islice(sample, cases):
        reference, found = solve(instance, policy, "model1", SECONDS, workers=1), other(instance, policy)
        if (optimum := _optimum(reference)) is None or found is None:
            yield Case(None, non_vacuous=False)
            continue
        plan, deadlines = reference.require_plan(), {order.id: order.deadline for order in instance.orders}
        non_vacuous = any(row.inventory for row in plan.periods) or any(
            s.period < deadlines[s.order] for s in plan.shipments
        )
        instead = (
            "no plan exists" if found == math.inf else "none is proved" if math.isnan(found) else f"it is {found:g}"
        )
        finding = f"Model 1's optimum is {optimum:g}, but this way {instead}"
        yield Case(found == optimum, non_vacuous, None if found == optimum else witness(instance, policy, finding))


def examine_forms(cases: int) -> Iterator[Claim]:
    ordered, whole = partial(with_form, in_deadline_order), partial(with_form, in_whole_loads)
    statement = "Problems 1 and 5 have an optimal plan that makes and ships orders in deadline order."
    about = Statement("theorem-5", "paper", statement, _IMPOSED, ("structure",))
    claim = judge(about, same_optimum(ordered, small_cases(about.id, (1, 5)), cases))
    unsplit = same_optimum(ordered, small_cases(about.id, (3,)), MOST_CASES)
    yield without_hypothesis(claim, "orders may not be split", unsplit, cases)

    statement = "Under FTL, with capacities in whole loads, some optimal plan makes each order in whole loads."
    about = Statement("theorem-10", "paper", statement, _IMPOSED, ("structure",))
    claim = judge(about, same_optimum(whole, small_cases(about.id, (5, 6), capacity_in_loads=True), cases))
    ragged = same_optimum(whole, small_cases(about.id, (5, 6)), MOST_CASES)
    yield without_hypothesis(claim, "capacities are not whole loads", ragged, cases)

    statement = "Model 2, on period totals alone, has the optimum of Model 1."
    method = "cpsat, which is Model 2 on Problems 1 and 5, against model1"
    about = Statement("model-2", "paper", statement, method, ("structure",))
    yield judge(about, same_optimum(partial(by_method, "cpsat"), small_cases(about.id, (1, 5)), cases))
