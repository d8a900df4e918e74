"""Collects what is wrong with a table, so that the user hears of it all at once."""

import warnings
from collections.abc import Sequence

from cpsat_planning.errors import InputError, InputWarning, quote

_SHOWN = 20


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, 2)


def first_of(entries: Sequence[object], separator: str = ", ", most: int = _SHOWN) -> str:
    rest = [f"and {len(entries) - most:,} more"] if len(entries) > most else []
    return separator.join([*map(str, entries[:most]), *rest])


def rows_named(numbers: Sequence[int]) -> str:
    """How many rows, and the first few of them."""
    numbers = list(dict.fromkeys(numbers))  # a wide table's row has several lines
    if len(numbers) == 1:
        return f"1 row (row {numbers[0]})"
    return f"{len(numbers):,} rows (rows {first_of(numbers, most=8)})"


class Faults:
    def __init__(self) -> None:
        self._messages: list[str] = []
        self._by_remedy: dict[str, tuple[str, list[int]]] = {}

    def add(self, row: int, header: object, message: str) -> None:
        self._messages.append(f"{_place(row, header)}: {message}")

    def add_settled_by(self, remedy: str, row: int, header: object, message: str) -> None:
        """Faults that one setting would settle are told once, with their number."""
        self._by_remedy.setdefault(remedy, (f"{_place(row, header)}: {message}", []))[1].append(row)

    def refuse_any(self) -> None:
        messages = [
            first + (f", and the same goes for {rows_named(rows[1:])}" if rows[1:] else "") + f"; {remedy}"
            for remedy, (first, rows) in self._by_remedy.items()
        ] + self._messages
        if messages:
            raise InputError(f"{len(messages)} to correct:\n  " + first_of(messages, "\n  "))


def _place(row: int, header: object) -> str:
    return f"row {row}" if header is None else f"row {row}, column {quote(header)}"
