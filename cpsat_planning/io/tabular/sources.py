"""Tells what kind of table a source is, by its content and not by its name."""

import os
import re
from functools import partial
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.files import PathLike, decode, read_bytes
from cpsat_planning.io.tabular.cells import Cells, tidy
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.io.tabular.sheets import order_sheet
from cpsat_planning.io.tabular.text_tables import known_headers, text_cells
from cpsat_planning.io.workbooks.reading import is_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta)\b", re.IGNORECASE)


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
    if reading.sheet is not None:
        raise InputError("--sheet applies to workbooks, and this is a text file; leave it out")
    text = decode(
        data, "name the encoding with --encoding", reading.encoding, partial(known_headers, named=reading.columns)
    )
    if _MARKUP.match(text):
        raise InputError("this is HTML or XML, whatever its name; open it in a spreadsheet, and save it as xlsx or CSV")
    return text_cells(text, reading.columns)


def _frame_cells(frame: "DataFrame") -> Cells:
    """Rows count from 1 below the header. A named index is a column like any other."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return Cells(tidy([list(frame.columns), *rows]), first_row=0)
