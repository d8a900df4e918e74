"""A caller's plan as the start of a search."""

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.checker import check, list_violations
from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment, merge_shipments
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Result
from cpsat_planning.solvers.presolve.common_divisors import Scaling, unscaled


def checked_start(instance: Instance, policy: Policy, start: object) -> Plan:
    """The plan, or the result's, without its waste. The models' domains hold only such plans, and none costs more."""
    if isinstance(start, Result) and start.plan is None:
        raise InputError(f"this result has no plan; its status is {start.status}")
    plan = start.plan if isinstance(start, Result) else start
    if not isinstance(plan, Plan):
        raise InputError(f"{quote(start)} is not a Plan; give a result's plan, or read one with load_plan")
    if violations := check(instance, policy, plan).violations:
        raise InputError(
            f"the plan does not fit Problem {policy.value} of this instance: {list_violations(violations)}"
        )
    shipments = (Shipment(order, int(period), int(quantity)) for order, period, quantity in plan.shipments)
    if instance.rules:  # which may call for the waste
        return Plan(tuple(PeriodPlan(*map(int, row)) for row in plan.periods), merge_shipments(shipments))
    return plan_without_waste(instance, policy, merge_shipments(shipments), [row.type2 for row in plan.periods])


def scale_start(scaling: Scaling, policy: Policy, plan: Plan) -> tuple[Scaling, Plan]:
    """The plan in the scaled units. If it splits an order within one of those, the search does without scaling."""
    if scaling.original.rules or any(shipment.quantity % scaling.quantity for shipment in plan.shipments):
        return unscaled(scaling.original), plan
    shipments = (sent._replace(quantity=sent.quantity // scaling.quantity) for sent in plan.shipments)
    return scaling, plan_without_waste(scaling.scaled, policy, shipments, [row.type2 for row in plan.periods])
