"""The plan that `replan` goes on from, read with the dates of its own periods."""

from pathlib import Path

from cpsat_planning.errors import located, quote
from cpsat_planning.io import results
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.plan_workbooks import WORKBOOK_SUFFIXES, read_plan_workbook
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.problem.feasibility import some
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.replanning import DatedPlan


def read_previous(path: PathLike, instance: Instance, problem: int | str, elapsed: int | None) -> DatedPlan:
    """From a result, a comparison or a workbook, whose edits count. It need not fit today's `instance`."""
    with located(path):
        if Path(path).suffix.lower() in WORKBOOK_SUFFIXES:
            book = read_plan_workbook(path, instance, in_own_calendar=True)
            previous, rules = DatedPlan(Plan(book.original.periods, book.shipments), book.calendar), book.rules
        else:
            document = results.read_result_document(path, problem)
            plan, rules = results.parse_plan(document), results.parse_rule_names(document)
            previous = DatedPlan(plan, results.parse_result_calendar(document, len(plan.periods)))
    if instance.calendar and not previous.calendar and elapsed is None:
        warn(f"{path} has no dates, so its periods are matched by number. If any have passed, say so with --elapsed.")
    if rules:
        warn(f"The previous plan kept rules of your own ({some(list(map(quote, rules)))}), and this one need not.")
    return previous
