"""Deadlines given as calendar weeks, which are numbered as in ISO 8601."""

import re
from datetime import date, timedelta

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.calendar import Calendar

_FRIDAY = 5
_WORD = r"(?:w|wk|week|kw|cw|woche|s|sem|semaine|semana|v|vecka|uge)\.? ?"
_YEAR, _WEEK = r"(?P<year>(?:19|20)\d\d)", r"(?P<week>\d\d?)"
_NAMED = [
    re.compile(rf"{_YEAR}[-/. ]*{_WORD}{_WEEK}(?:-(?P<day>[1-7]))?"),
    re.compile(rf"{_WORD}{_WEEK}(?:[-/., ]+{_YEAR})?"),
]
# These could as well be months, so they count only under a header that speaks of weeks.
_BARE = [re.compile(rf"{_YEAR}(?:[-/.]|(?=\d\d)){_WEEK}"), re.compile(rf"{_WEEK}[-/.]{_YEAR}")]


def parse_week(text: str, has_week_header: bool) -> re.Match[str] | None:
    patterns = _NAMED + _BARE if has_week_header else _NAMED
    return next(filter(None, (pattern.fullmatch(text[:40].lower()) for pattern in patterns)), None)


def day_of_week(found: re.Match[str], calendar: Calendar | None) -> date:
    """The Friday, unless the text names a day."""
    if not found["year"]:
        return nearest_friday(int(found["week"]), calendar)
    try:
        return date.fromisocalendar(
            int(found["year"]), int(found["week"]), int(found.groupdict().get("day") or _FRIDAY)
        )
    except ValueError:
        raise InputError(f"{quote(found[0])} is not a week of that year; correct it") from None


def nearest_friday(week: int, calendar: Calendar | None) -> date:
    """Of the week with this number that lies in the horizon, or else nearest to it."""
    if calendar is None:
        raise InputError(f"week {week} has no year; add `start` and `period_days` to the instance")
    distances, transit = {}, timedelta(days=calendar.transit_days)
    for year in range(max(calendar.start.year - 1, 1), min(calendar.last_day.year + 2, date.max.year)):
        if 1 <= week <= date(year, 12, 28).isocalendar().week:
            friday = date.fromisocalendar(year, week, _FRIDAY)
            early, late = calendar.start - friday + transit, friday - calendar.last_day - transit
            distances[friday] = max(early, late, timedelta())
    if not distances:
        raise InputError(f"there is no calendar week {week}; correct it")
    if list(distances.values()).count(timedelta()) > 1:
        raise InputError(
            f"the horizon holds week {week} of several years; write it as {calendar.start.year}-W{week:02}"
        )
    return min(distances, key=distances.__getitem__)


def are_periods(calendar: Calendar) -> bool:
    """Whether every week lies within one period."""
    return calendar.start.isoweekday() == 1 and calendar.period_days % 7 == 0
