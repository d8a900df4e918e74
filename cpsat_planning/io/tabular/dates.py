"""Dates written as text. Whether the day or the month comes first is decided for a whole column."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular.months import is_month, is_weekday, month_numbers
from cpsat_planning.io.tabular.vocabulary import unaccented
from cpsat_planning.problem.calendar import Calendar

ORDERS = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd", "day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_TIME = re.compile(
    r"(?:t|[ ,]+(?:at )?)(?:\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d{1,2} ?[ap]\.?m\.?)"
    r" ?(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_LETTERS = r"[^\W\d_]"
_WEEKDAY = re.compile(rf"({_LETTERS}+)(?:-feira)?\.?,? +(.*)")
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b(?: of)?|\b(?:del?|den|le)\b|(?<=\d) ?[rг]\.?$")
_SHAPE = re.compile(rf"(\d{{1,4}}|{_LETTERS}{{3,12}})[-/., ]+(\d{{1,2}}|{_LETTERS}{{3,12}})[-/., ]+(\d{{1,4}})\.?")
_EXCEL_EPOCH = date(1899, 12, 30)


def _split(text: str) -> tuple[str, ...] | None:
    text = _FILLERS.sub("", _TIME.sub("", " ".join(unaccented(text[:80]).split())))
    text = re.sub(rf"(?<=\d)(?={_LETTERS})|(?<={_LETTERS})(?=\d)", " ", text).strip()
    found = _SHAPE.fullmatch(text)
    if not found and (worded := _WEEKDAY.fullmatch(text)) and (rest := _SHAPE.fullmatch(worded[2])):
        found = rest if is_weekday(worded[1]) else None
    return found.groups() if found else None


def looks_like_date(text: str) -> bool:
    """`Oak panel 12` and `HAL-12-3` have the shape of one, but name no day."""
    parts = _split(text)
    if parts is None or len(words := [part for part in parts if part.isalpha()]) > 1:
        return False
    orders = [own] if (own := _own_order(parts)) else ["dmy", "mdy", "ymd"]
    days = (_build(parts, order, 2000, dict.fromkeys(words, 1)) for order in orders)
    return any(day and day.year >= 1899 for day in days) and all(is_month(w, is_first=w == parts[0]) for w in words)


def _own_order(parts: tuple[str, ...]) -> str | None:
    """The order, where the spelling alone shows it."""
    if parts[0].isalpha():
        return "mdy"
    return "ymd" if len(parts[0]) == 4 else "dmy" if parts[1].isalpha() else None


def _build(parts: tuple[str, ...], order: str, near: int, months: Mapping[str, int]) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = near + (int(year) - near + 50) % 100 - 50 if len(year) == 2 else int(year)
        found = date(full_year, months[month] if month.isalpha() else int(month), int(day))
    except (ValueError, KeyError):
        return None
    return found if len(year) in (2, 4) else None


def from_number(number: int) -> date | None:
    """A date as Excel counts it, or as 20260131."""
    if 10_000 < number < 200_000:
        return _EXCEL_EPOCH + timedelta(days=number)
    text = str(number)
    return _build((text[:4], text[4:6], text[6:]), "ymd", 0, {}) if len(text) == 8 else None


class DateColumn:
    def __init__(self, cells: Iterable[object], order: str | None, calendar: Calendar | None) -> None:
        self._near = calendar.start.year if calendar else 2000
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        self._parts = {text: parts for text in texts if (parts := _split(text)) and not "".join(parts[:2]).isalpha()}
        self._stated = order
        self.open_texts = {text: parts for text, parts in self._parts.items() if not _own_order(parts)}
        """Those whose spelling does not show whether the day or the month comes first."""
        self._months = month_numbers({part for parts in self._parts.values() for part in parts if part.isalpha()})
        self._order = order or self._infer_order(calendar)

    @property
    def known_order(self) -> str | None:
        """None if it was not stated, and no date depends on it."""
        open_parts = self.open_texts.values()
        is_shown = any(self._order == "ymd" or parts[0].lstrip("0") != parts[1].lstrip("0") for parts in open_parts)
        return self._order if self._stated or is_shown else None

    def read(self, cell: object) -> date | None:
        """None if the cell is not shaped like a date."""
        if not isinstance(cell, str) or cell not in self._parts:
            return None
        parts = self._parts[cell]
        year_first = self._stated == "ymd" and parts[1].isalpha() and len(parts[2]) < 4
        if day := _build(parts, "ymd" if year_first else _own_order(parts) or self._order, self._near, self._months):
            return day
        like_others = "" if _own_order(parts) else f" in the column's order, {self._order}"
        raise InputError(f"{quote(cell)} is not a date{like_others}; correct it")

    def _infer_order(self, calendar: Calendar | None) -> str:
        open_texts = list(self.open_texts)
        readings = {
            order: [_build(self._parts[text], order, self._near, self._months) for text in open_texts]
            for order in ("dmy", "mdy", "ymd")
        }
        fits = {
            order: all(day and calendar and 1 <= calendar.count_to_due(day) <= calendar.periods for day in days)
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
