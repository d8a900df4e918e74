"""A table of any origin, as plain rows of cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from cpsat_planning import limits
from cpsat_planning.errors import InputError

SEARCHED_ROWS = 100

Span = tuple[tuple[int, int], tuple[int, int]]
"""The row and column, from 0, of a merged cell's first and last corner."""


class Uncalculated(str):
    """A formula that was saved without its result. It keeps its text, so that its row cannot pass for blank."""


@dataclass(frozen=True)
class Cells:
    """Text is stripped, and an empty cell is ''. `separator` is '' unless the source is delimited text."""

    rows: list[list[Any]]
    separator: str = ""
    first_row: int = 1
    sheet: str | None = None
    merged: Sequence[Span] = ()
    hidden_rows: frozenset[int] | None = frozenset()
    """By their numbers. None if the format does not tell."""
    shows_months: bool = False


def tidy(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    tidied, filled = [], 0
    for row in rows:
        cells = [
            cell.strip() if isinstance(cell, str) and type(cell) is not Uncalculated else "" if cell is None else cell
            for cell in row
        ]
        while cells and cells[-1] == "":
            cells.pop()
        tidied.append(cells)
        filled += bool(cells)
        if len(cells) > limits.TABLE_COLUMNS:
            raise InputError(f"row {len(tidied)} has over {limits.TABLE_COLUMNS:,} columns, which is the limit")
        if len(tidied) > limits.TABLE_ROWS or filled > limits.ORDERS + SEARCHED_ROWS:
            raise InputError(f"the table has too many rows: the limit is {limits.ORDERS:,} orders; plan them in parts")
    return tidied


def cell_at(row: Sequence[Any], position: int | None) -> Any:
    return row[position] if position is not None and position < len(row) else ""


def as_text(cell: object) -> str:
    """As a sheet shows it: 12.0 is 12, and a date has no time of midnight."""
    if type(cell) is str:
        return cell
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else format(cell, ".15g")
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, date) else str(cell)


def has_digit(cell: object) -> bool:
    return any(map(str.isdigit, str(cell)))
