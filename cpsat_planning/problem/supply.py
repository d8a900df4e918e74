"""Production capacities and Type II arrivals: one number, a list, or a default with exceptions by date."""

import warnings
from collections.abc import Mapping
from datetime import date

from cpsat_planning.errors import InputError, InputWarning, located, quote
from cpsat_planning.problem.calendar import Calendar, parse_iso_date
from cpsat_planning.problem.validation import as_list, keyed, per_period, whole_number


def parse_supply(name: str, written: object, periods: int, calendar: Calendar | None) -> tuple[int, ...]:
    if not isinstance(written, Mapping):
        return per_period(written, periods, whole_number)
    keyed(written, ("default",), ("except",))
    with located("default"):
        usual = per_period(written["default"], periods, whole_number)
    excepted: dict[int, int] = {}
    with located("except"):
        for number, entry in enumerate(as_list(written.get("except", [])), start=1):
            with located(f"entry {number}"):
                covered, value = _exception(f"Exception {number} of {name}", entry, periods, calendar)
                for period in covered:
                    if excepted.setdefault(period, value) != value:
                        raise InputError(f"an earlier entry sets period {period} to {excepted[period]}; keep one")
    return tuple(excepted.get(period, value) for period, value in enumerate(usual, start=1))


def _exception(title: str, written: object, periods: int, calendar: Calendar | None) -> tuple[range, int]:
    """Every period that the dates touch, and the value for each of them."""
    is_single = isinstance(written, Mapping) and "on" in written
    entry = keyed(written, ("on", "value") if is_single else ("from", "to", "value"))
    start, end = (_moment(entry, "on" if is_single else key, calendar) for key in ("from", "to"))
    first, last = (calendar.count_to(x) if calendar and isinstance(x, date) else x for x in (start, end))
    assert isinstance(first, int) and isinstance(last, int)
    if first > last or (isinstance(start, date) and isinstance(end, date) and start > end):
        raise InputError(f"it runs from {start} back to {end}; swap the two")
    with located("value"):
        value = whole_number(entry["value"])
    covered = range(max(first, 1), min(last, periods) + 1)
    if not covered:
        warnings.warn(f"{title} lies outside the horizon, and has no effect.", InputWarning, 2)
    elif calendar and isinstance(start, date) and isinstance(end, date):
        opens, closes = calendar.first_day(covered[0]), calendar.last_day_of(covered[-1])
        if start > opens or end < closes:
            warnings.warn(f"{title} applies to whole periods, so from {opens} to {closes}.", InputWarning, 2)
    return covered, value


def _moment(entry: Mapping[str, object], key: str, calendar: Calendar | None) -> date | int:
    with located(key):
        if day := parse_iso_date(entry[key]):
            if calendar is None:
                raise InputError(f"{day} is a date; add `start` and `period_days` to the instance, or give a period")
            return day
        if isinstance(entry[key], str):
            raise InputError(f"{quote(entry[key])} is neither a period nor a date; write 3 or 2026-01-31")
        return whole_number(entry[key], least=1)
