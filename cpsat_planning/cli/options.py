"""Arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpsat_planning.errors import InputError
from cpsat_planning.problem.policy import Policy, parse_policy

_TABLE = "Reading --orders"

InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="A JSON or TOML instance file.", show_default=False)]
OrdersFile = Annotated[Path | None, Option("--orders", metavar="FILE", help="Take the orders from a CSV, TSV or xlsx.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.", rich_help_panel=_TABLE)]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=_TABLE)]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="How to read 03/04/26.", rich_help_panel=_TABLE)]
DecimalMark = Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.", rich_help_panel=_TABLE)]
Problem = Annotated[str | None, Option(metavar="1..6", help="The paper's problem number.")]
PolicyName = Annotated[
    str | None, Option(metavar="NAME", help=f"The same by name. 1 to 6 are {', '.join(p.label for p in Policy)}.")
]
TimeLimit = Annotated[float, Option(metavar="S", help="Seconds to search for.")]
Workers = Annotated[int | None, Option(metavar="N", help="Threads to use.", show_default="the available cores")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random choices.")]
Out = Annotated[list[Path] | None, Option(metavar="FILE", help="Write .json, .csv, .xlsx or .html. May be repeated.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def chosen_policy(problem: object, policy: object) -> Policy:
    chosen = {parse_policy(value) for value in (problem, policy) if value is not None}
    if not chosen:
        listed = ", ".join(f"{each.value} {each.label}" for each in Policy)
        raise InputError(f"choose a delivery policy with --problem N or --policy NAME: {listed}")
    if len(chosen) > 1:
        raise InputError("--problem and --policy name different problems; give one of them")
    return chosen.pop()


def refuse_overwriting(outputs: Iterable[Path], *inputs: Path | None) -> None:
    for output in outputs:
        if output.exists() and any(given and given.exists() and output.samefile(given) for given in inputs):
            raise InputError(f"{output}: --out would overwrite an input file; choose another name")
