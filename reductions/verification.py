"""Tests a construction's equivalence on one instance."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic

from cpsat_planning.problem.checker import check
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.result import Result
from cpsat_planning.solvers.solve import solve
from reductions.construction import Construction, Decision, Solution
from reductions.threshold import ask_threshold, reaches
from reductions.verdict import Verdict


@dataclass(frozen=True)
class Verification(Generic[Solution]):
    """`plan` is built from the decider's solution. `planning` is the solver's, which saw the instance alone."""

    decision: Decision[Solution]
    plan: Plan | None
    planning: Result
    verdict: Verdict
    reason: str


def verify(
    reduction: Construction[Any, Solution],
    time_limit: float = 30,
    method: str = "cpsat",
    workers: int | None = None,
    *,
    optimum_share: float = 0.2,
) -> Verification[Solution]:
    """Yes if and only if some plan costs at most the ceiling. A time-out on either side is inconclusive.

    `cpsat` is asked just that, and then has `optimum_share` of the time for the optimum. Other methods minimise.
    """
    decision, instance, ceiling = reduction.decide(max(time_limit, 60)), reduction.instance, reduction.ceiling
    plan = None if decision.solution is None else reduction.plan_from(decision.solution)
    if method == "cpsat":
        planning = ask_threshold(instance, reduction.problem, ceiling, time_limit, workers, optimum_share)
    else:
        planning = solve(instance, reduction.problem, method, time_limit, workers=workers)
    reached = reaches(planning, ceiling)
    if faults := list(_faults(reduction, decision.answer, plan, planning)):
        verdict, reason = Verdict.REFUTED, "; ".join(faults)
    elif reached is None or decision.answer == "unknown":
        side = "the planning solver" if reached is None else "the decider"
        verdict, reason = Verdict.INCONCLUSIVE, f"{side} could not settle it within its limits"
    else:
        found = f"a plan {_within(reduction)} and gives a solution" if reached else f"no plan {_within(reduction)}"
        verdict, reason = Verdict.CONFIRMED, f"the answer is {decision.answer}, and {found}"
    return Verification(decision, plan, planning, verdict, reason)


def _faults(reduction: Construction[Any, Any], answer: str, plan: Plan | None, planning: Result) -> Iterator[str]:
    instance, within, reached = reduction.instance, _within(reduction), reaches(planning, reduction.ceiling)
    if broken := [condition.number for condition in cost_conditions(instance) if not condition.holds]:
        yield f"cost conditions {broken} fail"
    yield from reduction.flaws()
    if plan:
        report, least = check(instance, reduction.problem, plan), reduction.threshold * (reduction.gap_end is None)
        if not report.valid or report.cost is None:
            yield "the solution's plan is not valid"
        elif not least <= report.cost <= reduction.threshold:
            yield f"the solution's plan costs {report.cost:.15g}, but z* is {reduction.threshold}"
    if answer == "yes" and reaches(planning, reduction.threshold) is False:
        yield "there is a solution, but no plan reaches z*"
    if answer == "no" and reached:
        yield f"a plan {within}, but there is no solution"
    elif reached and not reduction.source.is_solved_by(reduction.solution_from(planning.require_plan())):
        yield f"a plan {within}, but what it gives is no solution"


def _within(reduction: Construction[Any, Any]) -> str:
    return "reaches z*" if reduction.gap_end is None else f"costs {reduction.gap_end} or less"
