"""Finds a column whose dates a spreadsheet has read with day and month swapped.

Excel that expects the month first makes 05/04/2027 the 4th of May, and leaves 17/04/2027 as text. So every date that it
converted has a day of at most 12, and none of the rest has.
"""

import contextlib
from collections.abc import Collection
from datetime import date

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.dates import DateColumn, from_number
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.io.tabular.settings import setting
from cpsat_planning.problem.calendar import Calendar

_AT_LEAST = 0.9
"""The share of each kind that must fit the pattern. Someone may have retyped a few."""


def swapped_dates(
    header: str, cells: Collection[object], dates: DateColumn, calendar: Calendar | None, choice: str | None
) -> dict[object, date]:
    """The true date of each cell that is to be swapped back. A sound column has none, whatever the `choice`."""
    if choice == "keep" or not (texts := dates.open_texts) or len(texts) == len(cells):
        return {}
    left, converted = (
        {cell: day for cell in cells if (cell in texts) == is_text and (day := _day(cell, dates))}
        for is_text in (True, False)
    )
    swapped = {cell: date(day.year, day.day, day.month) for cell, day in converted.items() if day.day <= 12}
    unreadable = [cell for cell, day in left.items() if day.day > 12]
    example = next((cell for cell, day in swapped.items() if day != converted[cell]), None)
    if example is None or len(swapped) < _AT_LEAST * len(converted) or len(unreadable) < _AT_LEAST * max(len(left), 1):
        return {}
    if choice == "swap":
        warn(
            f'`day_and_month = "swap"` reads {converted[example]} in {quote(header)} as {swapped[example]}, and so on.'
        )
        return swapped
    doubt = (
        f"a spreadsheet may have swapped day and month in the dates that it converted: {converted[example]} may be "
        f"{swapped[example]}, since only those with a day over 12 are left as text, such as {quote(unreadable[0])}"
    )
    remedy = setting("day_and_month", "swap", "keep")
    if _all_fit([*left.values(), *converted.values()], calendar) and not _all_fit(swapped.values(), calendar):
        warn(f"The dates in {quote(header)} are read as they stand, though {doubt}. To settle it, put {remedy}.")
        return {}
    raise InputError(f"{doubt}; choose with {remedy}")


def _day(cell: object, dates: DateColumn) -> date | None:
    """Saved as text again, a converted date is a serial number, or has its year first or its month as a word."""
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    if len(text := as_text(cell)) == 5 and text.isdecimal():
        return from_number(int(text))
    with contextlib.suppress(InputError):  # reading the orders reports it, with its row
        return dates.read(cell)
    return None


def _all_fit(days: Collection[date], calendar: Calendar | None) -> bool:
    return calendar is not None and all(1 <= calendar.count_to_due(day) <= calendar.periods for day in days)
