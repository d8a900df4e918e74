"""Tests a reduction's equivalence on one instance."""

from collections.abc import Iterator
from dataclasses import dataclass

from cpsat_planning.problem.checker import check
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.result import Result
from cpsat_planning.solvers.solve import solve
from reductions.three_partition.constructions import Reduction
from reductions.three_partition.decider import Decision, decide
from reductions.threshold import ask_threshold, reaches
from reductions.verdict import Verdict


@dataclass(frozen=True)
class Verification:
    """`plan` is built from the decider's partition. `planning` is the solver's, which saw the instance alone."""

    decision: Decision
    plan: Plan | None
    planning: Result
    verdict: Verdict
    reason: str


def verify(
    reduction: Reduction,
    time_limit: float = 30,
    method: str = "cpsat",
    workers: int | None = None,
    *,
    optimum_share: float = 0.2,
) -> Verification:
    """Yes if and only if some plan costs at most the threshold. A time-out on either side is inconclusive.

    `cpsat` is asked just that, and then has `optimum_share` of the time for the optimum. Other methods minimise.
    """
    decision = decide(reduction.source, max(time_limit, 60))
    plan = reduction.plan_from_partition(decision.partition) if decision.partition else None
    if method == "cpsat":
        planning = ask_threshold(
            reduction.instance, reduction.problem, reduction.threshold, time_limit, workers, optimum_share
        )
    else:
        planning = solve(reduction.instance, reduction.problem, method, time_limit, workers=workers)
    reached = reaches(planning, reduction.threshold)
    if faults := list(_faults(reduction, decision, plan, planning, reached)):
        return Verification(decision, plan, planning, Verdict.REFUTED, "; ".join(faults))
    if reached is None or decision.answer == "unknown":
        side = "the planning solver" if reached is None else "the decider"
        return Verification(decision, plan, planning, Verdict.INCONCLUSIVE, f"{side} ran out of time")
    found = "a plan reaches z* and gives a partition" if reached else "no plan reaches z*"
    return Verification(decision, plan, planning, Verdict.CONFIRMED, f"the answer is {decision.answer}, and {found}")


def _faults(
    reduction: Reduction, decision: Decision, plan: Plan | None, planning: Result, reached: bool | None
) -> Iterator[str]:
    source, instance = reduction.source, reduction.instance
    if broken := [condition.number for condition in cost_conditions(instance) if not condition.holds]:
        yield f"cost conditions {broken} fail"
    if largest_number(reduction) > source.m * source.bound:
        yield "a number exceeds m·B, so the construction is not shown to be polynomial"
    if plan and not ((report := check(instance, reduction.problem, plan)).valid and report.cost == reduction.threshold):
        yield f"the partition's plan {f'costs {report.cost:g}, not z*' if report.valid else 'is not valid'}"
    if decision.answer == "yes" and reached is False:
        yield "there is a partition, but no plan reaches z*"
    if decision.answer == "no" and reached:
        yield "a plan reaches z*, but there is no partition"
    elif reached and not source.is_solved_by(reduction.partition_from_plan(planning.require_plan())):
        yield "a plan reaches z*, but its periods are no partition"


def largest_number(reduction: Reduction) -> int:
    instance = reduction.instance
    rates = (rate for costs in instance.whole_costs for cost in costs for rate in cost.rates)
    sizes = (order.size for order in instance.orders)
    supplies = (*instance.production_capacity, *instance.type2_availability)
    return max(reduction.threshold, instance.periods, instance.vehicle_capacity, *supplies, *sizes, *rates)
