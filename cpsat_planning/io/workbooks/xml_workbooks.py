"""The sheets of an Excel 2003 XML file (SpreadsheetML). It may declare no entities, and nothing is fetched."""

from datetime import datetime
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from cpsat_planning import limits
from cpsat_planning.errors import InputError
from cpsat_planning.io.workbooks.grids import Budget, Grid
from cpsat_planning.io.workbooks.reading import Sheet


def xml_sheets(text: str) -> list[Sheet]:
    book = _Workbook()
    parser = DefusedXMLParser(target=book, forbid_dtd=True)
    try:
        parser.feed(text.lstrip())
        parser.close()
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("this XML has a DOCTYPE, which is not read; remove it, or save the file as xlsx") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"this Excel 2003 XML is damaged ({str(error)[:100]}); export it again") from None
    return book.sheets


class _Workbook:
    """Takes the parser's events, so that no tree is built."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._budget = Budget()
        self._grid = Grid(self._budget)
        self._path: list[tuple[str, dict[str, str]]] = []
        self._is_visible = True
        self._value: Any = None
        self._pieces: list[str] | None = None
        """The text so far, inside an element whose text is wanted."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, given = _local(tag), {_local(key): value for key, value in attributes.items()}
        if len(self._path) == limits.NESTING:
            raise InputError(f"the file nests too deeply: the limit is {limits.NESTING} levels")
        if name == "Worksheet":
            self._grid, self._is_visible = Grid(self._budget), True
        elif name == "Row":
            self._grid.start_row(_index(given), is_hidden=given.get("Hidden") == "1")
        elif name == "Cell":
            self._value = None
        elif name in ("Data", "Visible") and self._path and self._path[-1][0] != "Comment":
            self._pieces = []
        self._path.append((name, given))

    def data(self, text: str) -> None:
        if self._pieces is not None:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        name, given = self._path.pop()
        if name == "Data" and self._pieces is not None:
            self._value, self._pieces = _typed("".join(self._pieces), given.get("Type")), None
        elif name == "Visible" and self._pieces is not None:
            self._is_visible, self._pieces = "Hidden" not in "".join(self._pieces), None
        elif name == "Cell":
            width, height = (max(int(given.get(key, 0)), 0) + 1 for key in ("MergeAcross", "MergeDown"))
            place = self._grid.add("" if self._value is None else self._value, width, height, _index(given))
            if self._value is None and "Formula" in given:
                self._grid.uncalculated[place] = given["Formula"]
        elif name == "Row" and (further := int(given.get("Span", 0))) > 0:
            self._grid.start_row(len(self._grid.rows) - 1 + further)
        elif name == "Worksheet":
            self.sheets.append(self._grid.sheet(given.get("Name", f"Sheet{len(self.sheets) + 1}"), self._is_visible))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _index(given: dict[str, str]) -> int | None:
    return int(given["Index"]) - 1 if "Index" in given else None


def _typed(text: str, kind: str | None) -> Any:
    """A value that is not of its stated type stays text."""
    try:
        if kind == "Number":
            number = int(text) if text.strip().isdecimal() else float(text)
            return int(number) if isinstance(number, float) and number.is_integer() else number
        if kind == "DateTime":
            return datetime.fromisoformat(text.strip())
    except ValueError:
        return text
    return text.strip() == "1" if kind == "Boolean" else text
