"""Dates written as text. Whether the day or the month comes first is decided for a whole column."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.calendar import Calendar

ORDERS = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd", "day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in range(3, 10)}
_TIME = re.compile(
    r"(?:t|[ ,]+(?:at )?)(?:\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d{1,2} ?[ap]\.?m\.?)"
    r" ?(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_SHAPE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/., ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})\.?")
_EXCEL_EPOCH = date(1899, 12, 30)


def _split(text: str) -> tuple[str, ...] | None:
    text = _TIME.sub("", _WEEKDAY.sub("", " ".join(text[:80].lower().split())))
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b(?: of)?", "", text)
    found = _SHAPE.fullmatch(re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)", " ", text))
    return found.groups() if found else None


def _own_order(parts: tuple[str, ...]) -> str | None:
    """The order, where the spelling alone shows it."""
    if parts[0].isalpha():
        return "mdy"
    return "ymd" if len(parts[0]) == 4 else "dmy" if parts[1].isalpha() else None


def _build(parts: tuple[str, ...], order: str, near: int) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = near + (int(year) - near + 50) % 100 - 50 if len(year) == 2 else int(year)
        found = date(full_year, _MONTH_NUMBERS[month] if month.isalpha() else int(month), int(day))
    except (ValueError, KeyError):
        return None
    return found if len(year) in (2, 4) else None


def from_number(number: int) -> date | None:
    """A date as Excel counts it, or as 20260131."""
    if 10_000 < number < 200_000:
        return _EXCEL_EPOCH + timedelta(days=number)
    text = str(number)
    return _build((text[:4], text[4:6], text[6:]), "ymd", 0) if len(text) == 8 else None


class DateColumn:
    def __init__(self, cells: Iterable[object], order: str | None, calendar: Calendar | None) -> None:
        self._near = calendar.start.year if calendar else 2000
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        self._parts = {text: parts for text in texts if (parts := _split(text))}
        self._stated = order
        self._order = order or (self._infer_order(calendar) if calendar else "dmy")

    def read(self, cell: object) -> date | None:
        """None if the cell is not shaped like a date."""
        if not isinstance(cell, str) or cell not in self._parts:
            return None
        parts = self._parts[cell]
        year_first = self._stated == "ymd" and parts[1].isalpha() and len(parts[2]) < 4
        if day := _build(parts, "ymd" if year_first else _own_order(parts) or self._order, self._near):
            return day
        like_others = "" if _own_order(parts) else f" in the column's order, {self._order}"
        raise InputError(f"{quote(cell)} is not a date{like_others}; correct it")

    def _infer_order(self, calendar: Calendar) -> str:
        open_texts = [text for text, parts in self._parts.items() if not _own_order(parts)]
        readings = {
            order: [_build(self._parts[text], order, self._near) for text in open_texts]
            for order in ("dmy", "mdy", "ymd")
        }
        fits = {
            order: all(day and calendar.start <= day <= calendar.last_day for day in days)
            for order, days in readings.items()
        }
        # Year first with a short year is rare, so only the horizon can speak for it.
        candidates = [order for order in readings if fits[order]] if fits["ymd"] else ["dmy", "mdy"]
        best, *others = sorted(candidates, key=lambda order: readings[order].count(None))
        for other in others:
            if readings[other].count(None) == readings[best].count(None):
                for text, one, another in zip(open_texts, readings[best], readings[other], strict=True):
                    if one != another:
                        fit = "neither day first nor" if None in readings[best] else "day first as well as"
                        raise InputError(
                            f"the dates are ambiguous: they fit {fit} month first, and {quote(text)} "
                            f"may be {one or 'a mistake'} or {another or 'a mistake'}; "
                            f"settle it with --date-order {best} or --date-order {other}"
                        )
        return best
