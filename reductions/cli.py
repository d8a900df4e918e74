"""The command `reduce`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.helping import Command, Group
from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.instances import instance_document
from cpsat_planning.io.results import plan_document, result_document
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.result import Status
from cpsat_planning.reports import wording
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT, parse_time_limit
from cpsat_planning.solvers.solve import solve
from reductions.construction import Construction, Solution
from reductions.incongruences.construction import reduce_incongruences
from reductions.knapsack import reduce_knapsack
from reductions.knapsack_files import read_knapsack
from reductions.readers import read_incongruences, read_subset_sum, read_three_partitions
from reductions.subset_sum.constructions import reduce_subset_sum
from reductions.three_partition.constructions import THEOREM_OF_PROBLEM, reduce_three_partition
from reductions.three_partition.gaps import Restriction, reduce_with_gap
from reductions.three_partition.problem import ThreePartition
from reductions.verdict import Verdict
from reductions.verification import Verification, verify

app = Typer(cls=Group, no_args_is_help=True, help="Build a planning instance from an NP-hard problem, and solve it.")

# A period for each item makes a long chain of small constraints. Probing them, and adding them to the linear
# relaxation a few at a time, would take CP-SAT longer than the search does.
_LONG_HORIZON = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
}
_RECURSION_STEPS = 1_000_000

PolicyName = Annotated[str | None, Option(metavar="NAME", help="The same by its policy's name, in place of --problem.")]
Pick = Annotated[
    str | None,
    Option("--instance", metavar="NAME|N", help="Which instance, if the file has several.", show_default="the first"),
]


@app.command("3-partition", cls=Command)
def three_partition(
    file: Annotated[Path, Argument(metavar="FILE", help="An instance of 3-Partition.")],
    problem: Annotated[
        str | None,
        Option(
            metavar="2|3|4|6", help="The problem to reduce to, by Theorem 6, 7, 8 or 11 in turn. Give this or --policy."
        ),
    ] = None,
    policy: PolicyName = None,
    pick: Pick = None,
    ratio: Annotated[
        float | None,
        Option(metavar="R", help="Use our construction, in which a no costs over R times the most that a yes can."),
    ] = None,
    restriction: Annotated[
        str | None,
        Option(metavar="CASE", help=f"Use our construction within a special case: {' or '.join(Restriction)}."),
    ] = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the construction of Theorem 6, 7, 8 or 11 on an instance of 3-Partition, or ours with a gap.

    The file is in BPPLIB's layout (the number of items, B, then a size on each line) or in OR-Library's. See
    docs/hardness.md.
    """
    chosen, source = options.chosen_policy(problem, policy), _pick(read_three_partitions(file), pick, file)
    if is_papers := ratio is None and restriction is None:
        with located(file):
            reduction = reduce_three_partition(source, chosen)
    else:
        reduction = reduce_with_gap(source, chosen, 1 if ratio is None else ratio, restriction)
    checked, theorem = _verify(reduction, time_limit, workers), THEOREM_OF_PROBLEM[chosen] if is_papers else None
    partition = [[reduction.instance.orders[i].id for i in items] for items in checked.decision.solution or ()]
    holds = checked.plan and checked.verdict is not Verdict.REFUTED
    built = f", and its partition gives a checked plan of cost z*{'' if is_papers else ' or less'}" if holds else ""
    _report(
        reduction,
        checked,
        {"theorem": theorem, "partition": partition or None} if as_json else None,
        f"{source.name}: m = {source.m}, B = {source.bound}" + f", by Theorem {theorem}" * is_papers,
        f"3-Partition: the answer is {checked.decision.answer}{built}.",
    )


def _verify(reduction: Construction[Any, Solution], time_limit: float, workers: int | None) -> Verification[Solution]:
    METHODS["cpsat"].prepare()
    return verify(reduction, parse_time_limit(time_limit), workers=workers)


def _report(
    reduction: Construction[Any, Any], checked: Verification[Any], keys: dict[str, Any] | None, source: str, answer: str
) -> None:
    """As JSON if there are `keys` to add to the common ones, and otherwise in sentences."""
    if keys is not None:
        terminal.print_json(
            {
                "threshold": reduction.threshold,
                "gap_end": reduction.gap_end,
                "answer": checked.decision.answer,
                "verdict": checked.verdict.value,
                "reason": checked.reason,
                **keys,
                "instance": instance_document(reduction.instance),
                "plan": plan_document(checked.plan),
                "planning": result_document(checked.planning),
            }
        )
    else:
        periods = wording.counted(reduction.instance.periods, "period")
        gap = "" if reduction.gap_end is None else f" For a no, every plan must cost more than {reduction.gap_end}."
        terminal.print_lines(
            source,
            f"The instance of Problem {reduction.problem.value} has {periods}, and z* = {reduction.threshold}.{gap}",
            answer,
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
    file: Annotated[Path, Argument(metavar="FILE", help="An instance of 0/1 knapsack.")],
    problem: Annotated[
        str | None, Option(metavar="1|5", help="The problem to reduce to. Give this or --policy.")
    ] = None,
    policy: PolicyName = None,
    pick: Pick = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve a 0/1 knapsack as Problem 1 or 5, and read the best packing back from the plan.

    The file has a line `items capacity`, then `profit weight` for each item. docs/hardness.md has three more layouts.
    """
    chosen, source = options.chosen_policy(problem, policy), read_knapsack(file, pick)
    with located(file):
        reduction = reduce_knapsack(source, chosen)
    METHODS["cpsat"].prepare()
    planning = solve(reduction.instance, chosen, "cpsat", time_limit, workers=workers, parameters=_LONG_HORIZON)
    plan = planning.require_plan()
    items, value = [item + 1 for item in reduction.items_from_plan(plan)], reduction.value(plan)
    proved_by = "planning" if planning.status is Status.OPTIMAL else None
    if not proved_by and source.best_profit_within(_RECURSION_STEPS) == value:  # as where the numbers are too large
        proved_by = "recursion"
    capacity = to_decimal(source.capacity, source.weight_decimals)
    proved = proved_by is not None
    if as_json:
        terminal.print_json(
            {
                "value": value,
                "proved": proved,
                "proved_by": proved_by,
                "items": items,
                "instance": instance_document(reduction.instance),
                "planning": result_document(planning),
            }
        )
    else:
        terminal.print_lines(
            f"{source.name}: {wording.counted(len(source.weights), 'item')}, capacity {capacity:f}",
            f"As Problem {chosen.value}, with profits and weights as whole numbers: {wording.verdict(planning)}",
            f"{'The best profit is' if proved else 'Unproved: the best profit is at least'} {value}, "
            + (f"from items {', '.join(map(str, items))}." if items else "from no item."),
            *(["A direct recursion proves that, since planning did not."] if proved_by == "recursion" else []),
        )


@app.command("subset-sum", cls=Command)
def subset_sum(
    file: Annotated[Path, Argument(metavar="FILE", help="An instance of Subset Sum.")],
    problem: Annotated[
        str | None, Option(metavar="1|5", help="The planning problem to reduce to.", show_default="1")
    ] = None,
    policy: PolicyName = None,
    no_fptas: Annotated[
        bool, Option("--no-fptas", help="Use the construction with costs by period that rules out an FPTAS.")
    ] = False,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a construction that makes Problem 1 or 5 NP-hard with stationary costs, on an instance of Subset Sum.

    The file has a line `items target`, then a size on each line.
    """
    chosen, source = options.chosen_policy(problem or (None if policy else 1), policy), read_subset_sum(file)
    with located(file):
        reduction = reduce_subset_sum(source, chosen, no_fptas=no_fptas)
    checked = _verify(reduction, time_limit, workers)
    answer, subset = checked.decision
    items = subset and [item + 1 for item in subset]
    _report(
        reduction,
        checked,
        {"items": items} if as_json else None,
        f"{source.name}: {wording.counted(len(source.sizes), 'item')}, target {source.target}",
        f"Subset Sum: the answer is {answer}" + (f", by items {', '.join(map(str, items))}." if items else "."),
    )


@app.command(cls=Command)
def incongruences(
    file: Annotated[Path, Argument(metavar="FILE", help="An instance of Simultaneous Incongruences.")],
    problem: Annotated[
        str | None, Option(metavar="1|2|5", help="The planning problem to reduce to.", show_default="5")
    ] = None,
    policy: PolicyName = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the construction that makes Problem 5 NP-hard with linear costs that vary by period.

    The question is whether some number from 0 to a limit avoids each of the given residues. The file has a line
    `count limit`, then `modulus residue` on each line.
    """
    chosen, source = options.chosen_policy(problem or (None if policy else 5), policy), read_incongruences(file)
    with located(file):
        reduction = reduce_incongruences(source, chosen)
    checked = _verify(reduction, time_limit, workers)
    answer, number = checked.decision
    _report(
        reduction,
        checked,
        {"number": number} if as_json else None,
        f"{source.name}: {wording.counted(len(source.forbidden), 'incongruence')}, limit {source.limit}",
        f"Simultaneous Incongruences: the answer is {answer}" + ("." if number is None else f", by {number}."),
    )
