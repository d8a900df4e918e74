"""A result or a comparison as an xlsx workbook."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from zipfile import ZipFile

from cpsat_planning.io.results import result_document
from cpsat_planning.io.text import printable
from cpsat_planning.io.workbooks.escapes import escape
from cpsat_planning.io.workbooks.seals import CREATOR, sealed
from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import findings, wording
from cpsat_planning.reports.changes import change_tables
from cpsat_planning.reports.loading import comparison_loading_remarks, loading_list, loading_remarks

_FILTERED = ("Orders", "Late orders", "Tight orders", "Changes", "Shipments", "Loading list")
_HOW_TO_EDIT = "To try a change, edit the sheet Shipments, and give this file to `cpsat-planning check`."


def workbook(result: Result | Comparison) -> bytes:
    return sealed(_write_sheets(_sheets(result)))


def _sheets(result: Result | Comparison) -> list[Table]:
    if isinstance(result, Comparison):
        planned = {number: each for number, each in result.results.items() if each.plan}
        lines = [*wording.comparison_remarks(result), *comparison_loading_remarks(result)]
        notes = Table("Notes", ("note",), [(line,) for line in lines])
        lists = [replace(loading_list(each), title=f"Loading list {number}") for number, each in planned.items()]
        return [result.summary(), notes, *wording.conflict_tables(result), *lists]
    document = result_document(result)
    keys = ("name", "problem", "policy", "method", "status", "cost", "lower_bound", "bound_source")
    unknown = () if result.lower_bound or not result.cost else ("lower_bound", "bound_source")
    facts = [(key, None if key in unknown else document[key]) for key in keys]
    facts += [
        (f"early_{key}", value) for key, value in document.get("earliness", {}).items() if key != "earliest_order"
    ]
    facts += [(key, value) for key, value in result.instance.variant_keys.items() if not isinstance(value, tuple)]
    if replanning := document.get("replanning"):
        facts += [
            (key, replanning[key]) for key in ("elapsed", "frozen", "change_cost", "fresh_cost", "stability_cost")
        ]
    facts += [("rule", name) for name in result.rules]
    notes_rows = [
        ("note", line) for line in (*wording.verdict_lines(result), *findings.remarks(result), *loading_remarks(result))
    ]
    notes_rows += [("note", _HOW_TO_EDIT)] if result.plan else []
    summary = Table("Summary", ("item", "value"), facts + notes_rows)
    if result.plan is None:
        return [summary, *wording.infeasibility_tables(result)]
    instance, plan = result.instance, result.plan
    return [
        summary,
        *change_tables(result),
        tables.costs_table(instance, plan, result.breakdown),
        *(build(instance, plan) for build in (tables.periods_table, tables.production_table, tables.shipments_table)),
        loading_list(result),
        tables.orders_table(instance, plan),
        *([tables.late_orders_table(instance, plan)] if instance.has_soft_deadlines else []),
        *findings.tight_tables(instance, plan),
    ]


def _write_sheets(sheets: Sequence[Table]) -> bytes:
    """openpyxl streams each sheet to a temporary file. If it cannot, this raises an `OSError`."""
    from openpyxl import Workbook

    book, out = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = CREATOR
    try:
        for table in sheets:
            _write_sheet(book.create_sheet(table.title), table)
        book.save(out)
    except Exception as error:
        _discard(book.worksheets)
        if type(error).__name__ == "SerialisationError":  # from lxml, which openpyxl uses where it is installed
            raise OSError(str(error)) from None
        raise
    _require_whole_sheets(out)
    return out.getvalue()


def _require_whole_sheets(data: io.BytesIO) -> None:
    """lxml says nothing if the last piece of a sheet does not fit on the disk."""
    with ZipFile(data) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/sheet") and not archive.read(name).rstrip().endswith(b"</worksheet>"):
                raise OSError("a sheet was cut short")


def _write_sheet(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    if table.title in _FILTERED:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
    for number, column in enumerate(zip(table.columns, *table.rows[:200], strict=True), start=1):
        sheet.column_dimensions[get_column_letter(number)].width = min(60, 3 + max(len(str(c)) for c in column))

    def text(value: str, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, escape(printable(value, keep="\n\t")))
        cell.data_type = "s"  # or "=1+1" would be stored as a formula
        if bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text(column, bold=True) for column in table.columns])
    for row in table.rows:
        sheet.append([text(value) if isinstance(value, str) else value for value in row])
    sheet.close()


def _discard(sheets: Sequence[Any]) -> None:
    """Or their temporary files would stay until exit, and their open streams would each print a traceback."""
    for sheet in sheets:
        for part, ending in (("_rows", "close"), ("_writer", "close"), ("_writer", "cleanup")):
            with suppress(Exception):
                getattr(getattr(sheet, part), ending)()
