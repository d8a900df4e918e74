"""A table with a column for each week or month. Each filled cell becomes a line, due on the heading above it."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate
from operator import add, sub

from cpsat_planning import limits
from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import numbers, vocabulary
from cpsat_planning.io.tabular.cells import Cells, as_text, cell_at, has_digit
from cpsat_planning.io.tabular.columns import Columns, id_column
from cpsat_planning.io.tabular.deadlines import DeadlineColumn
from cpsat_planning.io.tabular.header_words import date_part
from cpsat_planning.io.tabular.headers import Header
from cpsat_planning.io.tabular.ids import is_placeholder
from cpsat_planning.io.tabular.lines import Line, Row
from cpsat_planning.io.tabular.month_deadlines import parse_month
from cpsat_planning.io.tabular.period_headings import parse_heading
from cpsat_planning.io.tabular.remarks import Faults, first_of, rows_named, warn
from cpsat_planning.io.tabular.settings import Reading, option_value, setting
from cpsat_planning.io.tabular.sizes import SizeColumn
from cpsat_planning.io.tabular.vocabulary import MENTIONS_TOTAL, TOTAL, fold_header
from cpsat_planning.io.tabular.weeks import parse_week
from cpsat_planning.io.tabular.wide_deadlines import YEAR, heading_deadlines
from cpsat_planning.problem.calendar import Calendar

Amounts = tuple[int | Decimal, ...]

_NOTHING = re.compile(r"|[-–—.]|0+(?:[.,]0*)?|(?i:null|nan)")
_LONGEST_LABEL = 100
_LENGTHS = {"month": 2, "month of year": 2, "quarter": 3}
"""In order of length only. Days and weeks have 1."""


class WideTable:
    """`rows` are as the table has them. The lines have its other columns, and then an id, a size and a deadline."""

    def __init__(
        self,
        found: Header,
        cells: Cells,
        body: Sequence[Row],
        calendar: Calendar | None,
        reading: Reading,
        faults: Faults,
    ) -> None:
        self.names, self.headings, self._reading = found.names, dict(found.headings), reading
        self._calendar, separator = calendar, cells.separator
        self._headed, self._above = cells.rows[found.first], cells.rows[found.first - 1] if found.first else []
        width = len(self.names) if separator else max(len(self.names), *(len(row) for _, row in body))
        for number, row in body:
            if len(row) > width:
                remedy = f"give each column a header, and put quotation marks around any value with {separator!r}"
                faults.add(number, None, f"{len(row)} cells under {width} headers; {remedy}")
        self.names = self.names + [""] * (width - len(self.names))
        self.rows = [Line(number, (row + [""] * (width - len(row)))[:width]) for number, row in body]
        sizes = [[cell] for cell in {line.cells[at] for line in self.rows for at in self.headings}]
        decimal = option_value("--decimal", reading.decimal, numbers.MARKS)
        self.sizes = SizeColumn([self._span()], sizes, 0, decimal, separator)
        self._passed_over: list[str] = []
        self._amounts: dict[object, int | Decimal] = {}
        self._drop_notes()
        self._labels = self._sort_columns()
        self._drop_total_rows()
        self._fill_labels()
        self.id_at = id_column(self.names, [line.cells for line in self.rows], reading.columns, self._labels)
        self.deadlines: list[object] = []
        if self._passed_over:
            warn(f"Not read as orders: {first_of(self._passed_over)}.")

    def unpivot(self, rows: Sequence[Line]) -> tuple[list[str], Columns, list[Line]]:
        labels = [self.names[at] for at in self._labels]
        year_at = next((at for at in self._labels if date_part(self.names[at]) == ((), "year")), None)
        name, deadlines = self._deadlines(labels)
        self.deadlines = list(deadlines.values())
        lines, row_names = [], self._name_rows()
        for number, cells, _ in rows:
            own = [cells[at] for at in self._labels]
            year = "" if year_at is None else as_text(cells[year_at])
            for at, deadline in deadlines.items():
                if not _NOTHING.fullmatch(as_text(cell := cells[at])):
                    due = _in_year(year, self.headings[at].text, name) if YEAR.fullmatch(year) else None
                    heading = " ".join(self.names[at].split())
                    lines.append(Line(number, [*own, f"{row_names[number]} {heading}", cell, due or deadline, heading]))
            if len(lines) > limits.ORDERS:
                raise InputError(
                    f"too many cells are filled: the limit is {limits.ORDERS:,} orders; plan them in parts"
                )
        count = len(labels)
        return [*labels, "order and heading", self._span(), name, ""], Columns(count, count + 1, count + 2, None), lines

    def _deadlines(self, labels: Sequence[str]) -> tuple[str, dict[int, object]]:
        name, texts = heading_deadlines(self.headings, self._above, labels, self._calendar, self._reading)
        return name, {at: day if isinstance(day := cell_at(self._headed, at), date) else texts[at] for at in texts}

    def _comes_after(self, at: int, others: Sequence[int]) -> bool:
        """A month that follows the weeks is demand, even if steady demand makes it equal to their sum."""
        with contextlib.suppress(InputError):
            name, cells = self._deadlines([])
            plain = numbers.NumberColumn((), None, is_comma_doubtful=False)
            starts = DeadlineColumn(name, cells.values(), plain, self._calendar, self._reading, key="earliest")
            own, last = starts.read(cells[at]), starts.read(cells[max(others)])
            return isinstance(own, date) and isinstance(last, date) and own > last
        return False

    def _span(self) -> str:
        return f"{self.names[min(self.headings)]} to {self.names[max(self.headings)]}"

    def _amount(self, cell: object) -> int | Decimal:
        if cell not in self._amounts:
            try:
                self._amounts[cell] = self.sizes.read(cell)
            except InputError:
                self._amounts[cell] = 0  # reading the orders reports it, with its row
        return self._amounts[cell]

    def _drop_notes(self) -> None:
        """The header again, and words under the headings that no amount precedes, such as units or weekdays."""
        kept: list[Line] = []
        for line in self.rows:
            texts = {at: as_text(line.cells[at]) for at in self.headings}
            filled = [text for text in texts.values() if not _NOTHING.fullmatch(text)]
            if all(text == self.names[at] for at, text in texts.items()):
                self._passed_over.append(f"row {line.row} (the header again)")
            elif not kept and filled and not any(has_digit(t) or is_placeholder(t) or t[0] in "#=" for t in filled):
                if len(filled) < len(texts):
                    kept.append(line)
                else:
                    self._passed_over.append(f"row {line.row} (a note under the header)")
            else:
                kept.append(line)
        self.rows = kept

    def _sort_columns(self) -> list[int]:
        """Drops the columns of totals, and gives those that describe a row."""
        first, last = min(self.headings), max(self.headings)
        columns = {at: tuple(self._amount(line.cells[at]) for line in self.rows) for at in range(len(self.names))}
        lengths = {at: _LENGTHS.get(heading.kind, 1) for at, heading in self.headings.items()}
        labels, unread = [], []
        for at, name in enumerate(self.names):
            parts = [place for place, length in lengths.items() if length < lengths.get(at, 4)]
            if at in self.headings and (not parts or (max(parts) < at and self._comes_after(at, parts))):
                continue
            if any(columns[at]) and (MENTIONS_TOTAL.search(name) or _is_sum_of_neighbours(at, parts, columns)):
                self._passed_over.append(f"the column {quote(name) if name else at + 1} (a total)")
                self.headings.pop(at, None)
            elif at in self.headings and max(parts) < at:
                continue  # the rest of a month that the weeks have begun
            elif first < at < last and any(columns[at]):
                raise InputError(
                    f"column {at + 1}, headed {quote(name)}, has amounts among those from {quote(self._span())}, but "
                    "it is neither a deadline like theirs nor their total; correct its header, or delete it"
                )
            elif at not in self.headings:
                labels.append(at)
                is_text = any(any(map(str.isalpha, as_text(line.cells[at])[:1])) for line in self.rows[:50])
                if any(columns[at]) and not is_text and (at > last or vocabulary.BACKLOG.search(fold_header(name))):
                    unread.append(quote(name) if name else str(at + 1))
        for index, (at, heading) in enumerate(listed := list(self.headings.items())):
            # Without a year, a heading may come again a year later.
            if any(heading == other for _, other in listed[index + 1 :][: None if heading.kind == "day" else 11]):
                raise InputError(f"several columns are headed {quote(self.names[at])}; keep the one with the demand")
        self._passed_over += [f"the column {name} (its header is no deadline)" for name in unread]
        return labels

    def _drop_total_rows(self) -> None:
        amounts = [tuple(self._amount(line.cells[at]) for at in self.headings) for line in self.rows]
        kept: list[tuple[Line, Amounts]] = []
        running: Amounts = (0,) * len(self.headings)
        starts = {running: 0}
        """For the sum of each beginning of the kept rows, its length."""
        for line, own in zip(self.rows, amounts, strict=True):
            labels = [
                text for at in self._labels if (text := as_text(line.cells[at])) and not self._is_figure(at, text)
            ]
            summed = len(kept) - starts.get(tuple(map(sub, running, own)), len(kept)) if any(own) else 0
            is_last = line is self.rows[-1]
            if any(map(TOTAL.fullmatch, labels[:2])) or (
                summed > 0 if any(map(MENTIONS_TOTAL.search, labels)) else self._is_bare_total(labels, summed, is_last)
            ):
                self._passed_over.append(f"row {line.row} (a total)")
            elif any(own) or any(not _NOTHING.fullmatch(as_text(line.cells[at])) for at in self.headings):
                kept.append((line, own))
                running = tuple(map(add, running, own))
                starts.setdefault(running, len(kept))
        sums = {line.row for line in _likely_totals(kept)}
        called = {
            line.row for line, _ in kept if any(MENTIONS_TOTAL.search(as_text(line.cells[at])) for at in self._labels)
        }
        self._passed_over += [f"row {row} (a total)" for row in sorted(sums & called)]
        self.rows = [line for line, _ in kept if not (line.row in sums and line.row in called)]
        if doubtful := [line for line in self.rows if line.row in sums or line.row in called]:
            at = next(iter(self._labels), None)
            skip = "" if at is None else setting("skip", {self.names[at]: [as_text(doubtful[0].cells[at])]})
            warn(
                f"A row that may be a total is planned too: {rows_named([d.row for d in doubtful])}. "
                f"To leave it out, label it just Total{f', or put {skip}' if skip and self.names[at or 0] else ''}."
            )

    def _is_figure(self, at: int, text: str) -> bool:
        return at > min(self.headings) and not text[0].isalpha()

    def _is_bare_total(self, labels: Sequence[str], summed: int, is_last: bool) -> bool:
        """In a table whose other rows have a label, a sum that has none."""
        is_labelled = any(self.rows[0].cells[at] != "" for at in self._labels)
        return not labels and is_labelled and (summed > 1 or (summed == 1 and (is_last or len(self._labels) > 1)))

    def _fill_labels(self) -> None:
        """An outline, or a merged cell, names a customer once for several rows."""
        leading = [at for at in self._labels if at < min(self.headings)]
        for before, line in zip(self.rows, self.rows[1:], strict=False):
            for at in leading[: next((n for n, at in enumerate(leading) if line.cells[at] != ""), 0)]:
                line.cells[at] = before.cells[at]

    def _name_rows(self) -> dict[int, str]:
        """By the id, or else by as few labels as tell the rows apart, so that the next export gives the same names."""
        leading = [at for at in self._labels if at < min(self.headings)]
        for chosen in [[self.id_at]] if self.id_at is not None else (leading[: n + 1] for n in range(len(leading))):
            names = {line.row: " ".join(filter(None, (as_text(line.cells[at]) for at in chosen))) for line in self.rows}
            if self.id_at is not None:
                return {row: name or f"row {row}" for row, name in names.items()}
            if len({*names.values()} - {""}) == len(names) and all(len(n) <= _LONGEST_LABEL for n in names.values()):
                return names
        return {line.row: f"row {line.row}" for line in self.rows}


def _in_year(year: str, text: str, unit: str) -> str | None:
    """A heading without a year, in that of the row's own column `Year`."""
    if (week := parse_week(text, False)) and not week["year"]:
        return f"{year}-W{week['week']}"
    if text.isdecimal() and (part := date_part(unit)) and part.unit in ("week", "month"):
        return f"{year}-{'W' * (part.unit == 'week')}{int(text):02}"
    return f"{text} {year}" if parse_heading(text) and len(parse_month(text) or ()) == 1 else None


def _is_sum_of_neighbours(at: int, parts: Sequence[int], columns: dict[int, Amounts]) -> bool:
    """Whether the column adds up a run of these, that ends just before it or starts just after it."""
    for run in ([place for place in reversed(parts) if place < at], [place for place in parts if place > at]):
        if columns[at] in accumulate((columns[place] for place in run), lambda a, b: tuple(map(add, a, b))):
            return True
    return False


def _likely_totals(rows: Sequence[tuple[Line, Amounts]]) -> Iterator[Line]:
    """Rows that equal the sum of two or more rows just above or below them, in two or more columns."""
    zero = (0,) * len(rows[0][1]) if rows else ()
    sums = list(accumulate((own for _, own in rows), lambda a, b: tuple(map(add, a, b)), initial=zero))
    places = {total: count for count, total in enumerate(sums)}
    for index, (line, own) in enumerate(rows):
        above = index - places.get(tuple(map(sub, sums[index], own)), index)
        below = places.get(tuple(map(add, sums[index + 1], own)), 0) - index - 1
        if max(above, below) > 1 and sum(map(bool, own)) > 1:
            yield line
