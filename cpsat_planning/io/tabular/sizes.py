"""A column of sizes. Where its own numbers do not show the decimal mark, the table's prices may."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from cpsat_planning.errors import quote
from cpsat_planning.io.tabular import numbers, vocabulary
from cpsat_planning.io.tabular.cells import cell_at, has_digit
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.problem.validation import exact_number

_WITH_UNIT = re.compile(rf"(.*\d) ?({vocabulary.UNIT})\.?", re.IGNORECASE)
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*?) ?-|[−–](\d.*)")
_CURRENCY = re.compile(r"^(?:[€$£¥]|[A-Z]{3} )\s*|\s*(?:[€$£¥%]|zł|kr\.?|Kč| [A-Z]{3})$")
_CENTS = re.compile(r".*[.,]\d\d")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}")
_SAMPLED_ROWS = 2_000
_MARK_NAMES = {".": "point", ",": "comma"}


class SizeColumn:
    def __init__(
        self, header: Sequence[str], rows: Sequence[Sequence[Any]], at: int, decimal: str | None, separator: str
    ) -> None:
        texts = {cell for row in rows if isinstance(cell := cell_at(row, at), str) and not cell.isdecimal()}
        bare = [_without_sign_and_unit(text)[0] for text in texts]
        is_comma_doubtful = separator == ";"  # semicolons separate where the comma is the decimal mark
        if decimal is None and (doubtful := numbers.undecided(bare)):
            decimal, is_suggested = _mark_elsewhere(header, rows[:_SAMPLED_ROWS], at, doubtful)
            is_comma_doubtful |= is_suggested
        self._numbers = numbers.NumberColumn(bare, decimal, is_comma_doubtful)

    def read(self, cell: object) -> int | Decimal:
        if type(cell) is int:
            return cell
        if not isinstance(cell, str):
            return exact_number(cell)
        if cell.isdecimal() and len(cell) < 40:
            return int(cell)
        text, sign = _without_sign_and_unit(cell)
        return sign * exact_number(self._numbers.read(text))


def looks_like_size(cell: object) -> bool:
    if not isinstance(cell, str):
        return True
    return numbers.is_number(_without_sign_and_unit(cell.strip())[0]) or bool(numbers.SCIENTIFIC.fullmatch(cell))


def unit_in(cell: object) -> str:
    """The `kg` of `120 kg`."""
    return found[2] if isinstance(cell, str) and cell[-1:] > "9" and (found := _WITH_UNIT.fullmatch(cell)) else ""


def without_currency(text: str) -> str:
    """A percentage stays as it is, being no amount of money."""
    return text if len(text) > 60 or text.endswith("%") else _CURRENCY.sub("", text)


def _without_sign_and_unit(text: str) -> tuple[str, int]:
    """Accounting systems write -30 as 30- or (30)."""
    if len(text) > 60:
        return text, 1
    text = found[1] if (found := _WITH_UNIT.fullmatch(text)) else text
    return (next(filter(None, found.groups())), -1) if (found := _NEGATIVE.fullmatch(text)) else (text, 1)


def _mark_elsewhere(
    header: Sequence[str], rows: Sequence[Sequence[Any]], at: int, doubtful: Sequence[str]
) -> tuple[str | None, bool]:
    """The mark that columns of money show, and whether anything else suggests a decimal comma."""
    shown, proved = set(), {}
    for column, mark, is_money in _marks_shown(header, rows, at):
        shown.add(mark)
        if is_money:
            proved[mark] = column
    if len(shown) == 1 and proved:
        mark, column = proved.popitem()
        if mark in doubtful[0]:
            warn(
                f"{quote(doubtful[0])} in {quote(header[at])} is read with a decimal {_MARK_NAMES[mark]}, as the "
                f"column {quote(column)} has one. To settle it, give --decimal point or --decimal comma."
            )
        return mark, False
    has_dotted_dates = any(isinstance(cell, str) and _DOTTED_DATE.fullmatch(cell) for row in rows for cell in row)
    return None, "," in shown or (has_dotted_dates and all(text.endswith(",000") for text in doubtful))


def _marks_shown(header: Sequence[str], rows: Sequence[Sequence[Any]], at: int) -> Iterator[tuple[str, str, bool]]:
    """Only two decimals throughout count as money: 1.1 may be a line's number, and 1,2 a list."""
    for position, name in enumerate(header):
        cells = {cell for row in rows if isinstance(cell := cell_at(row, position), str) and has_digit(cell)}
        texts = [_without_sign_and_unit(_CURRENCY.sub("", cell[:60]))[0] for cell in cells]
        if position != at and all(map(numbers.is_number, texts)):
            is_money = all(_CENTS.fullmatch(text) or text.isdecimal() for text in texts)
            yield from ((name, mark, is_money) for mark in numbers.marks_shown(texts))
