"""Tells order lines from the rows around them: totals, page titles and repeated headers."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text, cell_at, has_digit
from cpsat_planning.io.tabular.columns import Columns
from cpsat_planning.io.tabular.notes import note_rows
from cpsat_planning.io.tabular.remarks import Faults, first_of, rows_named, warn
from cpsat_planning.io.tabular.sizes import SizeColumn
from cpsat_planning.io.tabular.vocabulary import MENTIONS_TOTAL, TOTAL, simplify

Row = tuple[int, list[Any]]
"""A row's number and its cells."""

_TOTAL_OR_LINE = "it may be a total, or a further line of the order above; write Total in it, or its id and deadline"


class Line(NamedTuple):
    """`cells` has one for each header. A *continuation* leaves out its id or its date, and has them from above."""

    row: int
    cells: list[Any]
    is_continuation: bool = False


class LineFinder:
    def __init__(
        self, header: Sequence[str], columns: Columns, sizes: SizeColumn, separator: str, faults: Faults
    ) -> None:
        self.header, self.columns, self.sizes, self.separator, self.faults = header, columns, sizes, separator, faults
        self.size_header = simplify(header[columns.size])
        self.item_columns, self.customer_columns, self.line_columns = (
            {at for at, name in enumerate(header) if pattern.fullmatch(vocabulary.fold(name))}
            for pattern in (vocabulary.ITEM, vocabulary.CUSTOMER, vocabulary.OF_ONE_LINE)
        )
        self.lines: list[Line] = []
        self.passed_over: list[str] = []
        self.above: list[Any] | None = None
        """The line that the next row may continue."""
        self.total: int | Decimal = 0
        self.subtotal: int | Decimal = 0
        self.order_total: int | Decimal = 0
        self.order_lines = 0
        self.has_continuations = self.has_bare_lines = False
        self.bare_repeats: list[int] = []
        """Rows with nothing but the size of the one line above. They are totals unless lines look like that too."""

    def find(self, titles: Sequence[Row], heading: Sequence[Row], body: Sequence[Row]) -> list[Line]:
        self.passed_over += [f"row {n} (above the header)" for n, row in titles if len(set(row) - {""}) > 2]
        furniture = {_without_digits(row) for _, row in (*titles, *heading) if not self._holds_an_order(row)}
        notes = note_rows([row for _, row in body], self.columns)
        for index, (number, row) in enumerate(body):
            if index in notes:
                self.passed_over.append(f"row {number} ({self._why_furniture(row, furniture) or notes[index]})")
                continue
            if self.separator and self._is_broken(number, row):
                continue
            cells = row + [""] * (len(self.header) - len(row))
            if self._is_new_order(cells) or (
                self._holds_an_order(cells) and not any(map(TOTAL.fullmatch, self._labels(cells)))
            ):
                self._add(Line(number, cells))
            elif reason := self._why_furniture(row, furniture):
                self.passed_over.append(f"row {number} ({reason})")
            else:
                below = body[index + 1][1] if index + 1 < len(body) else None
                is_last = below is None or (index + 1 in notes and not self._why_furniture(below, furniture))
                self._take_irregular(number, cells, None if is_last else below)
        self._drop_leading_totals()
        for number in self.bare_repeats if self.has_bare_lines else ():
            self.faults.add(number, None, _TOTAL_OR_LINE)
        return self.lines

    def mention(self) -> None:
        if self.passed_over:
            warn(f"Not read as orders: {first_of(self.passed_over)}.")
        if continued := [line.row for line in self.lines if line.is_continuation]:
            warn(f"The id or the deadline is taken from the line above in {rows_named(continued)}.")

    def _fields(self, row: Sequence[Any]) -> tuple[Any, Any, Any]:
        return cell_at(row, self.columns.id), cell_at(row, self.columns.size), cell_at(row, self.columns.deadline)

    def _is_new_order(self, cells: Sequence[Any]) -> bool:
        """A quick test for the usual row, which has a numbered id of its own and a whole size."""
        at, size_at, deadline_at, _ = self.columns
        if at is None or self.above is None or (name := cells[at]) == self.above[at] or cells[deadline_at] == "":
            return False
        size = cells[size_at]
        is_numbered = type(name) is int or (type(name) is str and name[-1:].isdecimal())
        return is_numbered and (type(size) is int or (type(size) is str and size.isdecimal()))

    def _holds_an_order(self, row: Sequence[Any]) -> bool:
        name, size, deadline = self._fields(row)
        if size == "" or deadline == "" or (name == "" and self.columns.id is not None):
            return False
        return not isinstance(size, str) or size.isdecimal() or has_digit(size)

    def _labels(self, cells: Sequence[Any]) -> list[str]:
        """The cells that could call the row a total. Beside a new id, the word would be a customer or an article."""
        name = cell_at(cells, self.columns.id)
        return [cell for cell in (cells if self._is_order_above(name) else [name]) if isinstance(cell, str)]

    def _is_order_above(self, name: object) -> bool:
        return name == "" or (self.above is not None and name == cell_at(self.above, self.columns.id))

    def _why_furniture(self, row: Sequence[Any], furniture: set[str]) -> str | None:
        name, size, deadline = self._fields(row)
        if size != "" and simplify(size) == self.size_header:
            return "the header again"
        is_title = _without_digits(row) in furniture or vocabulary.PAGE_TEXT.search(" ".join(map(str, row)))
        if is_title and not has_digit(size) and not (name != "" and has_digit(deadline)):
            return "a page's title"
        if not self.lines and name == "" != size and not any(map(has_digit, row)):
            return "units, under the header"
        # One cell in delimited text may be a whole row that has another separator, unless bars frame the table.
        if name == size == deadline == "" and (len(row) > 1 or not self.separator or not self.header[0]):
            return "no id, size or deadline"
        return None

    def _take_irregular(self, number: int, cells: list[Any], below: Sequence[Any] | None) -> None:
        name, size, deadline = self._fields(cells)
        if reason := self._why_total(cells):
            self._end_group(number, reason)
        elif name != "" and size == "" and below and self._fields(below)[0] == "" != self._fields(below)[1]:
            # An order's own row, above its lines.
            self.above, self.order_total, self.order_lines = cells, 0, 0
            if any(cells[at] != "" for at in self.item_columns):
                self.passed_over.append(f"row {number} (an item with no size, taken for its order's heading)")
        elif self._names_other_customer(cells):
            self._add(Line(number, cells))
        elif deadline == "" and self._is_order_above(name) and self._amount(size) is not None:
            self._take_total_or_line(number, cells, is_last=below is None)
        elif self.above and self.columns.id is not None and size != "" and self._is_order_above(name):
            self._continue(number, cells)
        else:
            self._add(Line(number, cells))  # its empty cells are reported unless the row is left out

    def _why_total(self, cells: Sequence[Any]) -> str | None:
        _, size, deadline = self._fields(cells)
        labels = self._labels(cells)
        is_labelled, amount = any(map(TOTAL.fullmatch, labels)), self._amount(size)
        # "Total January" is a total if its figure bears that out; "Total Energies" is a customer.
        if not (is_labelled or any(map(MENTIONS_TOTAL.search, labels))):
            return None
        if amount in self._sums() and (len(self.lines) > 1 or not has_digit(deadline)):
            return "a total"
        if has_digit(deadline):
            return None
        if amount is None:
            return "a total"
        return f"a total of {amount}, though the orders above it come to {self.total}" if is_labelled else None

    def _take_total_or_line(self, number: int, cells: list[Any], is_last: bool) -> None:
        """A row with a size, but no new id and no deadline. A line names an item of its own, and a total does not."""
        amount = self._amount(cells[self.columns.size])
        is_sum, has_item = amount in self._sums(), self._names_new_item(cells)
        has_id = cell_at(cells, self.columns.id) != ""
        if self.above is None or self.columns.id is None:
            self._end_group(number, "a total") if is_sum else self._add(Line(number, cells))
        elif is_sum and not has_item and has_id and self.order_lines == 1:
            self.faults.add(number, None, _TOTAL_OR_LINE)
        elif is_sum and not has_item:
            self.bare_repeats += [number] if self.order_lines == 1 and amount == self.order_total else []
            self._end_group(number, "a total")
        elif is_sum and amount != self.order_total:
            # It equals the sum of several orders, as a total with a remark beside it would.
            if is_last and not self.has_continuations:
                self._end_group(number, "a total")
            else:
                self.faults.add(number, None, _TOTAL_OR_LINE)
        elif any(isinstance(cell, str) and MENTIONS_TOTAL.search(cell) for cell in cells) or (
            is_last and not (has_item or has_id or self.has_bare_lines)
        ):
            self.faults.add(number, None, _TOTAL_OR_LINE)
        else:
            self.has_bare_lines |= not (has_item or has_id)
            self._continue(number, cells)

    def _names_new_item(self, cells: Sequence[Any]) -> bool:
        return any(
            at not in self.columns
            and cell not in ("", before)
            and (before != "" or at in self.item_columns or not self.order_lines)
            and (at in self.item_columns or (isinstance(cell, str) and any(map(str.isalpha, cell[:1]))))
            for at, (cell, before) in enumerate(zip(cells, self.above or (), strict=False))
        )

    def _names_other_customer(self, cells: Sequence[Any]) -> bool:
        if self.above is None or self._amount(cells[self.columns.size]) in self._sums():
            return False
        return any("" != cells[at] != self.above[at] != "" for at in self.customer_columns)

    def _drop_leading_totals(self) -> None:
        """An order's first row may hold the total of the lines below it. It then names no item, and they do."""
        heads = [index for index, line in enumerate(self.lines) if not line.is_continuation]
        totals = set()
        for first, end in pairwise([*heads, len(self.lines)]) if self.has_continuations else ():
            head, *rest = self.lines[first:end]
            amounts = [self._amount(line.cells[self.columns.size]) or 0 for line in (head, *rest)]
            blank = [at for at, cell in enumerate(head.cells) if cell == ""]
            if rest and amounts[0] == sum(amounts[1:]) and any(all(r.cells[at] != "" for r in rest) for at in blank):
                totals.add(head.row)
                self.passed_over.append(f"row {head.row} (the total of the lines below)")
        self.lines = [line for line in self.lines if line.row not in totals]

    def _sums(self) -> tuple[int | Decimal, ...]:
        return (self.total, self.subtotal, self.order_total) if self.lines else ()

    def _amount(self, size: object) -> int | Decimal | None:
        try:
            return self.sizes.read(size)
        except InputError:
            return None

    def _add(self, line: Line) -> None:
        at, amount = self.columns.id, self._amount(line.cells[self.columns.size]) or 0
        if self.above is None or at is None or line.cells[at] != self.above[at]:
            self.order_total = self.order_lines = 0
        self.lines.append(line)
        self.above = line.cells
        self.total, self.subtotal = self.total + amount, self.subtotal + amount
        self.order_total, self.order_lines = self.order_total + amount, self.order_lines + 1

    def _continue(self, number: int, cells: list[Any]) -> None:
        """The line has from above what the order's first line alone states, such as its customer or status."""
        own = {self.columns.size, self.columns.shipped, *self.line_columns} - {self.columns.id, self.columns.deadline}
        pairs = enumerate(zip(cells, self.above or cells, strict=False))
        self._add(
            Line(number, [before if cell == "" and at not in own else cell for at, (cell, before) in pairs], True)
        )
        self.has_continuations = True

    def _end_group(self, number: int, reason: str) -> None:
        self.passed_over.append(f"row {number} ({reason})")
        self.above, self.subtotal = None, 0

    def _is_broken(self, number: int, row: Sequence[Any]) -> bool:
        if len(row) > len(self.header):
            remedy = f"put quotation marks around any value that holds {self.separator!r}"
            self.faults.add(number, None, f"{len(row)} cells under {len(self.header)} headers; {remedy}")
        elif "\n" in "".join(row) and any(map(self._holds_a_row, row)):
            self.faults.add(number, None, "a quoted cell swallows the rows below; remove the stray quotation mark")
        else:
            return False
        return True

    def _holds_a_row(self, cell: str) -> bool:
        lines = (line.split(self.separator) for line in cell.split("\n")[1:])
        last = max(at for at in self.columns if at is not None)
        return any(len(line) > last and line[self.columns.size].strip().isdecimal() for line in lines)


def _without_digits(row: Sequence[Any]) -> str:
    return re.sub(r"[\d\s]", "", "|".join(map(as_text, row)))
