"""A result or a comparison as an xlsx workbook."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cpsat_planning.io.results import result_document
from cpsat_planning.io.text import printable
from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import wording
from cpsat_planning.reports.loading import loading_list

_FILTERED = ("Orders", "Shipments", "Loading list")
_HOW_TO_EDIT = (
    "To try a change, edit the sheet Shipments in a copy of this file, and give it to `cpsat-planning check`."
)


def workbook(result: Result | Comparison) -> bytes:
    return _write_sheets(_sheets(result))


def _sheets(result: Result | Comparison) -> list[Table]:
    if isinstance(result, Comparison):
        planned = {number: each for number, each in result.results.items() if each.plan}
        notes = Table("Notes", ("note",), [(line,) for line in wording.comparison_remarks(result)])
        lists = [replace(loading_list(each), title=f"Loading list {number}") for number, each in planned.items()]
        return [result.summary(), notes, *lists]
    document = result_document(result)
    keys = ("name", "problem", "policy", "method", "status", "cost", "lower_bound", "bound_source")
    facts = [(key, document[key]) for key in keys]
    notes_rows = [("note", line) for line in (wording.verdict(result), *wording.remarks(result))]
    notes_rows += [("note", _HOW_TO_EDIT)] if result.plan else []
    summary = Table("Summary", ("item", "value"), facts + notes_rows)
    if result.plan is None:
        return [summary, *(tables.remedy_tables(result.shortfall) if result.shortfall else ())]
    builders = (tables.costs_table, tables.periods_table, tables.production_table, tables.shipments_table)
    sheets = [summary, *(build(result.instance, result.plan) for build in builders), loading_list(result)]
    return [*sheets, tables.orders_table(result.instance, result.plan)]


def _write_sheets(sheets: Sequence[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for table in sheets:
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A2"
        if table.title in _FILTERED:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
        for number, column in enumerate(zip(table.columns, *table.rows[:200], strict=True), start=1):
            sheet.column_dimensions[get_column_letter(number)].width = min(60, 3 + max(len(str(c)) for c in column))

        def text(value: str, bold: bool = False, sheet: Any = sheet) -> Any:
            cell = WriteOnlyCell(sheet, printable(value, keep="\n\t"))
            cell.data_type = "s"  # or "=1+1" would be stored as a formula
            if bold:
                cell.font = Font(bold=True)
            return cell

        sheet.append([text(column, bold=True) for column in table.columns])
        for row in table.rows:
            sheet.append([text(value) if isinstance(value, str) else value for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
