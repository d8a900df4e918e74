"""A column of deadlines, whose cells may be dates, weeks, months or period numbers."""

import contextlib
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import dates, vocabulary, weeks
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.converted_dates import swapped_dates
from cpsat_planning.io.tabular.header_words import date_part
from cpsat_planning.io.tabular.month_deadlines import (
    MonthColumn,
    Months,
    counted_from_start,
    month_of,
    nearest_month,
    parse_month,
)
from cpsat_planning.io.tabular.numbers import NumberColumn
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.io.tabular.settings import Reading, option_value, setting
from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.validation import exact_number, whole_number

_MOST_WEEKS = 53
_DAYS_IN = {"hour": (), "day": (1,), "week": (7,), "month": range(28, 32), "quarter": range(90, 93), "year": (364, 365)}


class DeadlineColumn:
    def __init__(
        self,
        header: str,
        cells: Iterable[object],
        numbers: NumberColumn,
        calendar: Calendar | None,
        reading: Reading,
        key: str = "deadline",
        shows_months: bool = False,
    ) -> None:
        """`key` is the order's key that the column fills. `shows_months` is whether the sheet has a format for them."""
        self._header, self._numbers, self._calendar = header, numbers, calendar
        self._cells, self._rules = dict.fromkeys(cells), reading.rules
        self._is_start, self._is_named = key == "earliest", key in reading.columns
        order = option_value("--date-order", reading.date_order, dates.ORDERS)
        self._dates = dates.DateColumn(self._cells, order, calendar)
        self._swapped = swapped_dates(header, self._cells, self._dates, calendar, self._rules.day_and_month)
        self._unit = part.unit if (part := date_part(header)) else None
        # A spreadsheet stores Mar-27 as the first of March.
        self._are_months = shows_months and all(c.day == 1 for c in self._cells if isinstance(c, date))
        self._month_example: tuple[object, date | int] | None = None
        self._weeks = reading.rules.weeks
        self._has_week_header = self._weeks == "calendar" or bool(vocabulary.WEEK.fullmatch(vocabulary.fold(header)))
        self._read: dict[object, date | int] = {}
        self._has_weeks = False

    @property
    def date_order(self) -> str | None:
        return self._dates.known_order

    def settle_numbers(self, cells: Iterable[object]) -> None:
        """Plain numbers are periods, unless the header has them count something else."""
        calendar = self._calendar
        if calendar is None or self._rules.deadline_unit or not (self._unit or self._has_week_header):
            return
        distinct = set(cells)
        if self._has_week_header and not self._weeks:
            self._settle_week_numbers(distinct, calendar)
        if self._unit and not {"week": self._weeks, "month": self._rules.months}.get(self._unit):
            self._question_unit(distinct, self._unit, calendar)

    def _question_unit(self, cells: Iterable[object], unit: str, calendar: Calendar) -> None:
        is_as_long = calendar.period_days in _DAYS_IN[unit]
        if is_as_long and (unit != "month" or calendar.start.month == 1):
            return
        numbers = []
        for cell in cells:
            with contextlib.suppress(InputError):
                if (
                    not isinstance(cell, date)
                    and not self._dates.read(cell)
                    and isinstance(n := self._parse(cell), int)
                ):
                    numbers.append(n)
        if not numbers or (is_as_long and (max(numbers) > 12 or min(numbers) == 1)):
            return
        remedy = setting("deadline_unit", *[f"{unit}s"] * (unit in ("day", "week", "month")), "periods")
        remedy += f", or {setting('months', 'calendar')} if 3 is March" * (unit == "month")
        doubt = "they may be months of the year" if is_as_long else f"a period has {calendar.period_days} days"
        doubt = f"the header says that they count {unit}s, and {doubt}"
        if not (self._is_named or is_as_long):
            raise InputError(f"its numbers may not be periods: {doubt}; choose with {remedy}")
        warn(f"The numbers in {quote(self._header)} are read as periods, though {doubt}. To settle it, put {remedy}.")

    def _settle_week_numbers(self, cells: Iterable[object], calendar: Calendar) -> None:
        """Under `Due week`, 11 may be the eleventh period or the year's eleventh week."""
        if vocabulary.CALENDAR_WEEK.fullmatch(vocabulary.fold(self._header)):
            self._weeks = "calendar"
            return
        numbers, as_weeks = set(), {}
        for cell in cells:
            with contextlib.suppress(InputError):
                if isinstance(number := self._parse(cell), int):
                    numbers.add(number)
                    as_weeks[number] = calendar.period_of_due(weeks.nearest_friday(number, calendar))
        if not (differing := sorted(number for number, period in as_weeks.items() if number != period)):
            return
        week = differing[0]
        doubt = f"{week} may be period {week}, or calendar week {week}, which is period {as_weeks[week]}"
        remedy = setting("weeks", "periods", "calendar")
        if len(as_weeks) == len(numbers) or max(numbers) > calendar.periods:
            raise InputError(f"{doubt}; choose with {remedy}")
        warn(f"The numbers in {quote(self._header)} are read as periods, though {doubt}. To settle it, put {remedy}.")

    def read(self, cell: object) -> date | int:
        """A day, or a period. Either may lie outside the horizon."""
        if (found := self._read.get(cell)) is None or isinstance(cell, bool):
            found = self._read[cell] = self._parse(cell)
        return found

    def mention_readings(self) -> None:
        if self._month_example and isinstance(self._month_example[1], date):
            cell, day = self._month_example
            said = f"A month in {quote(self._header)} stands for its last day, so {quote(as_text(cell))} is {day}."
            if self._calendar and self._calendar.period_days in _DAYS_IN["month"] and not self._rules.months:
                warn(f"{said} To make each month one period instead, put {setting('months', 'periods')}.")
            elif weeks.parse_week(as_text(cell), True) and self._unit != "month" and not self._rules.months:
                warn(f"{said} To settle it, put {setting('months', 'calendar')}, or {setting('weeks', 'calendar')}.")
            elif isinstance(cell, date):
                warn(f"{said} The sheet shows such dates as months; to keep the day, give them a format that shows it.")
        if self._has_weeks and self._calendar and not weeks.are_periods(self._calendar):
            warn(f"The weeks in {quote(self._header)} do not match the periods, so each is taken to end on its Friday.")

    def _parse(self, cell: object) -> date | int:
        if self._swapped and cell in self._swapped:
            return self._swapped[cell]
        if isinstance(cell, date):
            if self._are_months:
                return self._of_months(cell, Months(month_of(cell), month_of(cell)))
            return date(cell.year, cell.month, cell.day)
        if week := weeks.parse_week(as_text(cell), self._has_week_header):
            if self._weeks == "periods" and not week["year"]:
                return int(week["week"])
            self._has_weeks |= not week.groupdict().get("day")
            return weeks.day_of_week(week, self._calendar)
        if day := self._dates.read(cell):
            return day
        is_short_number = isinstance(cell, float) or (as_text(cell).isdecimal() and len(as_text(cell)) != 6)
        if not is_short_number and (months := self._months.read(as_text(cell))):
            return self._of_months(cell, months)
        if weeks.parse_week(as_text(cell), has_week_header=True):
            remedy = f"if it is a week, put {setting('weeks', 'calendar')}"
            if parse_month(text := as_text(cell), has_month_header=True) and text.isdecimal() and int(text[4:]) <= 12:
                remedy += f"; if a month, put {setting('months', 'calendar')}"
            raise InputError(f"{quote(cell)} is neither a period nor a date; {remedy}")
        try:
            number = exact_number(self._numbers.read(cell))
        except InputError:
            raise InputError(f"{quote(cell)} is neither a period nor a date; write 3 or 2026-01-31") from None
        if day := dates.from_number(int(number)):
            return day
        period = whole_number(number, least=-(10**12))
        if self._weeks == "calendar" and period <= _MOST_WEEKS:
            self._has_weeks = True
            return weeks.nearest_friday(period, self._calendar)
        if self._rules.months == "calendar" and self._unit == "month":
            return self._of_months(cell, nearest_month(whole_number(period, 1, 12), self._calendar))
        if (unit := self._rules.deadline_unit) in (None, "periods"):
            return period
        if self._calendar is None:
            raise InputError(f'`deadline_unit = "{unit}"` needs a calendar; add `start` and `period_days`')
        return counted_from_start(period, str(unit), self._calendar)[0 if self._is_start else 1]

    @cached_property
    def _months(self) -> MonthColumn:
        return MonthColumn(self._cells, self._unit == "month" or bool(self._rules.months), self._calendar)

    def _of_months(self, cell: object, months: Months) -> date | int:
        day = months.first_day if self._is_start else months.last_day
        if self._rules.months == "periods" and self._calendar:
            return month_of(day) - month_of(self._calendar.start) + 1
        self._month_example = self._month_example or (cell, day)
        return day
