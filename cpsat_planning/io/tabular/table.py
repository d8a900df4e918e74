"""A table, read as far as its order lines. Any other row that holds data is named in a warning or an error."""

import re
from datetime import date
from typing import TYPE_CHECKING, Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.tabular import numbers, selection, vocabulary
from cpsat_planning.io.tabular.cells import Cells, Uncalculated, as_text, cell_at
from cpsat_planning.io.tabular.columns import choose_columns
from cpsat_planning.io.tabular.deadlines import DeadlineColumn
from cpsat_planning.io.tabular.headers import find_header
from cpsat_planning.io.tabular.lines import Line, LineFinder, Row
from cpsat_planning.io.tabular.remarks import Faults
from cpsat_planning.io.tabular.settings import Reading, option_value
from cpsat_planning.io.tabular.sizes import SizeColumn
from cpsat_planning.io.tabular.sources import read_cells
from cpsat_planning.problem.calendar import Calendar

if TYPE_CHECKING:
    from pandas import DataFrame

_YEAR_AND_WEEK = re.compile(r"\d{4}-W\d\d?")
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!)")


class OrderTable:
    def __init__(self, source: "PathLike | DataFrame", calendar: Calendar | None, reading: Reading) -> None:
        decimal, cells = option_value("--decimal", reading.decimal, numbers.MARKS), read_cells(source, reading)
        if not any(cells.rows):
            raise InputError("the table is empty; give a header row and a row for each order")
        found, numbered = find_header(cells.rows, reading.columns), list(enumerate(cells.rows, cells.first_row))
        parts = numbered[: found.first], numbered[found.first : found.last + 1], numbered[found.last + 1 :]
        titles, heading, body = ([(number, row) for number, row in part if row] for part in parts)
        rows = [row for _, row in body]

        self.header, self.sheet, self.reading, self.faults = found.names, cells.sheet, reading, Faults()
        self.separator = cells.separator
        self.columns = columns = choose_columns(self.header, rows, reading.columns)
        self.sizes = SizeColumn(self.header, rows, columns.size, decimal, cells.separator)
        self.shipped = self.sizes
        if columns.shipped is not None:
            self.shipped = SizeColumn(self.header, rows, columns.shipped, decimal, cells.separator)

        finder = LineFinder(self.header, columns, self.sizes, cells.separator, self.faults)
        lines = finder.find(titles, heading, self._unmerged(body, cells, found.last))
        finder.mention()
        self.has_lines = bool(lines)
        if calendar:
            self._join_years_to_weeks(lines)

        # Lines that are left out still show how the column writes its dates.
        written, name = [line.cells[columns.deadline] for line in lines], self.header[columns.deadline]
        lines = selection.by_visibility(lines, cells.hidden_rows, reading.rules)
        lines = selection.by_values(lines, self.header, reading.rules)
        self.lines = selection.by_repetition(lines, columns.id, reading.rules, self.faults)
        with located(f"column {quote(name)}"):
            periods = numbers.NumberColumn(written, decimal, is_comma_doubtful=cells.separator == ";")
            self.deadlines = DeadlineColumn(name, written, periods, calendar, reading)
            self.deadlines.settle_week_numbers(line.cells[columns.deadline] for line in self.lines)

    def readable_deadlines(self) -> list[date | int]:
        found = []
        for cell in {line.cells[self.columns.deadline] for line in self.lines}:
            try:
                found.append(self.deadlines.read(cell))
            except InputError:
                continue  # reading the orders reports it, with its row
        return found

    def _unmerged(self, body: list[Row], cells: Cells, header_index: int) -> list[Row]:
        """A cell that spans rows holds for each of them. A size does not, or it would be counted twice."""
        amounts = self.columns.size, self.columns.shipped
        covered = [
            (index, column, top)
            for (top, column), (bottom, _) in cells.merged
            for index in range(top + 1, min(bottom + 1, len(cells.rows)))
            if top > header_index and cells.rows[index]
        ]
        within_a_line = {
            index + cells.first_row
            for index, column, _ in covered
            if column == self.columns.size
            and cell_at(cells.rows[index], self.columns.id) == cell_at(cells.rows[index], self.columns.deadline) == ""
        }
        for index, column, top in covered:
            if column not in (*amounts, self.columns.id):  # a line without an id continues the one above anyway
                cells.rows[index] += [""] * (column + 1 - len(cells.rows[index]))
                cells.rows[index][column] = cell_at(cells.rows[top], column)
        return [(number, row) for number, row in body if number not in within_a_line] if within_a_line else body

    def _join_years_to_weeks(self, lines: list[Line]) -> None:
        """Beside a column of years, a week's number is a calendar week's."""
        at, folded = self.columns.deadline, list(map(vocabulary.fold, self.header))
        years = [position for position, name in enumerate(folded) if vocabulary.YEAR.fullmatch(name)]
        if years and vocabulary.WEEK.fullmatch(folded[at]) and self.reading.rules.weeks != "periods":
            for line in lines:
                if _YEAR_AND_WEEK.fullmatch(week := f"{as_text(line.cells[years[0]])}-W{as_text(line.cells[at])}"):
                    line.cells[at] = week


def require_value(cell: Any, field: str) -> Any:
    if isinstance(cell, str):
        if not cell:
            raise InputError(f"the {field} is empty; fill it in or delete the row")
        if type(cell) is Uncalculated:
            raise InputError(
                f"{quote(cell)} is a formula with no stored result; open the file in a spreadsheet, and save it"
            )
        if cell[0] == "#" and _SHEET_ERROR.fullmatch(cell):
            raise InputError(f"{quote(cell)} is a spreadsheet's error, not the {field}; correct the formula")
    return cell
