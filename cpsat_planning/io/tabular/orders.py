"""From rows of cells to orders. A row becomes an order, a warning or an error: none just vanishes."""

import contextlib
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from cpsat_planning.errors import InputError, InputWarning, located, quote, suggest
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.tabular import dates, numbers
from cpsat_planning.io.tabular.headers import best_header, locate_columns, simplify
from cpsat_planning.io.tabular.sources import Cells, frame_cells, read_cells
from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.instance import Order, parse_deadline, parse_id
from cpsat_planning.problem.validation import exact_number, whole_number

if TYPE_CHECKING:
    from pandas import DataFrame

_ERRORS_SHOWN = 20
_TOTAL = re.compile(r"(grand|sub|overall)?(totals?|sum|summe|gesamt|totaal|totale|toplam|somme)(orders|units|all)?")
_LOOSE_TOTAL = re.compile(r"\b(sub)?totals?\b", re.IGNORECASE)
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!)")


@dataclass(frozen=True)
class Reading:
    """What the user has said about the table."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None


def read_orders(
    source: "PathLike | DataFrame", periods: int, calendar: Calendar | None, reading: Reading
) -> list[Order]:
    date_order = _choice("--date-order", reading.date_order, dates.ORDERS)
    decimal = _choice("--decimal", reading.decimal, numbers.MARKS)
    with located(source if isinstance(source, str | os.PathLike) else "orders"):
        if isinstance(source, str | os.PathLike):
            cells = read_cells(source, reading.columns, reading.sheet, reading.encoding)
        elif hasattr(source, "itertuples"):
            cells = frame_cells(source)
        else:
            raise InputError(f"{quote(source)} is neither a path nor a DataFrame")
        return _OrderTable(cells, reading.columns, periods, calendar, date_order, decimal).orders()


def _choice(option: str, written: str | None, known: Mapping[str, str]) -> str | None:
    if written is not None and str(written).lower() not in known:
        raise InputError(f"{option}: unknown value {quote(written)}; {suggest(written, known)}")
    return written and known[written.lower()]


class _OrderTable:
    def __init__(
        self,
        cells: Cells,
        named: Mapping[str, str],
        periods: int,
        calendar: Calendar | None,
        date_order: str | None,
        decimal: str | None,
    ) -> None:
        if not any(cells.rows):
            raise InputError("the table is empty; give a header row and a row for each order")
        _, at = best_header(cells.rows, named)
        self.header, self.separator, self.periods, self.calendar = cells.rows[at], cells.separator, periods, calendar
        self.positions = locate_columns(self.header, named)
        numbered = list(enumerate(cells.rows, start=cells.first_row))
        self.above = [(number, row) for number, row in numbered[:at] if row]
        self.body = [(number, row) for number, row in numbered[at + 1 :] if row]
        sizes, deadlines = ([self._fields(row)[index] for _, row in self.body] for index in (1, 2))
        self.sizes = numbers.NumberColumn(sizes, decimal, cells.separator)
        self.period_numbers = numbers.NumberColumn(deadlines, decimal, cells.separator)
        with located(f"column {quote(self.header[self.positions[2]])}"):
            self.dates = dates.DateColumn(deadlines, date_order, calendar)
        self.errors: list[str] = []
        self.skipped: list[str] = []

    def orders(self) -> list[Order]:
        self.skipped += [f"row {n} (above the header)" for n, row in self.above if sum(c != "" for c in row) > 2]
        orders, first_rows, total, subtotal = list[Order](), dict[str, int](), 0, 0
        for number, row in self.body:
            if reason := self._why_no_order(row, (total, subtotal), len(orders)):
                self.skipped.append(f"row {number} ({reason})")
                subtotal = 0
            elif order := self._order(number, row):
                if first_rows.setdefault(order.id, number) != number:
                    repeat = f"{quote(order.id)} is repeated from row {first_rows[order.id]}"
                    self._report(number, 0, f"{repeat}; give each order its own id")
                orders.append(order)
                total, subtotal = total + order.size, subtotal + order.size
        if self.errors:
            raise InputError(f"{len(self.errors)} to correct:\n  " + _first_of(self.errors, "\n  "))
        if not orders:
            raise InputError("the table has a header but no orders; add a row for each")
        if self.skipped:
            warnings.warn(f"Not read as orders: {_first_of(self.skipped, ', ')}.", InputWarning, 2)
        return orders

    def _fields(self, row: Sequence[Any]) -> list[Any]:
        return [row[position] if position < len(row) else "" for position in self.positions]

    def _why_no_order(self, row: Sequence[Any], totals: tuple[int, int], count: int) -> str | None:
        name, size, deadline = fields = self._fields(row)
        if fields == ["", "", ""] and (len(row) > 1 or not self.separator):
            return "no id, size or deadline"
        if (
            isinstance(size, str)
            and not size.isdecimal()
            and simplify(size) == simplify(self.header[self.positions[1]])
        ):
            return "the header again"
        is_labelled = isinstance(name, str) and bool(_TOTAL.fullmatch(simplify(name)))
        if name != "" and deadline != "" and not is_labelled:
            return None
        amount = None
        with contextlib.suppress(InputError):
            amount = self.sizes.read(size)
        labels = [cell for cell in (row if name == "" else [name]) if isinstance(cell, str)]
        is_labelled = any(_TOTAL.fullmatch(simplify(cell)) for cell in labels)
        has_deadline = any(character.isdigit() for character in str(deadline))
        # "Total January" is a total if its figure bears that out; "Total Energies" is a customer.
        may_be_total = is_labelled or any(map(_LOOSE_TOTAL.search, labels))
        if amount in totals and (may_be_total or name == deadline == "") and (count > 1 or not has_deadline):
            return "a total"
        if has_deadline or not may_be_total:
            return None
        if amount is None:
            return "a total"
        return f"a total of {amount}, though the orders above it come to {totals[0]}" if is_labelled else None

    def _order(self, number: int, row: Sequence[Any]) -> Order | None:
        if self.separator and len(row) > len(self.header):
            remedy = f"put quotation marks around any value that holds {self.separator!r}"
            self.errors.append(f"row {number}: {len(row)} cells under {len(self.header)} headers; {remedy}")
            return None
        if self.separator and any("\n" in cell and self._holds_a_row(cell) for cell in row):
            self.errors.append(f"row {number}: a quoted cell swallows the rows below; remove the stray quotation mark")
            return None
        values = []
        for index, (cell, read) in enumerate(
            zip(self._fields(row), (_read_id, self._size, self._deadline), strict=True)
        ):
            try:
                if cell == "":
                    raise InputError(f"the {Order._fields[index]} is empty; fill it in or delete the row")
                values.append(read(cell))
            except InputError as error:
                self._report(number, index, str(error))
        return Order._make(values) if len(values) == len(Order._fields) else None

    def _holds_a_row(self, cell: str) -> bool:
        lines = (line.split(self.separator) for line in cell.split("\n")[1:])
        return any(len(line) > max(self.positions) and line[self.positions[1]].strip().isdecimal() for line in lines)

    def _report(self, number: int, index: int, message: str) -> None:
        self.errors.append(f"row {number}, column {quote(self.header[self.positions[index]])}: {message}")

    def _size(self, cell: object) -> int:
        return whole_number(self.sizes.read(cell), least=1)

    def _deadline(self, cell: object) -> int:
        day = cell if isinstance(cell, date) else self.dates.read(cell)
        if day is None:
            try:
                number = exact_number(self.period_numbers.read(cell))
            except InputError:
                raise InputError(f"{quote(cell)} is neither a period nor a date; write 3 or 2026-01-31") from None
            return parse_deadline(dates.from_number(int(number)) or number, self.periods, self.calendar)
        return parse_deadline(day, self.periods, self.calendar)


def _read_id(cell: object) -> str:
    """A sheet or a DataFrame may hold the id 12 as 12.0."""
    if isinstance(cell, str) and _SHEET_ERROR.fullmatch(cell):
        raise InputError(f"{quote(cell)} is a spreadsheet's error, not an id; correct the formula")
    if isinstance(cell, float) and cell.is_integer():
        return parse_id(int(cell))
    return parse_id(str(cell).removesuffix(" 00:00:00") if isinstance(cell, date) else str(cell))


def _first_of(messages: Sequence[str], separator: str) -> str:
    rest = [f"and {len(messages) - _ERRORS_SHOWN} more"] if len(messages) > _ERRORS_SHOWN else []
    return separator.join([*messages[:_ERRORS_SHOWN], *rest])
