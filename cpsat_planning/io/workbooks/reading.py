"""A workbook's sheets, within the limits on size."""

import io
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from cpsat_planning import limits
from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.workbooks.markup import Markup, Place, ods_markup, xlsx_markup

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """If the sheet is past a limit, `excess` says how, and `rows` are only the first few."""

    title: str
    is_visible: bool
    merged: list[tuple[Place, Place]]
    rows: list[list[Any]]
    excess: str
    markup: Markup | None = None
    """None if it is still to be read from the workbook."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def limit_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(f"the workbook unpacks to over {limits.UNPACKED_WORKBOOK_BYTES // 10**6} MB, the limit")


def read_sheets(data: bytes, wanted: str | None = None) -> list[Sheet]:
    """All of them, or the one with this title or number. An empty cell is ''."""
    if data.startswith(_ZIP):
        with _blaming_the_file():
            limit_unpacked_size(zipfile.ZipFile(io.BytesIO(data)))
    elif "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook is protected by a password; save a copy without one")
    sizes = {
        "rows": limits.TABLE_ROWS,
        "columns": limits.TABLE_COLUMNS,
        "cells": limits.SHEET_CELLS,
        "memory": limits.WORKBOOK_MEMORY_BYTES,
    }
    request = pickle.dumps((data, None if wanted is None else str(wanted), sizes))
    script = Path(__file__).with_name("child.py")
    child = subprocess.run([sys.executable, "-P", script], input=request, capture_output=True, check=False)
    if b"ModuleNotFoundError" in child.stderr:
        raise ModuleNotFoundError("python-calamine is needed to read workbooks; install cpsat-planning again")
    answer = {} if child.returncode else pickle.loads(child.stdout)
    if not answer or "limit exceeded" in answer.get("failure", ""):
        raise InputError(
            f"the workbook is damaged, or needs over {limits.WORKBOOK_MEMORY_BYTES // 10**9} GB of memory, the limit; "
            "delete any stray cells far from the table, name one sheet with --sheet, or save it as CSV"
        )
    if "failure" in answer or not answer["titles"]:
        raise _unreadable(answer.get("failure", "it has no sheet"))
    if not answer["sheets"]:
        raise no_such_sheet(wanted, answer["titles"])
    return [Sheet(*fields) for fields in answer["sheets"]]


def no_such_sheet(wanted: object, titles: list[str]) -> InputError:
    return InputError(f"there is no sheet {quote(wanted)}; give --sheet one of {', '.join(map(quote, titles))}")


def read_markup(data: bytes, title: str) -> Markup:
    if data.startswith(_ZIP):
        with _blaming_the_file(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                return ods_markup(archive, title)
            if "xl/workbook.bin" not in archive.namelist():
                return xlsx_markup(archive, title)
    return Markup(hidden_rows=None)


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip or the XML layer, each in many ways
        raise _unreadable(str(error)) from None


def _unreadable(reason: str) -> InputError:
    return InputError(
        f"this is no readable xlsx, xls, xlsb or ods workbook ({quote(reason)}); save it again, or as CSV"
    )
