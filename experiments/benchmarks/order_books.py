"""Instances from USAID's Supply Chain Shipment Pricing (SCMS) data: each is one factory's year, by weeks.

The orders are real. Capacities and costs are drawn from the book's name, so a book is the same whatever else is built.
"""

import csv
import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.instance import Instance, Order

_COLUMNS = ("Manufacturing Site", "Scheduled Delivery Date", "ID", "Line Item Quantity")
_LEAST_ORDERS, _WEEKS = 110, 57
_TYPE1_COSTS = (
    2400,
    {"fixed": 600, "rate": 2100},
    {"tiers": [{"up_to": 2, "rate": 2400}, {"rate": 2100}]},
    {"tiers": [{"up_to": 3, "rate": 2200}, {"rate": 2700}]},
)
# These years served in tuning the engine, so they are left out.
_TUNED_ON = {
    "alere": (2012, 2013),
    "aurobindo": (2007, 2008, 2009, 2014, 2015),
    "hetero": (2013, 2014),
    "mylan": (2012, 2015),
    "strides": (2012,),
}


def read_books(path: Path) -> Iterator[Instance]:
    """One for each factory and year with enough orders. Its weeks start on 1 December of the year before."""
    orders = defaultdict[tuple[str, int], list[Order]](list)
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file)
        if missing := [column for column in _COLUMNS if column not in (rows.fieldnames or ())]:
            raise InputError(f"{path}: it has no column {missing[0]!r}; give the SCMS delivery history, as CSV")
        for row in rows:
            with located(f"{path}, line {rows.line_num}"):
                site, due, name, size = (row[column] or "" for column in _COLUMNS)
                try:
                    day, units = datetime.strptime(due, "%d-%b-%y").date(), int(size)
                except ValueError as error:
                    raise InputError(str(error)) from None
            orders[site, day.year].append(Order(name, units, (day - date(day.year - 1, 12, 1)).days // 7 + 1))
    for (site, year), own in sorted(orders.items()):
        factory = site.replace(",", " ").partition(" ")[0].lower()
        if len(own) >= _LEAST_ORDERS and year not in _TUNED_ON.get(factory, ()):
            yield _with_assumed_factory(f"{factory}-{year}", own)


def _with_assumed_factory(name: str, orders: Sequence[Order]) -> Instance:
    chance, weekly = random.Random(name), sum(order.size for order in orders) / _WEEKS
    fleet = chance.choice((1.5, 3, 6))
    load, lot = _rounded(weekly / fleet, 2), round(fleet * 2 / 3)
    book = Instance(
        name=name,
        periods=_WEEKS,
        vehicle_capacity=math.ceil(load),
        production_capacity=0,
        type2_availability=[chance.choice((0, 0, lot, 2 * lot)) for _ in range(_WEEKS)],
        orders=orders,
        costs={
            "type1": chance.choice(_TYPE1_COSTS),
            "type2": 1350.5,
            "holding": _rounded(240 / load, 1),
            "waiting": chance.choice((120, 220, 400)),
        },
    )
    return replace(book, production_capacity=(math.ceil(chance.uniform(1.2, 1.6) * _needed(book)),) * _WEEKS)


def with_windows(book: Instance) -> Instance:
    return replace(book, max_early=2)


def overloaded(book: Instance) -> Instance:
    """With 85% of the capacity that the deadlines need, and a longer horizon, whose arrivals repeat the first weeks'.

    Being late costs ten times as much as holding.
    """
    capacity = math.floor(0.85 * _needed(book))
    periods = max(book.periods, math.ceil(book.demand / capacity)) + 4
    costs = {name: each[0] for name, each in book.costs._asdict().items()}
    return Instance(
        name=book.name,
        periods=periods,
        vehicle_capacity=book.vehicle_capacity,
        production_capacity=capacity,
        type2_availability=[book.type2_availability[t % book.periods] for t in range(periods)],
        orders=book.orders,
        costs=costs,
        lateness=10 * costs["holding"](1),
    )


def _needed(book: Instance) -> float:
    """The least even capacity that meets the deadlines."""
    return max(due / period for period, due in enumerate(book.due_by, start=1))


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
