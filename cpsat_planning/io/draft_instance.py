"""Drafts an instance file for a table of orders: its columns, a calendar that covers it, and placeholders."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter

from cpsat_planning import limits
from cpsat_planning.errors import InputError, InputWarning, located
from cpsat_planning.io.documents import to_toml
from cpsat_planning.io.instances import build_instance
from cpsat_planning.io.tabular.settings import COLUMN_KEYS, TABLE_KEYS, Reading, parse_columns, parse_rules
from cpsat_planning.io.tabular.table import OrderTable
from cpsat_planning.io.text import printable
from cpsat_planning.problem.calendar import Calendar, parse_calendar, parse_iso_date
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.validation import keyed, whole_number

_HORIZON_KEYS = ("start", "period_days", "transit_days", "periods")
_LEAD_PERIODS = 2
_SPARE_CAPACITY = 1.25
_VEHICLES_A_PERIOD = 3
_NO_COSTS = {"type1": 0, "type2": 0, "holding": 0, "waiting": 0}

_TEMPLATE = """\
# Fitted to an order table. Each value marked FILL IN is a placeholder: a plan means nothing until it is your own.
{name}
# Period 1 is the first in which anything can be made.
{horizon}
# FILL IN: the units that one vehicle holds.
vehicle_capacity = {vehicle_capacity}

# FILL IN: the units that can be made in a period. A shutdown is written as
#   production_capacity = {{ default = {production}, except = [{{ from = {first}, to = {last}, value = 0 }}] }}
production_capacity = {production}

# FILL IN: the cheap (Type II) vehicles that arrive in a period. The costly ones (Type I) are unlimited.
type2_availability = 1

[costs]
type1 = 1000  # FILL IN: sending one Type I vehicle
type2 = 600  # FILL IN: sending one Type II vehicle
holding = {holding:f}  # FILL IN: one unit in stock at the end of a period
waiting = 100  # FILL IN: keeping one Type II vehicle for the next period
{lateness}
[columns]
{columns}
[table]
{table}"""
_LATENESS = "lateness = 1  # FILL IN: one unit that ships one period late. It makes every deadline soft\n"
_EXAMPLES = {
    "overdue": '"first-period"  # or "skip": orders due before period 1',
    "beyond": '"skip"  # orders due after the last period',
    "round_sizes": '"up"',
    "skip": '{ Status = ["Cancelled"] }',
    "only": '{ Plant = ["North"] }',
}


class Draft(NamedTuple):
    text: str
    instance: Instance
    """The table's orders in the draft's calendar, without its costs and capacities."""


def draft_instance(table: Path, reading: Reading, settings: Mapping[str, object]) -> Draft:
    """`settings` has keys of the horizon, of `[columns]` and of `[table]`."""
    with located("--set"):
        keyed(settings, (), (*_HORIZON_KEYS, *COLUMN_KEYS, *TABLE_KEYS))
        given, columns, rules = (
            {key: value for key, value in settings.items() if key in keys}
            for keys in (_HORIZON_KEYS, COLUMN_KEYS, TABLE_KEYS)
        )
        reading = replace(reading, columns=parse_columns(columns), rules=parse_rules(rules))
    horizon = _horizon(table, reading, given)
    costs = _NO_COSTS | ({"lateness": 0} if "latest" in columns else {})  # only a soft deadline has a latest period
    bare = {"vehicle_capacity": 1, "production_capacity": 0, "type2_availability": 0, "costs": costs}
    instance = build_instance({**horizon, **bare, "columns": columns, "table": rules}, "--set", table, reading)
    assert instance.book is not None
    needs_rate = any(o.late_cost is None and (o.latest or 0) > o.deadline for o in instance.orders)

    typical = max(instance.demand / instance.periods / _VEHICLES_A_PERIOD, median(o.size for o in instance.orders))
    least = max(due / period for period, due in enumerate(instance.due_by, start=1))
    calendar, middle = instance.calendar, (instance.periods + 1) // 2
    text = _TEMPLATE.format(
        name=to_toml({"name": f"{printable(table.stem)}, with placeholder costs and capacities"}),
        horizon=to_toml(horizon),
        vehicle_capacity=_rounded_up(typical),
        production=_rounded_up(_SPARE_CAPACITY * least),
        first=calendar.first_day(middle) if calendar else middle,
        last=calendar.last_day_of(middle) if calendar else middle,
        holding=Decimal(f"{max(50 / typical, 1e-6):.1g}"),
        lateness=_LATENESS if needs_rate else "",
        columns=to_toml({"id": ""} | {key: name for key, name in instance.book.headers.items() if key in COLUMN_KEYS}),
        table=to_toml(rules) + "".join(f"# {key} = {text}\n" for key, text in _EXAMPLES.items() if key not in rules),
    )
    return Draft(text, instance)


def _horizon(table: Path, reading: Reading, given: Mapping[str, object]) -> dict[str, Any]:
    """Weeks from a Monday shortly before the first deadline to the last one, except where `given` says otherwise."""
    with located("--set"):
        with located("period_days"):
            days = whole_number(given.get("period_days", 7), 1, 366)
        with located("periods"):
            periods = whole_number(given["periods"], 1, limits.PERIODS) if "periods" in given else None
        with located("transit_days"):
            transit = whole_number(given.get("transit_days", 0), 0, limits.TRANSIT_DAYS)
        # Until its end is known, a year's horizon gives a week without a year its meaning.
        assumed = periods or max(364 // days, 1)
        calendar = parse_calendar(given["start"], days, assumed, transit) if "start" in given else None
    with located(table), catch_warnings():
        simplefilter("ignore", InputWarning)  # the table is read again, with the calendar
        read = OrderTable(table, calendar, reading)
        deadlines = read.readable_deadlines()
        dates = [deadline for deadline in deadlines if isinstance(deadline, date)]
        last = max([1, *(deadline for deadline in deadlines if isinstance(deadline, int))])
        horizon: dict[str, Any] = {}
        if dates or calendar:
            start = parse_iso_date(given.get("start")) or _monday_before(min(dates), _LEAD_PERIODS * days + transit)
            last = max([last, *map(Calendar(start, days, 1, transit).count_to_due, dates)])
            horizon = {"start": start, "period_days": days}
        if periods is None and last > limits.PERIODS:
            span = f"from {min(dates)} to {max(dates)}" if dates else f"up to period {last:,}"
            raise InputError(f"the deadlines run {span}, past the limit of {limits.PERIODS:,} periods; set `periods`")
    return horizon | ({"transit_days": transit} if transit else {}) | {"periods": periods or last}


def _monday_before(day: date, lead_days: int) -> date:
    start = date.fromordinal(max(day.toordinal() - lead_days, 1))
    return start - timedelta(days=start.weekday())


def _rounded_up(amount: float) -> int:
    """To two significant digits, so that it does not pass for a measurement."""
    step: int = 10 ** max(len(str(math.ceil(amount))) - 2, 0)
    return min(math.ceil(amount / step) * step, limits.QUANTITY)
