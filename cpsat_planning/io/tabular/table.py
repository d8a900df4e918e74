"""A table, read as far as its order lines. Any other row that holds data is named in a warning or an error."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.tabular import numbers, selection
from cpsat_planning.io.tabular.cells import Cells, Uncalculated, as_text, cell_at
from cpsat_planning.io.tabular.columns import choose_columns
from cpsat_planning.io.tabular.date_parts import join_date_parts
from cpsat_planning.io.tabular.deadlines import DeadlineColumn
from cpsat_planning.io.tabular.header_words import scale_in
from cpsat_planning.io.tabular.headers import find_header
from cpsat_planning.io.tabular.ids import separate_unnamed
from cpsat_planning.io.tabular.lines import Line, LineFinder, Row
from cpsat_planning.io.tabular.remarks import Faults, warn
from cpsat_planning.io.tabular.settings import Reading, option_value, setting
from cpsat_planning.io.tabular.sizes import SizeColumn
from cpsat_planning.io.tabular.sources import read_cells
from cpsat_planning.io.tabular.wide_tables import WideTable
from cpsat_planning.problem.calendar import Calendar

if TYPE_CHECKING:
    from pandas import DataFrame

_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!)")


class OrderTable:
    def __init__(self, source: "PathLike | DataFrame", calendar: Calendar | None, reading: Reading) -> None:
        decimal, cells = option_value("--decimal", reading.decimal, numbers.MARKS), read_cells(source, reading)
        if not any(cells.rows):
            raise InputError("the table is empty; give a header row and a row for each order")
        found, numbered = find_header(cells.rows, reading.columns), list(enumerate(cells.rows, cells.first_row))
        parts = numbered[: found.first], numbered[found.first : found.last + 1], numbered[found.last + 1 :]
        titles, heading, body = ([(number, row) for number, row in part if row] for part in parts)

        self.header, self.sheet, self.reading, self.faults = found.names, cells.sheet, reading, Faults()
        self.separator, self.is_wide = cells.separator, bool(found.headings)
        if self.is_wide:
            wide = WideTable(found, cells, body, calendar, reading, self.faults)
            self.header, self.has_lines = wide.names, bool(wide.rows)
            self.sizes = self.shipped = wide.sizes
            rows = self._selected(wide.rows, cells, wide.id_at)
            self.header, self.columns, self.lines = wide.unpivot(rows)
            self.used_headers = {} if wide.id_at is None else {"id": wide.names[wide.id_at]}
            self.used_headers["sizes by deadline"] = self.header[self.columns.size]
            written = [*wide.deadlines, *(line.cells[self.columns.deadline] for line in self.lines)]
            captions = [cell for _, row in (*titles, *heading, *body[:1]) for cell in row]
        else:
            lines = self._find_lines(titles, heading, body, cells, found.last, decimal)
            join_date_parts(self.header, self.columns.deadline, lines, calendar, reading.rules)
            # Lines that are left out still show how the column writes its dates.
            written = [line.cells[self.columns.deadline] for line in lines]
            self.has_lines, self.lines = bool(lines), self._selected(lines, cells, self.columns.id)
            self.used_headers = {key: self.header[at] for key, at in self.columns._asdict().items() if at is not None}
            notes = takewhile(lambda row: not lines or row[0] < lines[0].row, body)
            captions = [self.header[self.columns.size], *(cell_at(row, self.columns.size) for _, row in notes)]
        self._question_scale(captions)
        name, distinct = self.header[self.columns.deadline], dict.fromkeys(written)
        with located(f"column {quote(self.header[self.columns.size] if self.is_wide else name)}"):
            periods = numbers.NumberColumn(distinct, decimal, is_comma_doubtful=cells.separator == ";")
            self.deadlines = DeadlineColumn(name, distinct, periods, calendar, reading, shows_months=cells.shows_months)
            self.deadlines.settle_numbers(line.cells[self.columns.deadline] for line in self.lines)

    def header_of(self, line: Line, at: int) -> str:
        """As the user sees it. A wide table's line ends with its heading."""
        return str(line.cells[-1]) if self.is_wide and at in self.columns else self.header[at]

    def _find_lines(
        self,
        titles: list[Row],
        heading: list[Row],
        body: list[Row],
        cells: Cells,
        header_index: int,
        decimal: str | None,
    ) -> list[Line]:
        rows = [row for _, row in body]
        self.columns = columns = choose_columns(self.header, rows, self.reading.columns)
        self.sizes = self.shipped = SizeColumn(self.header, rows, columns.size, decimal, cells.separator)
        if columns.shipped is not None:
            self.shipped = SizeColumn(self.header, rows, columns.shipped, decimal, cells.separator)
        finder = LineFinder(self.header, columns, self.sizes, cells.separator, self.faults)
        lines = finder.find(titles, heading, self._unmerged(body, cells, header_index))
        finder.mention()
        return lines

    def _selected(self, lines: list[Line], cells: Cells, id_at: int | None) -> list[Line]:
        lines = selection.by_visibility(lines, cells.hidden_rows, self.reading.rules)
        lines = selection.by_values(lines, self.header, self.reading.rules)
        if id_at is None:
            return lines
        has_repeats = len({line.cells[id_at] for line in lines}) < len(lines)
        lines = selection.by_repetition(lines, self.reading.rules, self.faults) if has_repeats else lines
        separate_unnamed(lines, id_at, self.header[id_at], has_repeats)
        return lines

    def _question_scale(self, captions: Iterable[object]) -> None:
        """The capacities may be in thousands too, so only the user can say."""
        scaled = ((text, factor) for text in map(as_text, captions) if (factor := scale_in(text)))
        (text, factor), stated = next(scaled, ("", None)), self.reading.rules.size_factor
        if stated is None and factor:
            doubt = f"{quote(text)} says that 1 stands for {factor:,} units"
            remedy = f"{setting('size_factor', factor)}, or size_factor = 1 if capacities and costs are counted alike"
            if "size" not in self.reading.columns:
                raise InputError(f"{doubt}; put {remedy}")
            warn(f"The sizes are read as they stand, though {doubt}. To settle it, put {remedy}.")
        elif stated not in (None, 1, factor):
            warn(f"`size_factor` multiplies each size by {stated:,}, though no header says so.")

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
