"""The command `check`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.own_code import OwnCode
from cpsat_planning.cli.saving import check_outputs, save_answer, saved_first
from cpsat_planning.errors import located
from cpsat_planning.io import results
from cpsat_planning.io.instances import load_instance
from cpsat_planning.io.plan_workbooks import WORKBOOK_SUFFIXES, read_plan_workbook
from cpsat_planning.problem import checker
from cpsat_planning.problem.checker import CheckReport
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, merge_shipments
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.reports import edits, findings, wording

_RESULT = "A plan, as `solve --out` saved it: JSON, or a workbook whose sheet Shipments you may have edited."
_OUT = "Save the plan, if it is valid, with its production and loading list: .json, .csv, .xlsx or .html."
_NOT_OPTIMISED = "This plan was checked, not optimised, so nothing is known of how much a better one could save."


def check(
    instance: options.InstanceFile,
    result: Annotated[Path, Argument(metavar="RESULT", help=_RESULT, show_default=False)],
    orders: options.OrdersFile = None,
    problem: options.StoredProblem = None,
    policy: options.PolicyName = None,
    out: Annotated[list[Path] | None, Option(metavar="FILE", help=_OUT)] = None,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
    rule: options.Rules = None,
    rule_parameter: options.RuleParameters = None,
) -> None:
    """List every rule that a plan breaks, and price it. An edited workbook is priced against its original plan."""
    check_outputs(out or [], instance, orders, result)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)

    own_code = OwnCode(rule, rule_parameter)

    def policy_for(stored: Any) -> Policy:
        chosen = options.chosen_policy(problem or (None if policy else stored), policy)
        with located(instance):
            return applicable_policy(loaded, chosen)

    if result.suffix.lower() in WORKBOOK_SUFFIXES:
        with located(result):
            book = read_plan_workbook(result, loaded)
        chosen, stated, stored_rules = policy_for(book.problem), book.stated_cost, book.rules
        with own_code.contained(loaded) as rules:
            plan, report = book.checked(loaded.with_rules(rules), chosen)
            original = checker.check(loaded, chosen, book.original, rules)
        subject = "its original plan"
        edit = edits.Edit(book.changed_orders, original, report) if book.original.periods else None
    else:
        with located(result):
            document = results.read_result_document(result, problem or policy)
            plan = results.parse_plan(document)
            with located("cost"):
                stated = None if document.get("cost") is None else float(exact_number(document["cost"]))
            stored_rules = results.parse_rule_names(document)
        chosen, edit, subject = policy_for(document.get("problem")), None, "its plan"
        with own_code.contained(loaded) as rules:
            original = report = checker.check(loaded, chosen, plan, rules)
    names = tuple(each.name for each in rules)
    if unchecked := [name for name in stored_rules if name not in names]:
        terminal.tell(
            f"Warning: the plan was made under your own {wording.named_rules(unchecked)}, which "
            f"{'were' if unchecked[1:] else 'was'} not checked or priced. Give --rule FILE.py:NAME to include each."
        )
    elif len(names) == len(stored_rules):  # or the two costs are of different problems
        _compare_stated(stated, original, subject)
    with saved_first(partial(_save, loaded, chosen, plan, report, names, output) for output in out or []):
        if as_json:
            besides = {key: value for key, value in (("rules", names), ("unchecked_rules", unchecked)) if value}
            terminal.print_json(results.check_document(report) | (edit.document() if edit else {}) | besides)
        else:
            _print_report(loaded, plan, report, edit)
            terminal.print_lines(_verdict(chosen, report, names, unchecked))
    raise Exit(0 if report.valid else 1)


def _save(
    instance: Instance, policy: Policy, plan: Plan, report: CheckReport, rules: tuple[str, ...], output: Path
) -> str:
    if not report.valid:
        return f"{output} is not written: the plan is not valid."
    checked = Result(
        instance=instance,
        problem=policy,
        method="check",
        status=Status.FEASIBLE if report.cost else Status.OPTIMAL,
        seconds=0.0,
        cost=report.cost,
        lower_bound=0.0,
        bound_source="trivial",
        plan=Plan(plan.periods, merge_shipments(plan.shipments)),
        breakdown=report.breakdown,
        rules=rules,
        notes=(_NOT_OPTIMISED,),
        trace=(Progress(0.0, report.cost, 0.0),),
    )
    return save_answer(checked, output)


def _compare_stated(stated: float | None, report: CheckReport, subject: str) -> None:
    if report.cost is not None and stated not in (None, report.cost):
        terminal.tell(f"Warning: the file states a cost of {stated}, but {subject} costs {report.cost}.")


def _print_report(instance: Instance, plan: Plan, report: CheckReport, edit: edits.Edit | None) -> None:
    for table in findings.lateness_tables(instance, plan) if report.valid else ():
        terminal.print_first_rows(table)
    if costs := (edit and edit.costs(instance)) or (
        report.breakdown and wording.cost_lines(instance, report.breakdown)
    ):
        terminal.print_table(costs)
    tight = findings.tight_warnings(instance, plan) if report.valid else []
    terminal.print_lines("", *(edit.remarks(instance) if edit else ()), *tight, *map(str, report.violations))


def _verdict(policy: Policy, report: CheckReport, rules: Sequence[str], unchecked: Sequence[str]) -> str:
    problem = f"Problem {policy.value}" + (f" with your own {wording.named_rules(rules)}," if rules else "")
    verdict = "valid" if report.valid else f"not valid: {wording.counted(len(report.violations), 'violation')}"
    caveat = f" Not checked: your own {wording.named_rules(unchecked)}." if unchecked else ""
    return f"For {problem} the plan is {verdict}.{caveat}"
