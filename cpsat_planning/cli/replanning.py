"""The commands `advance` and `replan`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.planning import deliver, launch_time, time_left
from cpsat_planning.cli.saving import check_outputs
from cpsat_planning.cli.stored_plans import read_fitting_plan
from cpsat_planning.errors import InputError, located
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.instances import load_instance, write_instance
from cpsat_planning.io.previous_plans import read_previous
from cpsat_planning.problem.advancing import periods_gone, remainder
from cpsat_planning.problem.policy import applicable_policy
from cpsat_planning.reports import wording
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.replanning import replan as replanning
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT

_RESULT = "The plan that was followed: JSON, or a workbook whose sheet Shipments says what really left."
_PREVIOUS = "The plan to keep close to: a JSON result, or a workbook with any edits."
_FROZEN = "In the first N periods, the shipments of the orders that were planned before stay as they are."
_CHANGE_COST = "The charge for each order whose shipments change. The plan's cost leaves it out."
_ELAPSED = "How many periods of the previous plan have passed."
_MISFIT = "Give the instance and the orders for which the plan was made."


def advance(
    instance: options.InstanceFile,
    result: Annotated[Path, Argument(metavar="RESULT", help=_RESULT, show_default=False)],
    periods: Annotated[int, Option(metavar="N", help="How many periods have gone as planned.")],
    out: Annotated[Path, Option(metavar="FILE", help="The new instance, as .toml or .json.")],
    orders: options.OrdersFile = None,
    problem: options.StoredProblem = None,
    policy: options.PolicyName = None,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
) -> None:
    """Write the instance that is left once some periods have gone as planned.

    For example: cpsat-planning advance instance.toml plan.json --periods 1 --out week2.toml
    """
    options.refuse_overwriting([out], instance, orders, result)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)
    with located("--periods"):
        gone = periods_gone(loaded, periods)
    chosen = options.chosen_policy(problem, policy) if problem or policy else None
    plan, calendar = read_fitting_plan(result, loaded, chosen, _MISFIT)
    if calendar and loaded.start and calendar.start != loaded.start:
        raise InputError(
            f"{result}: the plan starts on {calendar.start}, and the instance on {loaded.start}. {_MISFIT}"
        )
    left = remainder(loaded, plan, gone)
    # The next export is read as this one was.
    write_instance(left, out, {key: v for key, v in read_document(instance).items() if key in ("columns", "table")})
    if as_json:
        facts = {key: getattr(left, key) for key in ("periods", "start", "opening_stock", "opening_vehicles")}
        terminal.print_json({"file": str(out), **facts, "orders": len(left.orders), "units": left.demand})
    else:
        done = wording.counted(len(loaded.orders) - len(left.orders), "order")
        terminal.print_lines(
            f"{wording.counted(gone, 'period')} shipped {wording.counted(loaded.demand - left.demand, 'unit')} "
            f"and completed {done}.",
            f"Left{f' from {left.start}' if left.start else ''}: {wording.describe_size(left)}.",
            *(wording.variant_remarks(left, ()) or ["Period 1 starts with no stock and no vehicle held."]),
        )
    terminal.tell(f"Wrote {out}")


def replan(
    instance: options.InstanceFile,
    previous: Annotated[Path, Option(metavar="RESULT", help=_PREVIOUS)],
    orders: options.OrdersFile = None,
    problem: options.Problem = None,
    policy: options.PolicyName = None,
    frozen: Annotated[int, Option(metavar="N", help=_FROZEN)] = 0,
    change_cost: Annotated[
        float | None, Option(metavar="C", help=_CHANGE_COST, show_default="a small share of a vehicle's cost")
    ] = None,
    elapsed: Annotated[int | None, Option(metavar="N", help=_ELAPSED, show_default="by the dates")] = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    work_limit: options.WorkLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
) -> None:
    """Plan today's orders with few changes to the previous plan.

    For example: cpsat-planning replan week2.toml --previous plan.json --problem 3 --frozen 1
    """
    chosen, started = options.chosen_policy(problem, policy), launch_time()
    check_outputs(out or [], instance, orders, previous)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)
    if orders:
        terminal.tell(wording.describe_reading(loaded))
    with located(instance):
        applicable_policy(loaded, chosen)
    planned = read_previous(previous, loaded, chosen, elapsed)
    METHODS["auto"].prepare(compile_kernels=False)
    with terminal.live_progress() as show:
        result = replanning.replan(
            *(loaded, chosen, planned, frozen, change_cost, time_left(time_limit, started)),
            elapsed=elapsed,
            workers=workers,
            seed=seed,
            work_limit=work_limit,
            on_progress=partial(show, chosen.value),
        )
    deliver(result, out or [], as_json)
