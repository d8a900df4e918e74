"""Writes a result or a comparison as JSON, CSV, xlsx or HTML."""

import csv
import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, InputWarning, TooLargeError
from cpsat_planning.io import wording
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import PathLike, check_writable, write_atomically
from cpsat_planning.io.results import comparison_document, result_document
from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table

EXTENSIONS = (".json", ".csv", ".xlsx", ".html")


def check_destination(path: PathLike) -> None:
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format; use one of {', '.join(EXTENSIONS)}")
    check_writable(path)


def save_result(result: Result | Comparison, path: PathLike) -> None:
    """Write a result or a comparison in the format that the extension names."""
    check_destination(path)
    content: str | bytes
    match Path(path).suffix.lower():
        case ".json":
            content = to_json(_document(result), indent=1)
        case ".csv":
            content = "\ufeff" + csv_text(result.summary() if isinstance(result, Comparison) else loading_list(result))
        case ".xlsx":
            content = _workbook(_sheets(result))
        case _:
            from cpsat_planning.io import html

            content = html.comparison_page(result) if isinstance(result, Comparison) else html.result_page(result)
    write_atomically(path, content)


def loading_list(result: Result) -> Table:
    """Where there are too many vehicles to list, the shipments stand in, so that the plan is still saved."""
    try:
        return tables.loading_table(result.instance, result.problem, result.require_plan())
    except TooLargeError as error:
        warnings.warn(f"The shipments stand in for the loading list: {error}.", InputWarning, 2)
        return tables.shipments_table(result.instance, result.require_plan())


def _document(result: Result | Comparison) -> dict[str, Any]:
    if isinstance(result, Comparison):
        return comparison_document(result)
    return result_document(result) | {"loading": loading_list(result).records() if result.plan else None}


def csv_text(table: Table) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(table.columns)
    for row in table.rows:
        writer.writerow(f"'{c}" if isinstance(c, str) and c.lstrip().startswith(tuple("=+-@")) else c for c in row)
    return out.getvalue()


def _sheets(result: Result | Comparison) -> list[Table]:
    if isinstance(result, Comparison):
        planned = {number: each for number, each in result.results.items() if each.plan}
        notes = Table("Notes", ("note",), [(line,) for line in wording.comparison_remarks(result)])
        lists = [replace(loading_list(each), title=f"Loading list {number}") for number, each in planned.items()]
        return [result.summary(), notes, *lists]
    document = result_document(result)
    facts = [(key, document[key]) for key in ("name", "problem", "policy", "method", "status", "cost", "lower_bound")]
    notes_rows = [("note", line) for line in (wording.verdict(result), *wording.remarks(result))]
    summary = Table("Summary", ("item", "value"), facts + notes_rows)
    if result.plan is None:
        return [summary]
    builders = (tables.costs_table, tables.periods_table, tables.production_table, tables.shipments_table)
    return [summary, *(build(result.instance, result.plan) for build in builders), loading_list(result)]


def _workbook(sheets: Sequence[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for table in sheets:
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(table.columns, *table.rows[:200], strict=True), start=1):
            sheet.column_dimensions[get_column_letter(number)].width = min(60, 3 + max(len(str(c)) for c in column))

        def text(value: str, bold: bool = False, sheet: Any = sheet) -> Any:
            cell = WriteOnlyCell(sheet, wording.printable(value, keep="\n\t"))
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
