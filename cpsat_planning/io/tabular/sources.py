"""Tells what kind of table a source is, by its content and not by its name."""

import codecs
import contextlib
import os
import re
from functools import partial
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.files import PathLike, decode, read_bytes
from cpsat_planning.io.tabular.cells import Cells, tidy
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.io.tabular.sheets import order_sheet, order_sheet_among
from cpsat_planning.io.tabular.text_tables import known_headers, text_cells
from cpsat_planning.io.workbooks.reading import is_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

_MARKUP = re.compile(
    r"\s*+<(?:(?:\?xml|!doctype|html|table|head|meta)\b|(?=[a-z!]).*?<(?:table|\w*:?workbook)\b)", re.I | re.S
)
_TABLE_UNDER_A_TITLE = re.compile(r'[^"\t,;|]{0,500}<table[^<>]{0,500}>\s{0,100}<t[rhb]', re.IGNORECASE)
_XML_WORKBOOK = re.compile(r"<(?:\w+:)?Workbook[\s>]")
_WEB_ARCHIVE = re.compile(rb"(?:[\w-]+:.*\n){0,10}MIME-Version:", re.IGNORECASE)
_DECLARED = re.compile(rb"""<(?:\?xml|meta)[^<>]{0,200}(?:encoding|charset)=["']?([\w-]{1,30})""", re.IGNORECASE)


def source_name(source: object) -> object:
    return source if isinstance(source, str | os.PathLike) else "orders"


def read_cells(source: "PathLike | DataFrame", reading: Reading) -> Cells:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "itertuples"):
            raise InputError(f"{quote(source)} is neither a path nor a DataFrame")
        return _frame_cells(source)
    data = read_bytes(source)
    if is_workbook(data):
        return order_sheet(data, reading.columns, reading.sheet)
    declared = found[1].decode() if (found := _DECLARED.search(data[:4_000])) else None
    if _WEB_ARCHIVE.match(data[:4_000]):
        from cpsat_planning.io.workbooks.web_pages import archived_page

        data, declared = archived_page(data)
    encoding = reading.encoding or _declared_code_page(data, declared)
    text = decode(data, "name the encoding with --encoding", encoding, partial(known_headers, named=reading.columns))
    if _MARKUP.match(text[:100_000]) or _TABLE_UNDER_A_TITLE.match(text):
        return _markup_cells(text, reading)
    if reading.sheet is not None:
        raise InputError("--sheet applies to workbooks, and this is a text file; leave it out")
    return text_cells(text, reading.columns)


def _declared_code_page(data: bytes, declared: str | None) -> str | None:
    """Exports often declare one encoding and use another, so sound UTF-8 overrules it."""
    with contextlib.suppress(LookupError, UnicodeError):
        name = codecs.lookup(declared or "utf-8").name
        name = "cp1252" if name == "iso8859-1" else name  # as browsers read it
        if re.match("cp|iso|koi|mac|gb|big|euc|shift", name) and not data.startswith((b"\xff\xfe", b"\xfe\xff")):
            return name if "\ufffd" in data.decode(errors="replace") and data.decode(name) else None
    return None


def _markup_cells(text: str, reading: Reading) -> Cells:
    from cpsat_planning.io.workbooks.web_pages import web_page_sheets
    from cpsat_planning.io.workbooks.xml_workbooks import xml_sheets

    is_workbook_xml = _XML_WORKBOOK.search(text[:100_000]) and not re.search("<html", text[:2_000], re.IGNORECASE)
    if not (sheets := xml_sheets(text) if is_workbook_xml else web_page_sheets(text)):
        raise InputError(
            "this is HTML or XML with no table in it, and files that it refers to are not read; "
            "open it in a spreadsheet, and save it as xlsx or CSV"
        )
    return order_sheet_among(sheets, reading.columns, reading.sheet)


def _frame_cells(frame: "DataFrame") -> Cells:
    """Rows count from 1 below the header. A named index is a column like any other."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return Cells(tidy([list(frame.columns), *rows]), first_row=0)
