"""Dates for periods."""

from dataclasses import dataclass
from datetime import date, timedelta

from cpsat_planning import limits
from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.validation import whole_number


@dataclass(frozen=True)
class Calendar:
    start: date
    period_days: int
    periods: int
    transit_days: int = 0

    def first_day(self, period: int) -> date:
        return self.start + timedelta(days=(period - 1) * self.period_days)

    def last_day_of(self, period: int) -> date:
        return self.first_day(period + 1) - timedelta(days=1)

    def last_due_day_of(self, period: int) -> date:
        """The last due date that has this period as its deadline."""
        return self.last_day_of(period) + timedelta(days=self.transit_days)

    @property
    def last_day(self) -> date:
        return self.last_day_of(self.periods)

    def count_to(self, day: date) -> int:
        """The period that would hold the day if the horizon had no ends."""
        return (day.toordinal() - self.start.toordinal()) // self.period_days + 1

    def count_to_due(self, due: date) -> int:
        """As `count_to`, for the day on which goods must leave if they are to arrive on this one."""
        return (due.toordinal() - self.transit_days - self.start.toordinal()) // self.period_days + 1

    def describe_due(self, due: date) -> str:
        return f"{due}, less `transit_days` = {self.transit_days}," if self.transit_days else str(due)

    def period_of_due(self, due: date) -> int:
        return self._within_horizon(self.count_to_due(due), self.describe_due(due))

    def period_of(self, day: date) -> int:
        return self._within_horizon(self.count_to(day), day)

    def _within_horizon(self, period: int, day: object) -> int:
        if not 1 <= period <= self.periods:
            raise InputError(
                f"{day} is outside the horizon, {self.start} to {self.last_day}; "
                "correct it, or change `start` or `periods`"
            )
        return period


def parse_calendar(start: object, period_days: int | None, periods: int, transit_days: int = 0) -> Calendar | None:
    if start is None and period_days is None:
        if transit_days:
            raise InputError("`transit_days` is taken off dates, so it needs a calendar; add `start` and `period_days`")
        return None
    if start is None or period_days is None:
        raise InputError("`start` and `period_days` go together; give both or neither")
    first = parse_iso_date(start)
    if first is None:
        raise InputError("`start` is not a date; write it as 2026-01-31")
    if first.toordinal() + periods * period_days >= date.max.toordinal():
        raise InputError("the horizon ends after the year 9999; lower `period_days` or `periods`")
    return Calendar(first, period_days, periods, transit_days)


def parse_period(value: object, periods: int, calendar: Calendar | None, what: str = "period") -> int:
    """From its number, or from a date in it."""
    if day := parse_iso_date(value):
        if calendar is None:
            raise InputError(f"{day} is a date; add `start` and `period_days` to the instance, or give a period")
        return calendar.period_of(day)
    if isinstance(value, str):
        raise InputError(f"{quote(value)} is no {what}; write a period without quotes, or a date as 2026-01-31")
    period = whole_number(value, least=-limits.QUANTITY)
    if not 1 <= period <= periods:
        raise InputError(f"{period} is outside the horizon, periods 1 to {periods}; correct it or raise `periods`")
    return period


def parse_due_period(value: object, periods: int, calendar: Calendar | None, what: str = "period") -> int:
    """A date is the customer's, so the days in transit come off it. A period's number is the factory's already."""
    day = parse_iso_date(value)
    return calendar.period_of_due(day) if day and calendar else parse_period(value, periods, calendar, what)


def parse_iso_date(value: object) -> date | None:
    """The day of a date, a timestamp or an ISO string; None for anything else."""
    try:
        if isinstance(value, date):
            return date(value.year, value.month, value.day)
        return date.fromisoformat(value.replace("T", " ").partition(" ")[0]) if isinstance(value, str) else None
    except (ValueError, TypeError):
        return None
