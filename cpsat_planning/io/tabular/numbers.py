"""Numbers written as text. Whether a mark is a decimal or a thousands mark is decided for a whole column."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal

from cpsat_planning.errors import InputError, quote

MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_SPACERS = "[ \u00a0\u202f\u2009'’_]"
_EITHER = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}")
SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+))?[eE]\+?(\d{1,2})")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    gap = f"(?:[{thousands}]|{_SPACERS})"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"  # the last is India's grouping
    return re.compile(rf"([+-]?)({whole})(?:[{decimal}](\d*))?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _read(text: str, mark: str) -> Decimal | None:
    if len(text) > 40 or not (found := _PATTERNS[mark].fullmatch(text)):
        return None
    digits = re.sub(r"\D", "", found[2])
    return Decimal(f"{found[1]}{digits}.{found[3] or 0}")


def is_number(text: str) -> bool:
    return any(_read(text, mark) is not None for mark in _PATTERNS)


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of the numbers that can be read in one way only."""
    fitting = ({mark for mark in _PATTERNS if _read(text, mark) is not None} for text in texts)
    return {marks.pop() for marks in fitting if len(marks) == 1}


def undecided(texts: Collection[str]) -> list[str]:
    """The numbers such as 1,234, if no other shows which mark is the decimal one."""
    return [] if marks_shown(texts) else sorted(filter(_EITHER.fullmatch, texts))


class NumberColumn:
    def __init__(self, cells: Iterable[object], decimal: str | None, is_comma_doubtful: bool) -> None:
        """Unless there is reason for doubt, the comma of 1,234 marks thousands."""
        shown = marks_shown({cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()})
        self._stated = decimal is not None
        self._mark = decimal or (shown.pop() if len(shown) == 1 else None)
        self._comma_groups = not is_comma_doubtful and not shown

    def read(self, cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        if cell.isdecimal() and len(cell) < 40:
            return int(cell)
        if found := SCIENTIFIC.fullmatch(cell):
            if len(found[2] or "") < int(found[3]):
                raise InputError(f"{quote(cell)} may have lost digits to rounding; write the number in full")
            return Decimal(cell.replace(",", "."))
        if self._mark is None and (either := _EITHER.fullmatch(cell)) and not (either[1] == "," and self._comma_groups):
            raise InputError(
                f"{quote(cell)} is ambiguous: '{either[1]}' may mark decimals or thousands; "
                "give the decimal mark with --decimal point or --decimal comma"
            )
        for mark in self._mark or ".,":
            if (number := _read(cell, mark)) is not None:
                return number
        with_mark = f" with the decimal mark '{self._mark}'" if self._stated else ""
        raise InputError(f"{quote(cell)} is not a number{with_mark}; write digits only")
