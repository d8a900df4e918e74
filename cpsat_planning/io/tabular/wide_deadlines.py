"""Makes a column of deadlines out of a wide table's headings, which may leave out their year."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise
from typing import Any

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import dates
from cpsat_planning.io.tabular.cells import as_text, cell_at
from cpsat_planning.io.tabular.header_words import date_part
from cpsat_planning.io.tabular.month_deadlines import are_short_years, parse_month
from cpsat_planning.io.tabular.months import month_numbers
from cpsat_planning.io.tabular.period_headings import Heading
from cpsat_planning.io.tabular.settings import Reading, option_value
from cpsat_planning.io.tabular.weeks import parse_week
from cpsat_planning.problem.calendar import Calendar

YEAR = re.compile(r"(?:19|20)\d\d")
_LEAP_YEAR = 2028
_FIRST_WEEK = re.compile(r"(?!kw|cw)\D+0?1")
"""`Week 1` may be the horizon's first, or the year's."""


def heading_deadlines(
    headings: Mapping[int, Heading],
    above: Sequence[Any],
    labels: Sequence[str],
    calendar: Calendar | None,
    reading: Reading,
) -> tuple[str, dict[int, str]]:
    """A header for the column, and each heading as a cell of it. `above` is the row above the headings."""
    texts = {at: heading.text for at, heading in headings.items()}
    years = _years_above(headings, above)
    weeks = {at: week for at in texts if (week := parse_week(texts[at], False)) and not week["year"]}
    numbers, rules = {at: int(week["week"]) for at, week in weeks.items()}, reading.rules
    if weeks.keys() == texts.keys() and not (years or rules.weeks) and _FIRST_WEEK.fullmatch(texts[min(texts)]):
        return "Week", {at: str(number) for at, number in numbers.items()}
    if weeks and not years and calendar and rules.weeks != "periods":
        years = _years_of(numbers, "week", calendar)
    texts |= {at: f"{years[at]}-W{week['week']}" for at, week in weeks.items() if at in years}
    if counted := [heading for heading in headings.values() if heading.kind in ("number", "numbered")]:
        words = [counted[0].word, *labels, *map(as_text, above)]
        unit = next((part.unit for word in words if (part := date_part(word)) and part.unit != "year"), None)
        name = next((word for word in words if word.lower() in ("kw", "cw", "period")), unit or "")
        are_weeks = name.lower() in ("kw", "cw") or (rules.weeks == "calendar" and unit != "month")
        is_short = all(text.isdecimal() and len(text) < 3 for text in texts.values())
        if calendar and not years and is_short and (are_weeks or rules.months == "calendar"):
            unit = "week" if are_weeks else "month"
            years = _years_of({at: int(text) for at, text in texts.items()}, unit, calendar)
        if is_short and years.keys() == texts.keys() and unit in ("week", "month"):
            return name, {at: f"{years[at]}-{'W' * (unit == 'week')}{int(text):02}" for at, text in texts.items()}
        may_be_a_week = is_short and int(counted[0].text) > 1
        return name.capitalize() or ("Week" if may_be_a_week else "Period"), texts
    return "Due", texts | _with_years(headings, years, calendar, reading)


def _years_above(headings: Mapping[int, Heading], above: Sequence[Any]) -> dict[int, int]:
    """A year that spans columns stands in the first of them."""
    years, year = {}, None
    for at in headings:
        year = int(text) if YEAR.fullmatch(text := as_text(cell_at(above, at))) else year
        if year:
            years[at] = year
    return years


def _with_years(
    headings: Mapping[int, Heading], years: Mapping[int, int], calendar: Calendar | None, reading: Reading
) -> dict[int, str]:
    """Headings such as `Mar` or `19 Mar`. They run forward in time, through as much of the horizon as they can."""
    short = {at: parts for at, each in headings.items() if "short" in (parts := parse_month(each.text) or {})}
    are_days = not are_short_years(short.values(), calendar)
    names = {at: each.text.rstrip(".") for at, each in headings.items() if each.kind == "month of year"}
    days = {
        at: f"{each.text.rstrip('.')}/{_LEAP_YEAR}"
        for at, each in headings.items()
        if each.kind == "day of year" or (are_days and at in short)
    }
    column = dates.DateColumn(days.values(), option_value("--date-order", reading.date_order, dates.ORDERS), None)
    months = month_numbers(set(names.values()))
    found = {at: column.read(text) for at, text in days.items()}
    found |= {at: date(_LEAP_YEAR, months[name], 15) for at, name in names.items() if name in months}
    known = {at: day for at, day in sorted(found.items()) if day}
    if known and not known.keys() <= years.keys():
        if calendar is None:
            if not days:
                return {}  # a column of years may supply them
            text = quote(headings[min(days)].text)
            raise InputError(f"the heading {text} has no year; add `start` and `period_days` to the instance")
        years = dict(zip(known, _running_years(list(known.values()), calendar), strict=True))
    return {at: f"{years[at]}-{day.month:02}" + f"-{day.day:02}" * (at in days) for at, day in known.items()}


def _years_of(numbers: Mapping[int, int], unit: str, calendar: Calendar) -> dict[int, int]:
    """Of calendar weeks or months. Taken alone, the last of a year's could pass for overdue."""
    length = 7 if unit == "week" else 30.5
    days = [date(_LEAP_YEAR, 1, 1) + timedelta(min(max(length * (n - 0.5), 0), 365)) for n in numbers.values()]
    return dict(zip(numbers, _running_years(days, calendar), strict=True))


def _running_years(days: Sequence[date], calendar: Calendar) -> list[int]:
    passed = [0, *accumulate(int(later < earlier) for earlier, later in pairwise(days))]

    def distance(first_year: int) -> int:
        moved = (date(first_year + more, day.month, min(day.day, 28)) for day, more in zip(days, passed, strict=True))
        return min(abs((day - calendar.start).days) for day in moved)

    years = [year for year in range(calendar.start.year - 1, calendar.start.year + 2) if 0 < year < 9999 - passed[-1]]
    first = min(years, key=lambda year: (distance(year) > 31 and distance(year), -year), default=calendar.start.year)
    return [first + more for more in passed]
