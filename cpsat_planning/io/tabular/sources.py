"""Delimited text, workbooks and DataFrames as plain rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

from cpsat_planning import limits
from cpsat_planning.errors import InputError, InputWarning, quote
from cpsat_planning.io.files import PathLike, decode, read_bytes
from cpsat_planning.io.tabular.headers import SEARCHED_ROWS, best_header

if TYPE_CHECKING:
    from pandas import DataFrame

_SEPARATORS = ",;\t|"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Cells:
    """Text is stripped, and an empty cell is ''. `separator` is '' unless the source is text."""

    rows: list[list[Any]]
    separator: str = ""
    first_row: int = 1


def read_cells(path: PathLike, named: Mapping[str, str], sheet: str | None, encoding: str | None) -> Cells:
    data = read_bytes(path)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError("this is an old or password-protected Excel file; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, named, sheet)
    if sheet is not None:
        raise InputError("--sheet applies to xlsx workbooks, and this is a text file; leave it out")
    return _delimited(decode(data, "name the encoding with --encoding", encoding), named)


def frame_cells(frame: "DataFrame") -> Cells:
    """Rows count from 1 below the header. A named index is a column like any other."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return Cells(_tidy([list(frame.columns), *rows]), first_row=0)


def _tidy(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    tidied, filled = [], 0
    for row in rows:
        cells = [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        tidied.append(cells)
        filled += bool(cells)
        if len(cells) > limits.TABLE_COLUMNS:
            raise InputError(f"row {len(tidied)} has over {limits.TABLE_COLUMNS:,} columns, which is the limit")
        if len(tidied) > limits.TABLE_ROWS or filled > limits.ORDERS + SEARCHED_ROWS:
            raise InputError(f"the table has too many rows: the limit is {limits.ORDERS:,} orders; plan them in parts")
    return tidied


def _delimited(text: str, named: Mapping[str, str]) -> Cells:
    if stated := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() - 1 :]
    else:
        start = text[:100_000]
        separator = max(_SEPARATORS, key=lambda mark: (_header_fields(start, mark, named), start[:2000].count(mark)))
    mark = re.escape(separator)
    if re.search(f'" +[\n{mark}]', text):  # padding after a closing quote, which strict reading would refuse
        text = re.sub(f'((?:^|[\n{mark}]) *+"[^"]*+(?:""[^"]*+)*+") *+', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        # Two ditto marks quote the rows between them. Putting the first back keeps the line break from being trimmed.
        rows = ([f'"{cell}' if cell[:1] == "\n" and separator in cell else cell for cell in row] for row in reader)
        return Cells(_tidy(rows), separator)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for a stray quotation mark there or above") from None


def _header_fields(start: str, separator: str, named: Mapping[str, str]) -> int:
    try:
        rows = islice(csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True), SEARCHED_ROWS)
        return best_header(list(rows), named)[0]
    except csv.Error:
        return 0


def _workbook(data: bytes, named: Mapping[str, str], sheet: str | None) -> Cells:
    from openpyxl import load_workbook

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(f"the workbook unpacks to over {limits.UNPACKED_WORKBOOK_BYTES // 10**6} MB, the limit")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions that it drops
            book = load_workbook(io.BytesIO(data), read_only=True)
            title, doubtful = _choose_sheet({page.title: page for page in book.worksheets}, named, sheet)
            rows = _tidy(_sheet_rows(book[title]))
            if any(isinstance(cell, _Formula) for row in rows for cell in row):
                results = _sheet_rows(load_workbook(io.BytesIO(data), read_only=True, data_only=True)[title])
                rows = _tidy(_with_results(row, computed) for row, computed in zip(rows, results, strict=True))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or openpyxl layer, each its own way
        raise InputError(f"this is no readable xlsx workbook ({quote(str(error))}); save it again, or as CSV") from None
    if doubtful:
        others = ", ".join(map(quote, doubtful))
        warnings.warn(f"Only the sheet {quote(title)} is read, though {others} may hold orders too.", InputWarning, 2)
    return Cells(rows)


@dataclass(frozen=True)
class _Formula:
    text: str


def _with_results(row: list[Any], computed: list[Any]) -> list[Any]:
    """A formula that was never calculated stays as its text, so that its row cannot pass for blank."""
    return [
        (cell.text if result is None else result) if isinstance(cell, _Formula) else cell
        for cell, result in zip(row, computed, strict=False)
    ]


def _sheet_rows(page: Any) -> Iterator[list[Any]]:
    page.reset_dimensions()  # some writers state too small a range, which would cut rows off
    for row in page.iter_rows():
        yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> Any:
    if cell.data_type == "f":
        return _Formula(str(cell.value))
    if cell.value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _choose_sheet(pages: Mapping[str, Any], named: Mapping[str, str], wanted: str | None) -> tuple[str, list[str]]:
    """Also the sheets passed over that lack only one of the headers."""
    titles = ", ".join(map(quote, pages))
    if wanted is not None:
        found = [title for title in pages if title.strip().casefold() == str(wanted).strip().casefold()]
        found = found or [title for number, title in enumerate(pages, start=1) if str(number) == str(wanted)]
        if not found:
            raise InputError(f"there is no sheet {quote(wanted)}; give --sheet one of {titles}")
        return found[0], []
    scores = {
        title: best_header(list(islice(_sheet_rows(page), SEARCHED_ROWS)), named)[0] for title, page in pages.items()
    }
    if list(scores.values()).count(3) > 1:
        raise InputError(f"several sheets hold orders; choose with --sheet from {titles}")
    chosen, *others = sorted(scores, key=lambda title: -scores[title])
    return chosen, [title for title in others if scores[title] == 2]
