"""The commands `solve` and `compare`."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, NoReturn

from typer import Exit, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.own_code import OwnCode
from cpsat_planning.cli.saving import check_outputs, save_answer, saved_first
from cpsat_planning.cli.stored_plans import read_fitting_plan
from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io import results
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.instances import load_instance
from cpsat_planning.problem.conditions import STRUCTURAL_THEOREMS
from cpsat_planning.problem.policy import applicable_policy
from cpsat_planning.problem.result import Result
from cpsat_planning.reports import wording
from cpsat_planning.solvers import compare as comparing
from cpsat_planning.solvers import solve as solving
from cpsat_planning.solvers.compare import DEFAULT_COMPARE_SECONDS
from cpsat_planning.solvers.methods import METHODS, find_method
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT, ENCODINGS, parse_time_limit

_METHODS = (
    f"One of {', '.join(METHODS)}, which docs/methods.md describes. "
    f"For Problems 1 and 5 only: {', '.join(name for name, method in METHODS.items() if method.pooled_only)}. "
    "Or a function of your own, as FILE.py:NAME or MODULE:NAME."
)
_PARAMETER = (
    "A setting of the method, such as linearization_level=2 for cpsat. "
    "docs/extending.md lists what each method takes. May be repeated."
)
_GAP = "Stop once no plan can save more than this share of the cost, such as 0.01 for 1%."
_START = "Begin from the plan in this JSON result or workbook. The answer is never worse."
_USE_REPLAN = "If the orders or the dates have changed since, use `replan --previous` in place of `solve --start`."
_MOST_IMPORT_SECONDS = 1.5
_MODEL = "The model that cpsat, highs and scip solve"


def solve(
    instance: options.InstanceFile,
    orders: options.OrdersFile = None,
    problem: options.Problem = None,
    policy: options.PolicyName = None,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = "auto",
    parameter: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help=_PARAMETER)] = None,
    log: Annotated[bool, Option("--log", help="Show the solver's log, or auto's steps, on stderr.")] = False,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    work_limit: options.WorkLimit = None,
    gap: Annotated[float, Option(metavar="SHARE", help=_GAP)] = 0.0,
    start: Annotated[Path | None, Option(metavar="RESULT", help=_START)] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
    cost_encoding: Annotated[
        str,
        Option(metavar="NAME", help=f"How costs enter the objective: {', '.join(ENCODINGS)}.", rich_help_panel=_MODEL),
    ] = "auto",
    theorems: Annotated[
        str,
        Option(
            metavar="1,3|all",
            help="The paper's theorems to add as constraints: any of 1-4, 9 and 10.",
            rich_help_panel=_MODEL,
        ),
    ] = "",
    rule: options.Rules = None,
    rule_parameter: options.RuleParameters = None,
) -> None:
    """Find a checked plan, with a lower bound on the best possible cost.

    For example: cpsat-planning solve instance.toml --orders orders.csv --problem 1
    """
    chosen, started = options.chosen_policy(problem, policy), launch_time()
    check_outputs(out or [], instance, orders)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)
    if orders:
        terminal.tell(wording.describe_reading(loaded))
    with located(instance):
        applicable_policy(loaded, chosen)
    with located("--parameter"):
        parameters = dict(options.parse_setting(written, "linearization_level=0") for written in parameter or [])
    first_plan = None if start is None else read_fitting_plan(start, loaded, chosen, _USE_REPLAN).plan
    if start and any(output.exists() and output.samefile(start) for output in out or []):
        _refuse_replacing_comparison(start)
    found, own_code = find_method(method, chosen), OwnCode(rule, rule_parameter)
    with own_code.contained(loaded, found) as rules, terminal.live_progress(is_wanted=not log) as show:
        found.prepare(compile_kernels=False)
        result = solving.solve(
            *(loaded, chosen, found, time_left(time_limit, started)),
            parameters=parameters,
            log=log,
            gap=gap,
            work_limit=work_limit,
            start=first_plan,
            workers=workers,
            seed=seed,
            encoding=cost_encoding,
            theorems=_theorem_numbers(theorems),
            on_progress=partial(show, chosen.value),
            rules=rules,
        )
    deliver(result, out or [], as_json)


def deliver(result: Result, outputs: Sequence[Path], as_json: bool) -> NoReturn:
    with saved_first(partial(save_answer, result, output) for output in outputs):
        if as_json:
            for line in (*result.notes, *([] if result.plan else wording.verdict_lines(result))):
                terminal.tell(line)
            terminal.print_json(results.result_document(result))
        else:
            terminal.print_result(result)
    raise Exit(0 if result.plan else 1)


def compare(
    instance: options.InstanceFile,
    orders: options.OrdersFile = None,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds for all policies together.")
    ] = DEFAULT_COMPARE_SECONDS,
    work_limit: options.WorkLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
    rule: options.Rules = None,
    rule_parameter: options.RuleParameters = None,
) -> None:
    """Show what each delivery policy costs, and what planning saves.

    The saving is against making and shipping each order at its deadline.
    """
    started = launch_time()
    check_outputs(out or [], instance, orders)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)
    if orders:
        terminal.tell(wording.describe_reading(loaded))
    own_code = OwnCode(rule, rule_parameter)
    METHODS["auto"].prepare(compile_kernels=False)
    with own_code.contained(loaded) as rules, terminal.live_progress() as show:
        comparison = comparing.compare(
            loaded,
            time_left(time_limit, started),
            workers=workers,
            seed=seed,
            on_progress=show,
            work_limit=work_limit,
            rules=rules,
        )
    with saved_first(partial(save_answer, comparison, output) for output in out or []):
        if as_json:
            terminal.print_json(results.comparison_document(comparison))
        else:
            terminal.print_lines(wording.describe_instance(loaded))
            for table in wording.comparison_tables(comparison):
                terminal.print_table(table)
            for table in wording.conflict_tables(comparison):
                terminal.print_first_rows(table)
            terminal.print_lines("", *wording.comparison_remarks(comparison))
    raise Exit(0 if comparison.has_plan else 1)


def launch_time() -> float:
    """When the command began. The processor time so far went on imports, unless a longer program has called it."""
    return time.perf_counter() - min(time.process_time(), _MOST_IMPORT_SECONDS)


def time_left(time_limit: float, started: float) -> float:
    """Reading and starting up count against the limit, but leave the search at least half of it."""
    limit = parse_time_limit(time_limit)
    return max(limit / 2, limit - (time.perf_counter() - started))


def _refuse_replacing_comparison(start: Path) -> None:
    if start.suffix.lower() == ".json" and "results" in read_document(start):
        raise InputError(f"{start}: this is a comparison, whose other plans would be lost; give --out another name")


def _theorem_numbers(written: str) -> Sequence[int]:
    if written == "all":
        return STRUCTURAL_THEOREMS
    try:
        return [int(number) for number in written.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--theorems: {quote(written)} is no list of numbers; write it as 1,3 or all") from None
