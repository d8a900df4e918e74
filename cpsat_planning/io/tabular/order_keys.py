"""The columns that `[columns]` names for an order's optional keys: its window, its rate for lateness and its policy."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.tabular import numbers, vocabulary
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.columns import position_of
from cpsat_planning.io.tabular.deadlines import DeadlineColumn
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.remarks import first_of, warn
from cpsat_planning.io.tabular.settings import OPTIONAL_KEYS, option_value
from cpsat_planning.io.tabular.sizes import without_currency
from cpsat_planning.io.tabular.table import OrderTable, require_value
from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.orders import Order
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.problem.variants.lateness import checked_rate

_STRICTEST: dict[str, Callable[[Any], Any]] = {"earliest": max, "latest": min, "split": min, "consolidate": min}
_SMALL_NUMBER = re.compile(r"\d(?:[.,]\d{1,15})?[eE]-\d\d?")


class KeyColumns:
    def __init__(self, table: OrderTable, periods: int, calendar: Calendar | None) -> None:
        self._table, self._periods, self._calendar = table, periods, calendar
        self._decimal = option_value("--decimal", table.reading.decimal, numbers.MARKS)
        named = table.reading.columns
        self.positions = {
            key: position_of(table.header, named[key], f"`{key}`") for key in OPTIONAL_KEYS if key in named
        }
        self.dated: set[int] = set()
        """The columns with dates, which say more than the periods that they become."""
        self._readers = {key: lru_cache(None, typed=True)(self._reader(key, at)) for key, at in self.positions.items()}
        self._differing: dict[str, list[str]] = {}

    def fill(self, orders: Iterable[Order], lines: Iterable[Sequence[Line]]) -> list[Order]:
        """The orders with their keys, given the lines of each."""
        filled = [Order(*order, **self._of_order(order, own)) for order, own in zip(orders, lines, strict=True)]
        self._table.faults.refuse_any()
        for key, names in self._differing.items():
            header = quote(self._table.header[self.positions[key]])
            warn(f"Where an order's lines differ in {header}, the strictest holds for all: {first_of(names, most=5)}.")
        return filled

    def _of_line(self, line: Line, deadline: int) -> dict[str, Any]:
        """Without the keys whose cells are empty."""
        keys = {}
        for key, at in self.positions.items():
            if (cell := line.cells[at]) != "":
                try:
                    keys[key] = self._readers[key](cell)
                except InputError as error:
                    self._report(line, key, str(error))
        if (latest := keys.get("latest", self._periods)) < deadline:
            self._report(line, "latest", f"period {latest} is before the deadline, period {deadline}; correct one")
        elif (earliest := keys.get("earliest", 1)) > latest:
            fault = f"the window ends before it starts: it runs from period {earliest} to period {latest}; correct it"
            self._report(line, "earliest", fault)
        return keys

    def _of_order(self, order: Order, lines: Sequence[Line]) -> dict[str, Any]:
        """An order keeps the terms of all its lines. Of two rates, neither is the stricter."""
        if len(lines) == 1:
            return self._of_line(lines[0], order.deadline)
        keys, name, stated = {}, order.id, [(line, self._of_line(line, order.deadline)) for line in lines]
        for key in self.positions:
            lines_by_value = {own[key]: line for line, own in reversed(stated) if key in own}
            if len(lines_by_value) > 1 and key not in _STRICTEST:
                first, second, *_ = sorted(lines_by_value.values())
                remedy = 'give them one, or put id = "" under [columns] to make each line an order'
                self._report(second, key, f"order {quote(name)} has another `{key}` in row {first.row}; {remedy}")
            elif lines_by_value:
                keys[key] = _STRICTEST.get(key, max)(lines_by_value)
                if len(lines_by_value) > 1:
                    self._differing.setdefault(key, []).append(quote(name))
        return keys

    def _reader(self, key: str, at: int) -> Callable[[Any], Any]:
        table, header = self._table, self._table.header[at]
        cells = [cell for cell in dict.fromkeys(line.cells[at] for line in table.lines) if cell != ""]
        read: Callable[[Any], Any] = _read_switch
        if key == "late_cost":
            read = partial(_read_rate, self._numbers([without_currency(as_text(cell)) for cell in cells]))
        elif key in ("earliest", "latest"):
            # A table writes all its dates one way, and the deadlines may have shown which.
            reading = replace(table.reading, date_order=table.deadlines.date_order)
            with located(f"column {quote(header)}"):
                column = DeadlineColumn(header, cells, self._numbers(cells), self._calendar, reading, key)
                column.settle_numbers(cells)
            read = partial(self._read_period, column, key)
        elif vocabulary.OPPOSITES[key].fullmatch(vocabulary.fold_header(header)):
            warn(f"A yes in {quote(header)} is read as `{key} = true`, though that header suggests the opposite.")
        return lambda cell: read(require_value(cell, f"value of `{key}`"))

    def _numbers(self, cells: Sequence[object]) -> numbers.NumberColumn:
        return numbers.NumberColumn(cells, self._decimal, is_comma_doubtful=self._table.separator == ";")

    def _read_period(self, column: DeadlineColumn, key: str, cell: object) -> int:
        """A window may reach out of the horizon at either end, but it may not start after it."""
        period = written = column.read(cell)
        if isinstance(period, date):
            if self._calendar is None:
                raise InputError(f"{period} is a date; add `start` and `period_days` to the instance, or give periods")
            self.dated.add(self.positions[key])
            period = self._calendar.count_to(period) if key == "earliest" else self._calendar.count_to_due(period)
        if key == "earliest" and period > self._periods:
            raise InputError(f"{written} is after the last period, {self._periods}; correct it, or raise `periods`")
        return min(max(period, 1), self._periods)

    def _report(self, line: Line, key: str, fault: str) -> None:
        self._table.faults.add(line.row, self._table.header[self.positions[key]], fault)


def _read_rate(column: numbers.NumberColumn, cell: object) -> Decimal:
    if isinstance(cell, float) or _SMALL_NUMBER.fullmatch(as_text(cell)):
        cell = Decimal(as_text(cell).replace(",", "."))  # a formula's result counts as the sheet shows it
    return checked_rate(exact_number(column.read(without_currency(cell) if isinstance(cell, str) else cell)))


def _read_switch(cell: object) -> bool:
    for value, words in vocabulary.SWITCHES.items():
        if words.fullmatch(vocabulary.unaccented(as_text(cell)[:20])):
            return value
    raise InputError(f"{quote(cell)} is neither yes nor no; write one of those, or leave the cell empty")
