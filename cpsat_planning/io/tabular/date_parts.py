"""Joins a deadline whose year, month, week or day stand in columns of their own."""

import contextlib
import re
from collections.abc import Sequence

from cpsat_planning.errors import InputError
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.header_words import DatePart, date_part
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.month_deadlines import nearest_month, parse_month
from cpsat_planning.io.tabular.months import month_numbers
from cpsat_planning.io.tabular.settings import Rules
from cpsat_planning.io.tabular.vocabulary import unaccented
from cpsat_planning.problem.calendar import Calendar

_SMALL = re.compile(r"(\d\d?)(?:\.0*)?")
_YEAR = re.compile(r"(19|20)?(\d\d)(?:\.0*)?")
_WEEK = re.compile(r"(?:w|wk|kw|cw|week)? ?(\d\d?)", re.IGNORECASE)


def _related_parts(header: Sequence[str], at: int) -> dict[str, int]:
    """By unit, the columns that speak of the same date as this one. A bare `Year` goes with any."""
    folded = list(map(vocabulary.fold, header))
    own = date_part(header[at]) or (DatePart((), "day") if folded[at] in ("date", "datum") else None)
    if vocabulary.WEEK.fullmatch(folded[at]):
        own = DatePart(own.subject if own else (), "week")
    if own is None:
        return {}
    years = [position for position, name in enumerate(folded) if vocabulary.YEAR.fullmatch(name)]
    parts = {"year": years[0]} if years else {}
    for position, part in enumerate(map(date_part, header)):
        if part and part.subject == own.subject and part.unit in ("year", "month", "day"):
            parts[part.unit] = position
    return parts | {own.unit: at}


def join_date_parts(header: Sequence[str], at: int, lines: list[Line], calendar: Calendar | None, rules: Rules) -> None:
    parts = _related_parts(header, at)
    if "week" in parts:
        if "year" in parts and calendar and rules.weeks != "periods":
            _join_weeks(lines, parts["year"], at)
    elif "month" in parts and len(parts) > 1 and at in (parts["month"], parts.get("day")) and not rules.deadline_unit:
        _join_months(lines, parts, at, calendar)


def _join_weeks(lines: list[Line], year_at: int, at: int) -> None:
    for line in lines:
        if (week := _WEEK.fullmatch(as_text(line.cells[at]))) and (year := _year(line.cells[year_at])):
            line.cells[at] = f"{year}-W{week[1]}"


def _join_months(lines: list[Line], parts: dict[str, int], at: int, calendar: Calendar | None) -> None:
    """A line with a part missing or unreadable gets a text that is no deadline, so that it is reported."""
    own = {cell: as_text(cell) for cell in {line.cells[at] for line in lines}}
    partial = {cell for cell, text in own.items() if _SMALL.fullmatch(text) or len(parse_month(text) or ()) == 1}
    if not partial:
        return
    names = {_name(line.cells[parts["month"]]) for line in lines}
    numbers = month_numbers({name for name in names if name.isalpha()})
    joined: dict[tuple[object, ...], str] = {}
    for line in lines:
        cells = tuple(line.cells[parts[unit]] if unit in parts else None for unit in ("year", "month", "day"))
        if cells not in joined:
            joined[cells] = _text(*cells, numbers=numbers, calendar=calendar)
        if line.cells[at] in partial:  # or else it is a whole date
            line.cells[at] = joined[cells]


def _text(*cells: object, numbers: dict[str, int], calendar: Calendar | None) -> str:
    year, month, day = cells
    small, of_day = _SMALL.fullmatch(as_text(month)), _SMALL.fullmatch(as_text(day))
    number, full_year = int(small[1]) if small else numbers.get(_name(month)), _year(year)
    if year is None and number:
        with contextlib.suppress(InputError, ValueError):
            full_year = nearest_month(number, calendar).last_day.year
    if full_year and number and (day is None or of_day):
        return f"{full_year}-{number:02}" + (f"-{int(of_day[1]):02}" if of_day else "")
    units = zip(("year", "month", "day"), cells, strict=True)
    return ", ".join(f"{unit} {as_text(cell) or 'empty'}" for unit, cell in units if cell is not None)


def _name(cell: object) -> str:
    return unaccented(as_text(cell)[:20]).rstrip(".")


def _year(cell: object) -> int | None:
    return int((found[1] or "20") + found[2]) if (found := _YEAR.fullmatch(as_text(cell))) else None
