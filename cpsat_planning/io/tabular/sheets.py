"""Chooses the sheet of a workbook that holds the orders."""

import re
from collections.abc import Mapping, Sequence

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular.cells import SEARCHED_ROWS, Cells, Uncalculated, tidy
from cpsat_planning.io.tabular.headers import NEARLY_USABLE, USABLE, find_header
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.io.workbooks.reading import Sheet, no_such_sheet, read_markup, read_sheets

_QUOTED_TEXT = re.compile(r'="([^"]*)"')


def order_sheet(data: bytes, named: Mapping[str, str], wanted: str | None) -> Cells:
    sheets = read_sheets(data, wanted)
    return sheet_cells(data, sheets[0] if wanted is not None else _likeliest(sheets, named))


def order_sheet_among(sheets: Sequence[Sheet], named: Mapping[str, str], wanted: str | None) -> Cells:
    """Of sheets that have been read with their markup."""
    if wanted is None:
        return sheet_cells(b"", _likeliest(sheets, named))
    chosen = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(wanted).strip().casefold()]
    chosen += [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == str(wanted)]
    if not chosen:
        raise no_such_sheet(wanted, [sheet.title for sheet in sheets])
    return sheet_cells(b"", chosen[0])


def sheet_cells(data: bytes, sheet: Sheet) -> Cells:
    if sheet.excess:
        raise InputError(f"the sheet {quote(sheet.title)} {sheet.excess}")
    markup, rows = sheet.markup or read_markup(data, sheet.title), sheet.rows
    formulas = {
        place: found[1] if (found := _QUOTED_TEXT.fullmatch(text)) else Uncalculated(text)
        for place, text in markup.uncalculated.items()
    }
    for (row, column), shown in (markup.shown | formulas).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = shown
    merged = [*sheet.merged, *markup.merged]
    return Cells(
        tidy(rows), sheet=sheet.title, merged=merged, hidden_rows=markup.hidden_rows, shows_months=markup.shows_months
    )


def _likeliest(sheets: Sequence[Sheet], named: Mapping[str, str]) -> Sheet:
    """A hidden sheet is never taken in place of a visible table, whose headers may just be less usual."""
    scores = {sheet.title: find_header(sheet.rows, named).score for sheet in sheets}
    tables = [sheet for sheet in sheets if sheet.is_visible and _is_table(sheet)]
    chosen, *others = sorted(tables or sheets, key=lambda sheet: (-scores[sheet.title], not sheet.is_visible))
    if any(scores[other.title] == scores[chosen.title] >= USABLE for other in others):
        raise InputError(f"several sheets hold orders; choose with --sheet from {_titles([chosen, *others])}")
    if not chosen.is_visible:
        warn(f"The orders are read from the hidden sheet {quote(chosen.title)}, as no visible sheet holds a table.")
    if doubtful := [sheet for sheet in sheets if sheet is not chosen and scores[sheet.title] >= NEARLY_USABLE]:
        warn(
            f"Only the sheet {quote(chosen.title)} is read, though {_titles(doubtful)} may hold orders too. "
            "Choose with --sheet."
        )
    return chosen


def _is_table(sheet: Sheet) -> bool:
    return sum(sum(cell != "" for cell in row) > 1 for row in sheet.rows[:SEARCHED_ROWS]) > 1


def _titles(sheets: Sequence[Sheet]) -> str:
    return ", ".join(quote(sheet.title) + ("" if sheet.is_visible else " (hidden)") for sheet in sheets)
