"""Warns of a column that shows which lines have shipped already: a date of dispatch, a flag or a tracking number."""

import contextlib
from collections import Counter
from datetime import date
from itertools import islice

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import has_digit
from cpsat_planning.io.tabular.dates import DateColumn, from_number, looks_like_date
from cpsat_planning.io.tabular.settings import setting
from cpsat_planning.io.tabular.vocabulary import fold, fold_header
from cpsat_planning.problem.calendar import Calendar

_SAMPLED = 50


def about_shipped(name: str, values: Counter[str], calendar: Calendar | None) -> str | None:
    header = fold_header(name)
    if not vocabulary.OF_SHIPPING.search(header) or vocabulary.OTHER_TERM.search(header):
        return None
    unmarked = [value for value, _ in values.most_common(_SAMPLED) if _is_unmarked(value)]
    marks = list(islice((value for value in values if not _is_unmarked(value)), _SAMPLED))
    if not marks or values.total() == 1:
        return None
    if vocabulary.PROOF_OF_SHIPPING.fullmatch(header):
        has_shipped = all(map(has_digit, marks))
    elif vocabulary.HAS_SHIPPED.search(header):
        has_shipped = 2 * sum(bool(vocabulary.TICK.fullmatch(fold(m)) or _is_date(m)) for m in marks) > len(marks)
    else:  # a `Ship Date` may be planned or actual, but no plan lies in the past and covers only some lines
        has_shipped = bool(unmarked) and all(map(_is_date, marks)) and _are_past(marks, calendar)
    if not has_shipped:
        return None
    shipped = values.total() - sum(values[value] for value in unmarked)
    remedy = f" To plan only the rest, put {setting('only', {name: unmarked[:10]})}." if unmarked else ""
    return (
        f"The column {quote(name)} suggests that {shipped:,} of {values.total():,} lines have shipped already, "
        f"yet all are planned.{remedy}"
    )


def _is_unmarked(value: str) -> bool:
    return len(value) < 30 and bool(vocabulary.NO_DATE.fullmatch(value) or vocabulary.NO.fullmatch(fold(value)))


def _is_date(text: str) -> bool:
    return looks_like_date(text) or (len(text) in (5, 8) and text.isdecimal() and _serial(text) is not None)


def _serial(text: str) -> date | None:
    day = from_number(int(text))
    return day if day and 1990 < day.year < 2100 else None


def _are_past(texts: list[str], calendar: Calendar | None) -> bool:
    """In either order of day and month."""
    for order in ("dmy", "mdy") if calendar else ():
        with contextlib.suppress(InputError):
            column = DateColumn(texts, order, calendar)
            days = (column.read(text) or _serial(text) for text in texts)
            if all(day and calendar and day <= calendar.start for day in days):
                return True
    return False
