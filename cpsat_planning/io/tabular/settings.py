"""What the user has said about a table, and how a message tells them what else they could say."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.problem.validation import is_list, keyed, whole_number

OPTIONAL_KEYS = ("earliest", "latest", "late_cost", "split", "consolidate")
"""An order's keys that a column fills only if it is named, since a table may have such a column for other ends."""
COLUMN_KEYS = ("id", "size", "deadline", "shipped", *OPTIONAL_KEYS)
_CHOICES = {
    "overdue": ("refuse", "first-period", "skip"),
    "beyond": ("refuse", "skip"),
    "round_sizes": ("refuse", "up"),
    "duplicates": ("refuse", "keep", "skip"),
    "hidden": ("keep", "skip"),
    "weeks": ("calendar", "periods"),
    "months": ("calendar", "periods"),
    "deadline_unit": ("periods", "days", "weeks", "months"),
    "day_and_month": ("swap", "keep"),
}
TABLE_KEYS = (*_CHOICES, "size_factor", "skip", "only")


@dataclass(frozen=True)
class Rules:
    """An instance file's `[table]`."""

    overdue: str = "refuse"
    beyond: str = "refuse"
    round_sizes: str = "refuse"
    duplicates: str = "refuse"
    hidden: str | None = None
    weeks: str | None = None
    months: str | None = None
    deadline_unit: str | None = None
    day_and_month: str | None = None
    size_factor: int | None = None
    skip: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """An instance file's `[columns]` and `[table]`, and the options that describe one file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    rules: Rules = field(default=Rules(), kw_only=True)


def parse_columns(written: object) -> Mapping[str, str]:
    with located("columns"):
        if isinstance(written, Mapping) and (misplaced := [key for key in TABLE_KEYS if key in written]):
            raise InputError(f"{misplaced[0]!r} belongs under [table]; put that line above it")
        columns = keyed(written, (), COLUMN_KEYS)
        for key, header in columns.items():
            if not isinstance(header, str) or not (header.strip() or key == "id"):
                raise InputError(f"{key}: {quote(header)} is not a header; put one in quotes")
    return columns


def parse_rules(written: object) -> Rules:
    rules: dict[str, Any] = {}
    with located("table"):
        for key, value in keyed(written, (), TABLE_KEYS).items():
            with located(key):
                if key in _CHOICES and value not in _CHOICES[key]:
                    raise InputError(f"unknown value {quote(value)}; {suggest(value, _CHOICES[key])}")
                if key == "size_factor":
                    rules[key] = whole_number(value, least=1)
                else:
                    rules[key] = value if key in _CHOICES else _values_by_header(value)
    return Rules(**rules)


def _values_by_header(written: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(written, Mapping):
        raise InputError(f'{quote(written)} names no column; write it as {{ "Header" = ["value"] }}, with the quotes')
    return {header: tuple(map(as_text, given if is_list(given) else [given])) for header, given in written.items()}


def option_value(option: str, written: str | None, known: Mapping[str, str]) -> str | None:
    if written is not None and str(written).lower() not in known:
        raise InputError(f"{option}: unknown value {quote(written)}; {suggest(written, known)}")
    return written and known[written.lower()]


def setting(key: str, *choices: object) -> str:
    """The line to paste into the instance file, or several to choose from."""
    section = "columns" if key in COLUMN_KEYS else "table"
    return " or ".join(f"{key} = {_written(choice)}" for choice in choices) + f" under [{section}]"


def _written(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_written(key)} = {_written(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
