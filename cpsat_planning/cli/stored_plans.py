"""A saved plan that must fit the instance, as `solve --start` and `advance` need."""

from pathlib import Path

from cpsat_planning.errors import InputError, located
from cpsat_planning.io import results
from cpsat_planning.io.plan_workbooks import WORKBOOK_SUFFIXES, read_plan_workbook
from cpsat_planning.problem.checker import check, list_violations
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.replanning import DatedPlan


def read_fitting_plan(path: Path, instance: Instance, chosen: Policy | None, remedy: str) -> DatedPlan:
    """It is checked under the `chosen` policy, or else its own. A plan that names none has the loosest."""
    with located(path):
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            book = read_plan_workbook(path, instance)
            policy, calendar = applicable_policy(instance, chosen or str(book.problem or 1)), book.calendar
            plan, report = book.checked(instance, policy)
        else:
            document = results.read_result_document(path, chosen)
            policy = applicable_policy(instance, chosen or document.get("problem", 1))
            report = check(instance, policy, plan := results.parse_plan(document))
            calendar = results.parse_result_calendar(document, len(plan.periods))
        if not report.valid:
            reasons = list_violations(report.violations).rstrip(".")
            raise InputError(f"the plan does not fit Problem {policy.value} of this instance: {reasons}. {remedy}")
    return DatedPlan(plan, calendar)
