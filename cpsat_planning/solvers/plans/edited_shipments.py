"""Judges and prices shipments that a planner has edited, whether or not they keep the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from cpsat_planning.problem.checker import CheckReport, Violation, check, usable_shipments
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.plans.cheapest_plan import cheapest_plan


def check_shipments(instance: Instance, policy: Policy, shipments: Sequence[Shipment]) -> tuple[Plan, CheckReport]:
    """With the cheapest production and vehicles for them. Shipments that cannot be made in time have no price."""
    usable, _ = usable_shipments(instance, shipments)
    plan = replace(cheapest_plan(instance, policy, usable), shipments=tuple(shipments))
    report = check(instance, policy, plan)
    if not (overloads := list(_overloads(instance, usable))):
        return plan, report
    # The plan puts all that cannot be made into period 1, which is no help in finding the shipment at fault.
    others = [violation for violation in report.violations if violation.rule != "production-capacity"]
    return plan, CheckReport((*others, *overloads), None, None)


def _overloads(instance: Instance, shipments: Sequence[Shipment]) -> Iterator[Violation]:
    totals = shipped_per_period(instance, shipments)
    sums = zip(totals, accumulate(totals), accumulate(instance.unit_supply), strict=True)
    for period, (total, shipped, makeable) in enumerate(sums, start=1):
        if total and shipped > makeable:
            yield Violation("production-capacity", f"{shipped} units ship by then; only {makeable} can be made", period)
