"""Arguments and options that several commands share."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.policy import Policy, parse_policy

_TABLE = "Reading the table of --orders"
_RULES = "Rules of your own"
_POLICIES = (
    f"The delivery policy by name: {', '.join(f'{policy.label} ({policy.value})' for policy in Policy)}. "
    "To consolidate is to let orders share a vehicle, to split is to ship an order in several periods, "
    "and ftl means that every vehicle is full."
)

InstanceFile = Annotated[
    Path,
    Argument(metavar="INSTANCE", help="A JSON or TOML file with the capacities, costs and orders.", show_default=False),
]
OrdersFile = Annotated[
    Path | None, Option("--orders", metavar="FILE", help="Take the orders from this text table or workbook instead.")
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet that holds the orders, if several do.", rich_help_panel=_TABLE)
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="The text encoding, such as cp1250, if the guess is wrong.", rich_help_panel=_TABLE),
]
DateOrder = Annotated[
    str | None,
    Option(
        metavar="dmy|mdy|ymd", help="The order of day, month and year in a date like 03/04/26.", rich_help_panel=_TABLE
    ),
]
DecimalMark = Annotated[
    str | None,
    Option(
        metavar="point|comma",
        help="The decimal mark, where a size like 1.234 could be read both ways.",
        rich_help_panel=_TABLE,
    ),
]
Problem = Annotated[
    str | None,
    Option(metavar="1..6", help="The delivery policy, by the paper's problem number. Give this or --policy."),
]
StoredProblem = Annotated[
    str | None,
    Option(metavar="1..6", help="The delivery policy, by the paper's problem number.", show_default="the result's"),
]
PolicyName = Annotated[str | None, Option(metavar="NAME", help=_POLICIES)]
TimeLimit = Annotated[float, Option(metavar="S", help="The most seconds to take. Ctrl-C stops sooner.")]
WorkLimit = Annotated[
    float | None,
    Option(
        metavar="W",
        help="Stop after this much counted work, of about a second a unit. With --workers 1 the answer is repeatable.",
    ),
]
Workers = Annotated[int | None, Option(metavar="N", help="Threads to use.", show_default="the available cores")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random choices.")]
Out = Annotated[
    list[Path] | None, Option(metavar="FILE", help="Save the result as .json, .csv, .xlsx or .html. May be repeated.")
]
Rules = Annotated[
    list[str] | None,
    Option(
        "--rule",
        metavar="FILE.py:NAME",
        help="A function that takes the instance and gives a Rule, which becomes part of the problem. May be repeated.",
        rich_help_panel=_RULES,
    ),
]
RuleParameters = Annotated[
    list[str] | None,
    Option(
        "--rule-parameter",
        metavar="KEY=VALUE",
        help="An argument for each of those functions that takes it, such as cap=40. May be repeated.",
        rich_help_panel=_RULES,
    ),
]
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


def parse_setting(written: str, example: str) -> tuple[str, object]:
    """NAME=VALUE, where the value is read as in TOML if it can be, and otherwise as text."""
    name, is_pair, value = written.partition("=")
    if not is_pair:
        raise InputError(f"{quote(written)} is not NAME=VALUE; write it as {example}")
    value = value.strip()
    name, value = name.strip().replace("-", "_"), {"True": "true", "False": "false"}.get(value, value)
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name, value
