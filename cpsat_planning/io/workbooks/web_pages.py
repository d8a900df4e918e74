"""The tables of an HTML page, which many systems export under the name `.xls`. Nothing that it refers to is fetched."""

import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from cpsat_planning import limits
from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.workbooks.grids import Budget, Grid
from cpsat_planning.io.workbooks.reading import Sheet

_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_FORMATTED_NUMBER = re.compile(r"#+|-?[1-9]\d{0,2}(?:[ ,.']\d{3})*(?:[.,]\d{1,3}|[.,]\d+E\+\d+)?")
_STORED_NUMBER = re.compile(r"-?\d{1,30}(\.\d{1,30})?")
_BREAKS = ("br", "p", "div", "li")


def web_page_sheets(text: str) -> list[Sheet]:
    """A sheet for each table, called `table 1` and so on."""
    parser = _Tables()
    try:
        parser.feed(text)  # closing it would take quadratic time over unfinished tags
    except InputError:
        raise
    except (AssertionError, ValueError) as error:
        raise InputError(f"this HTML is damaged ({quote(str(error))}); save it as xlsx or CSV") from None
    if any(table.grid.rows for table in parser.open):
        raise InputError("the HTML ends inside a table, so rows may be missing; export it again")
    grids = [grid for grid in parser.grids if any(map(any, grid.rows))]
    return [grid.sheet(f"table {number}") for number, grid in enumerate(grids, start=1)]


def archived_page(data: bytes) -> tuple[bytes, str | None]:
    """The parts of a single-file web page (MHTML) that hold tables, and their encoding."""
    try:
        parts = [part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html"]
    except RecursionError:
        raise InputError(f"the file nests too deeply: the limit is {limits.NESTING} levels") from None
    pages = [page for part in parts if isinstance(page := part.get_payload(decode=True), bytes)]
    return b"<html>" + b"".join(pages), parts[0].get_content_charset() if parts else None


@dataclass
class _OpenTable:
    grid: Grid
    cell: dict[str, str | None] | None = None
    """The attributes of the cell that is being read."""
    pieces: list[str] = field(default_factory=list)


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self.open: list[_OpenTable] = []
        self._budget = Budget()
        self._just_ended: Grid | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if len(self.open) == limits.NESTING:
                raise InputError(f"the tables nest too deeply: the limit is {limits.NESTING} levels")
            self.open.append(_OpenTable(self._grid()))
        elif self.open and tag in ("tr", "td", "th"):
            self._end_cell()
            given, table = dict(attrs), self.open[-1]
            if tag == "tr":
                table.grid.start_row(is_hidden="hidden" in given or bool(_HIDDEN.search(given.get("style") or "")))
            else:
                table.cell = given
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("table", "tr", "td", "th"):
            self._end_cell()
            if tag == "table":
                self._just_ended = self.open.pop().grid
        while self.open and tag in ("body", "html"):
            self.handle_endtag("table")

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and self.cdata_elem is None:  # which is a script or a style
            self.open[-1].pieces.append(data)

    def _grid(self) -> Grid:
        """A grid that scrolls has its header in a table of its own, and goes on in the next."""
        before, self._just_ended = self._just_ended, None
        if before and len(before.rows) == 1:
            return before
        self.grids.append(Grid(self._budget))
        return self.grids[-1]

    def _end_cell(self) -> None:
        table = self.open[-1]
        if (given := table.cell) is None:
            return
        text = " ".join("".join(table.pieces).split())
        table.cell, table.pieces = None, []
        table.grid.add(_value(text, given), _span(given.get("colspan")), _span(given.get("rowspan")))


def _value(text: str, given: dict[str, str | None]) -> str | float:
    """Excel and LibreOffice keep the number behind a text such as 1.200 or 4.71E+11."""
    stored = _STORED_NUMBER.fullmatch(given.get("x:num") or given.get("sdval") or "")
    if stored and _FORMATTED_NUMBER.fullmatch(text):
        return float(stored[0]) if stored[1] else stored[0]
    return text


def _span(written: str | None) -> int:
    return max(int(found[1]), 1) if written and (found := re.match(r"\s*(\d{1,9})", written)) else 1
