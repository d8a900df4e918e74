"""Deadlines given as months or quarters, such as `2027-03`, `Mar 2027` and `Q1 2027`."""

import re
from calendar import monthrange
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular.months import is_month, month_numbers
from cpsat_planning.io.tabular.vocabulary import unaccented
from cpsat_planning.problem.calendar import Calendar

_YEAR, _NAME = r"(?P<year>(?:19|20)\d\d)", r"(?P<name>[^\W\d_]{3,12})\.?"
_SHAPES = [
    re.compile(rf"{_YEAR}(?:[-/_ ]m?|m|\.(?=\d\d))(?P<number>\d\d?)"),
    re.compile(rf"m?(?P<number>\d\d?)[-/._]{_YEAR}"),
    re.compile(rf"{_NAME}(?:[-/,_ ]*(?:del? )?(?:{_YEAR}(?: ?[rг]\.?)?|['’]?(?P<short>\d\d)))?"),
    re.compile(rf"{_YEAR}[-/._ ]*{_NAME}"),
    re.compile(rf"{_YEAR}[-/._ ]*q(?P<quarter>[1-4])"),
    re.compile(rf"q(?P<quarter>[1-4])[-/._ ]+{_YEAR}"),
]
_COMPACT = re.compile(rf"{_YEAR}(?P<number>\d\d)")
_YEARS_AHEAD = 3


class Months(NamedTuple):
    """From one month to another, each counted from January of the year 0."""

    first: int
    last: int

    @property
    def first_day(self) -> date:
        return date(self.first // 12, self.first % 12 + 1, 1)

    @property
    def last_day(self) -> date:
        year, month = self.last // 12, self.last % 12 + 1
        return date(year, month, monthrange(year, month)[1])


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def parse_month(text: str, has_month_header: bool = False) -> dict[str, str] | None:
    """Those of `year`, `short` (a year of two digits), `name`, `number` and `quarter` that the text has."""
    plain = " ".join(unaccented(text[:40]).split())
    for shape in [*_SHAPES, _COMPACT] if has_month_header else _SHAPES:
        if found := shape.fullmatch(plain):
            parts = {key: value for key, value in found.groupdict().items() if value}
            return parts if "name" not in parts or is_month(parts["name"]) else None
    return None


def are_short_years(written: Iterable[dict[str, str]], calendar: Calendar | None) -> bool:
    """`Mar-27` may be a day. As years, a column's numbers must lie near the horizon and leave no gap of a year."""
    short = [parts for parts in written if "short" in parts]
    numbers = month_numbers({parts["name"] for parts in short})
    months = sorted({12 * (2000 + int(parts["short"])) + numbers.get(parts["name"], 1) - 1 for parts in short})
    if calendar and any(
        not calendar.start.year - 1 <= m // 12 <= calendar.last_day.year + _YEARS_AHEAD for m in months
    ):
        return False
    return all(later - earlier < 12 for earlier, later in pairwise(months))


def nearest_month(number: int, calendar: Calendar | None) -> Months:
    """The month with this number that lies in the horizon, or else nearest to it."""
    if calendar is None:
        raise InputError(f"month {number} has no year; add `start` and `period_days` to the instance")
    first, last = (month_of(day) for day in (calendar.start, calendar.last_day))
    distances = {m: max(first - m, m - last, 0) for m in range(max(first - 6, 12), last + 7) if m % 12 == number - 1}
    if list(distances.values()).count(0) > 1:
        raise InputError(f"the horizon holds month {number} of several years; write it as {first // 12}-{number:02}")
    month = min(distances, key=lambda each: (distances[each], -each))
    return Months(month, month)


def counted_from_start(number: int, unit: str, calendar: Calendar) -> tuple[date, date]:
    """The first and the last day of the horizon's nth day, week or month."""
    try:
        if unit == "months":
            months = Months(*[month_of(calendar.start) + number - 1] * 2)
            return months.first_day, months.last_day
        days = 7 if unit == "weeks" else 1
        return calendar.start + timedelta(days * (number - 1)), calendar.start + timedelta(days * number - 1)
    except (ValueError, OverflowError):
        raise InputError(f"{number} {unit} from {calendar.start} is no date; correct it") from None


class MonthColumn:
    def __init__(self, cells: Collection[object], has_month_header: bool, calendar: Calendar | None) -> None:
        """`cells` are the column's distinct ones."""
        self._calendar, self._has_month_header = calendar, has_month_header
        texts = (cell for cell in cells if isinstance(cell, str))
        written = [parts for text in texts if (parts := parse_month(text, has_month_header))]
        # Among dates, a lone word such as `Out` or `Set` is a remark, and no month in Portuguese.
        self._takes_bare_names = 2 * len(written) > sum(cell != "" for cell in cells)
        written = [parts for parts in written if len(parts) > 1 or self._takes_bare_names]
        self._numbers = month_numbers({parts["name"] for parts in written if "name" in parts})
        self._has_short_years = are_short_years(written, calendar)

    def read(self, text: str) -> Months | None:
        parts = parse_month(text, self._has_month_header)
        if parts is None or (len(parts) == 1 and not self._takes_bare_names):
            return None
        if "quarter" in parts:
            last = 12 * int(parts["year"]) + 3 * int(parts["quarter"]) - 1
            return Months(last - 2, last)
        number = self._numbers.get(parts["name"], 0) if "name" in parts else int(parts["number"])
        if not 1 <= number <= 12:
            return None
        if len(parts) == 1:
            return nearest_month(number, self._calendar)
        if "short" in parts and not self._has_short_years:
            raise InputError(f"{quote(text)} may be a month, or a day without its year; write the year in full")
        month = 12 * int(parts.get("year") or f"20{parts['short']}") + number - 1
        return Months(month, month)
