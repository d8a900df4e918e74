"""What calamine does not tell of a sheet, read from the XML of an xlsx or ods file."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse

from cpsat_planning import limits
from cpsat_planning.errors import InputError

Place = tuple[int, int]
"""A row and a column, from 0."""

_TRUE = ("1", "true")
# A sheet with none of these has nothing to add, and is spared the slow pass. Each begins with a literal, for speed.
_XLSX_SIGNS = (
    rb"""hidden=["'][1t]""",
    rb"""t=["']e["']""",
    rb"v>\d{16,}<",
    rb"f>\s*(?:<[\w:]*v\s*/>|<[\w:]*v>0?</[\w:]*v>)?\s*</[\w:]*c>",
)
_ODS_SIGNS = (rb"visibility=", rb"rows-spanned=", rb"formula=", rb"p>0\d")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass
class Markup:
    """`shown` has error values, and numbers whose digits would be lost: 007, or one too long for a float."""

    hidden_rows: frozenset[int] | None = frozenset()
    shown: dict[Place, str] = field(default_factory=dict)
    uncalculated: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    shows_months: bool = False
    """Whether some cells have a format such as `mmm-yy`, which shows a date as its month."""


def xlsx_titles(archive: ZipFile) -> list[str]:
    """Of all sheets, hidden ones and charts included."""
    return [sheet.attrib["name"] for sheet in fromstring(_member(archive, _book_path(archive))).iterfind(".//{*}sheet")]


def _book_path(archive: ZipFile) -> str:
    return next(path for kind, path in _related(archive, "").values() if kind == "officeDocument")


def xlsx_markup(archive: ZipFile, title: str) -> Markup:
    book_path = _book_path(archive)
    book, parts = fromstring(_member(archive, book_path)), _related(archive, book_path)
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    xml = _member(archive, parts[next(value for key, value in entry.items() if key.endswith("}id"))][1])
    styles = [_member(archive, path) for kind, path in parts.values() if kind == "styles"]
    formats = _formats(fromstring(styles[0])) if styles else []
    widths = {str(index): len(code) for index, code in enumerate(formats) if re.fullmatch("00+", code)}
    markup = Markup(shows_months=any(map(_shows_month, formats)))
    if not widths and not any(re.search(sign, xml) for sign in _XLSX_SIGNS):
        return markup
    # Some programs write 0 for every formula, and ask the spreadsheet to calculate when it opens the file.
    is_stale = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))
    hidden, number = set(), 0
    for row in _elements(xml, "row"):
        number, column = int(row.get("r", number + 1)), -1
        if row.get("hidden") in _TRUE:
            hidden.add(number)
        space = row.tag.removesuffix("row")
        for cell in row:
            column = _column_index(cell.get("r", "")) if cell.get("r") else column + 1
            kind, value, formula = cell.get("t", "n"), cell.findtext(f"{space}v") or "", cell.findtext(f"{space}f")
            width = widths.get(cell.get("s", "0"), 0)
            if formula is not None and ((not value and kind != "str") or (value == "0" and is_stale)):
                markup.uncalculated[_within_limits(number - 1, column)] = f"={formula}"
            elif kind == "e" or (kind == "n" and value.isdecimal() and (width or len(value) > 15)):
                markup.shown[_within_limits(number - 1, column)] = value if kind == "e" else value.zfill(width)
    markup.hidden_rows = frozenset(hidden)
    return markup


def ods_markup(archive: ZipFile, title: str) -> Markup:
    xml, markup, hidden, row_index = archive.read("content.xml"), Markup(), set[int](), 0
    if not any(re.search(sign, xml) for sign in _ODS_SIGNS):
        return markup
    for row in _ods_rows(xml, title):
        repeats, column = int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            hidden.update(range(row_index + 1, min(row_index + repeats, limits.TABLE_ROWS) + 1))
        for cell in row:
            text, formula = "".join(cell.itertext()).strip(), cell.get(f"{_TABLE}formula")
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                markup.merged.append(((row_index, column), (row_index + height - 1, column)))
            if formula and not text and not cell.get(f"{_OFFICE}value-type") and not len(cell):
                markup.uncalculated[_within_limits(row_index, column)] = formula.removeprefix("of:")
            elif (formula and text.startswith("#")) or re.fullmatch(r"0\d+", text):
                markup.shown[_within_limits(row_index, column)] = text
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        row_index += repeats
    markup.hidden_rows = frozenset(hidden)
    return markup


def _ods_rows(xml: bytes, title: str) -> Iterator[Element]:
    current = None
    for event, element in iterparse(BytesIO(xml), events=("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            current = element.get(f"{_TABLE}name")
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if current == title:
                yield element
            element.clear()


def _elements(xml: bytes, name: str) -> Iterator[Element]:
    ending = f"}}{name}"
    for _, element in iterparse(BytesIO(xml)):
        if element.tag.endswith(ending):
            yield element
            element.clear()


def _member(archive: ZipFile, path: str) -> bytes:
    """Excel ignores the case of a part's name, and the direction of its slashes."""
    return archive.read({name.lower().replace("\\", "/"): name for name in archive.namelist()}[path.lower()])


def _related(archive: ZipFile, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this part refers to, by the reference's id."""
    folder, name = posixpath.split(path)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in fromstring(_member(archive, posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _formats(styles: Element) -> list[str]:
    """The number format of each cell style. Of the built-in ones, only that for months matters here."""
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes.setdefault("17", "mmm-yy")
    return [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def _shows_month(code: str) -> bool:
    letters = re.sub(r'\[.*?\]|".*?"', "", code[:200]).lower()
    return ("mmm" in letters or ("m" in letters and "y" in letters)) and "d" not in letters


def _column_index(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _within_limits(row: int, column: int) -> Place:
    if row >= limits.TABLE_ROWS or column >= limits.TABLE_COLUMNS:
        raise InputError(f"row {row + 1:,} has a cell in column {column + 1:,}, which is past the limit; delete it")
    return row, column
