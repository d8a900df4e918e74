"""The command `reduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.helping import Command, Group
from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.instances import instance_document
from cpsat_planning.io.results import plan_document, result_document
from cpsat_planning.problem.result import Status
from cpsat_planning.reports import wording
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.options import DEFAULT_TIME_LIMIT, parse_time_limit
from cpsat_planning.solvers.solve import solve
from reductions.knapsack import reduce_knapsack
from reductions.readers import read_knapsack, read_three_partitions
from reductions.three_partition.constructions import THEOREM_OF_PROBLEM, reduce_three_partition
from reductions.three_partition.problem import ThreePartition
from reductions.three_partition.verification import verify
from reductions.verdict import Verdict

app = Typer(cls=Group, no_args_is_help=True, help="Build a planning instance from an NP-hard problem, and solve it.")

SourceFile = Annotated[Path, Argument(metavar="FILE", help="The hard problem's instance.", show_default=False)]


@app.command("3-partition", cls=Command)
def three_partition(
    file: SourceFile,
    problem: Annotated[str | None, Option(metavar="2|3|4|6", help="The planning problem to reduce to.")] = None,
    policy: options.PolicyName = None,
    pick: Annotated[
        str | None,
        Option(
            "--instance", metavar="NAME|N", help="Which instance, if the file has several.", show_default="the first"
        ),
    ] = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the construction of Theorem 6, 7, 8 or 11 on an instance of 3-Partition.

    The file is in BPPLIB's layout (the number of items, B, then a size on each line) or in OR-Library's.
    """
    chosen, source = options.chosen_policy(problem, policy), _pick(read_three_partitions(file), pick, file)
    with located(file):
        reduction = reduce_three_partition(source, chosen)
    METHODS["cpsat"].prepare()
    checked = verify(reduction, parse_time_limit(time_limit), workers=workers)
    partition = [[reduction.instance.orders[i].id for i in items] for items in checked.decision.partition or ()]
    if as_json:
        terminal.print_json(
            {
                "theorem": THEOREM_OF_PROBLEM[chosen],
                "threshold": reduction.threshold,
                "answer": checked.decision.answer,
                "verdict": checked.verdict.value,
                "reason": checked.reason,
                "partition": partition or None,
                "instance": instance_document(reduction.instance),
                "plan": plan_document(checked.plan),
                "planning": result_document(checked.planning),
            }
        )
    else:
        holds = checked.plan and checked.verdict is not Verdict.REFUTED
        built = ", and its partition gives a checked plan of cost z*" if holds else ""
        terminal.print_lines(
            f"{source.name}: m = {source.m}, B = {source.bound}",
            f"Theorem {THEOREM_OF_PROBLEM[chosen]} builds an instance of Problem {chosen.value} "
            f"with z* = {reduction.threshold}.",
            f"3-Partition: the answer is {checked.decision.answer}{built}.",
            f"Planning, unaided: {wording.verdict(checked.planning)}",
            f"The equivalence is {checked.verdict.value}: {checked.reason}.",
        )
    raise Exit(1 if checked.verdict is Verdict.REFUTED else 0)


def _pick(sources: list[ThreePartition], wanted: str | None, file: Path) -> ThreePartition:
    if wanted is None:
        if len(sources) > 1:
            terminal.tell(f"{file} holds {len(sources)} instances. This is the first; choose another with --instance.")
        return sources[0]
    for number, source in enumerate(sources, start=1):
        if wanted in (source.name, str(number)):
            return source
    raise InputError(f"{file}: there is no instance {quote(wanted)}; give a name, or a number up to {len(sources)}")


@app.command(cls=Command)
def knapsack(
    file: SourceFile,
    problem: Annotated[str | None, Option(metavar="1|5", help="The planning problem to reduce to.")] = None,
    policy: options.PolicyName = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve a 0/1 knapsack as Problem 1 or 5, and read the best packing back from the plan."""
    chosen, source = options.chosen_policy(problem, policy), read_knapsack(file)
    with located(file):
        reduction = reduce_knapsack(source, chosen)
    METHODS["auto"].prepare(compile_kernels=False)
    planning = solve(reduction.instance, chosen, "auto", time_limit, workers=workers)
    plan = planning.require_plan()
    items, value = [item + 1 for item in reduction.items_from_plan(plan)], reduction.value(plan)
    proved = planning.status is Status.OPTIMAL
    if as_json:
        terminal.print_json(
            {
                "value": value,
                "proved": proved,
                "items": items,
                "instance": instance_document(reduction.instance),
                "planning": result_document(planning),
            }
        )
    else:
        terminal.print_lines(
            f"{source.name}: {len(source.weights)} items, capacity {source.capacity}",
            f"As Problem {chosen.value}: {wording.verdict(planning)}",
            f"{'The best profit is' if proved else 'Unproved: the best profit is at least'} {value}, "
            + (f"from items {', '.join(map(str, items))}." if items else "from no item."),
        )
