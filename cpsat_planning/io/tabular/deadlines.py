"""A column of deadlines, whose cells may be dates, weeks or period numbers."""

import contextlib
from collections.abc import Iterable
from datetime import date

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import dates, vocabulary, weeks
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.numbers import NumberColumn
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.io.tabular.settings import Reading, option_value, setting
from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.validation import exact_number, whole_number

_MOST_WEEKS = 53


class DeadlineColumn:
    def __init__(
        self, header: str, cells: Iterable[object], numbers: NumberColumn, calendar: Calendar | None, reading: Reading
    ) -> None:
        self._header, self._numbers, self._calendar = header, numbers, calendar
        self._dates = dates.DateColumn(cells, option_value("--date-order", reading.date_order, dates.ORDERS), calendar)
        self._weeks = reading.rules.weeks
        self._has_week_header = self._weeks == "calendar" or bool(vocabulary.WEEK.fullmatch(vocabulary.fold(header)))
        self._read: dict[object, date | int] = {}
        self._has_weeks = False

    @property
    def date_order(self) -> str | None:
        return self._dates.known_order

    def settle_week_numbers(self, cells: Iterable[object]) -> None:
        """Under `Due week`, 11 may be the eleventh period or the year's eleventh week."""
        if self._weeks or not self._has_week_header or (calendar := self._calendar) is None:
            return
        if vocabulary.CALENDAR_WEEK.fullmatch(vocabulary.fold(self._header)):
            self._weeks = "calendar"
            return
        numbers, as_weeks = set(), {}
        for cell in set(cells):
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

    def mention_split_weeks(self) -> None:
        if self._has_weeks and self._calendar and not weeks.are_periods(self._calendar):
            warn(f"The weeks in {quote(self._header)} do not match the periods, so each is taken to end on its Friday.")

    def _parse(self, cell: object) -> date | int:
        if isinstance(cell, date):
            return date(cell.year, cell.month, cell.day)
        if week := weeks.parse_week(as_text(cell), self._has_week_header):
            if self._weeks == "periods" and not week["year"]:
                return int(week["week"])
            self._has_weeks |= not week.groupdict().get("day")
            return weeks.day_of_week(week, self._calendar)
        if day := self._dates.read(cell):
            return day
        try:
            number = exact_number(self._numbers.read(cell))
        except InputError:
            raise InputError(f"{quote(cell)} is neither a period nor a date; write 3 or 2026-01-31") from None
        if day := dates.from_number(int(number)):
            return day
        if weeks.parse_week(as_text(cell), has_week_header=True):
            remedy = setting("weeks", "calendar")
            raise InputError(f"{quote(cell)} is neither a period nor a date; if it is a week, put {remedy}")
        period = whole_number(number, least=-(10**12))
        if self._weeks == "calendar" and period <= _MOST_WEEKS:
            self._has_weeks = True
            return weeks.nearest_friday(period, self._calendar)
        return period
