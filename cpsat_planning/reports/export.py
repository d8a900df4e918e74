"""Writes a result or a comparison as JSON, CSV, xlsx or HTML."""

import csv
import io
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import PathLike, check_writable, write_atomically, writing
from cpsat_planning.io.results import comparison_document, result_document
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.loading import listed_cuts, loading_list
from cpsat_planning.reports.replacing import refuse_edited_workbook
from cpsat_planning.reports.workbook import workbook

EXTENSIONS = (".json", ".csv", ".xlsx", ".html")


def check_destination(path: PathLike) -> None:
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format; use one of {', '.join(EXTENSIONS)}")
    check_writable(path)
    if Path(path).suffix.lower() == ".xlsx":
        refuse_edited_workbook(path)


def save_result(result: Result | Comparison, path: PathLike) -> None:
    """Write a result or a comparison in the format that the extension names."""
    check_destination(path)
    with writing(path, through_temporary_folder=True):
        content = _content(result, Path(path).suffix.lower())
    write_atomically(path, content)


def _content(result: Result | Comparison, suffix: str) -> str | bytes:
    match suffix:
        case ".json":
            return to_json(_document(result), indent=1)
        case ".csv":
            return "\ufeff" + csv_text(result.summary() if isinstance(result, Comparison) else loading_list(result))
        case ".xlsx":
            return workbook(result)
        case _:
            from cpsat_planning.reports import html

            return html.comparison_page(result) if isinstance(result, Comparison) else html.result_page(result)


def _document(result: Result | Comparison) -> dict[str, Any]:
    if isinstance(result, Comparison):
        return comparison_document(result)
    loading, cuts = loading_list(result).records() if result.plan else None, listed_cuts(result)
    return result_document(result) | {"loading": loading, "loading_cuts": cuts and cuts._asdict()}


def csv_text(table: Table) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out)
    for row in (table.columns, *table.rows):
        writer.writerow(f"'{c}" if isinstance(c, str) and c.lstrip().startswith(tuple("=+-@")) else c for c in row)
    return out.getvalue()
