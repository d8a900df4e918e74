"""An order, and orders together with what their table said besides."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from cpsat_planning import limits
from cpsat_planning.errors import InputError, InputWarning, located, quote
from cpsat_planning.problem.calendar import Calendar, parse_iso_date

REPORT_KEYS = ("due", "details")
"""The keys of an order in an instance file that hold what its table said besides."""


class _PapersOrder(NamedTuple):
    id: str
    size: int
    deadline: int


class Order(_PapersOrder):
    """`size` units (the paper's S) to be shipped by the end of period `deadline` (its D).

    It unpacks as those three. The keys of the model's variants are attributes besides, which are kept only if set.
    """

    earliest: int | None = None
    late_cost: Decimal | None = None
    latest: int | None = None
    split: bool = True
    consolidate: bool = True

    def __new__(cls, id: str, size: int, deadline: int, **keys: Any) -> Self:
        order = tuple.__new__(cls, (id, size, deadline))
        for key, value in keys.items():
            if key not in Order.__annotations__:
                raise TypeError(f"Order() got an unexpected keyword argument {key!r}")
            if value is not None and value is not getattr(Order, key):
                vars(order)[key] = value
        return order

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Order cannot be changed; use _replace")

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and vars(self) == getattr(other, "__dict__", {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return f"Order({', '.join(f'{key}={value!r}' for key, value in self._asdict().items())})"

    def _asdict(self) -> dict[str, Any]:
        return {"id": self.id, "size": self.size, "deadline": self.deadline, **vars(self)}

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)


@dataclass(frozen=True)
class OrderBook:
    """Orders as they were read from a table. All but `orders` is for reports, and plays no part in planning."""

    orders: Sequence[Order]
    headers: Mapping[str, str]
    """The header of the column that each field came from. Empty if the orders are from an instance file."""
    sheet: str | None
    due_dates: Mapping[str, date]
    """By id, for the orders whose deadline was a date."""
    details: Sequence[tuple[str, Sequence[str]]]
    """Each other column's header, and its text for each order."""
    typed: Collection[str] = ()
    """The ids whose due date was typed as the `deadline` of an instance, and so came from no table."""

    @property
    def table_dates(self) -> dict[str, date]:
        return {name: day for name, day in self.due_dates.items() if name not in self.typed}

    def __iter__(self) -> Iterator[Order]:
        return iter(self.orders)

    def entries(self) -> list[dict[str, Any]]:
        """As an instance file lists them. The first has all columns, to fix their order; the rest omit empty cells."""
        columns: dict[str, Sequence[str]] = {}
        for header, texts in self.details:
            while header in columns:  # as the table of orders shows a repeated header
                header += " (table)"
            columns[header] = texts
        entries = []
        for index, order in enumerate(self.orders):
            details = {header: texts[index] for header, texts in columns.items() if texts[index] or index == 0}
            besides = {"due": self.due_dates.get(order.id), "details": details}
            entries.append(order._asdict() | {key: value for key, value in besides.items() if value})
        return entries


def parse_book(entries: Sequence[Any], orders: Sequence[Order], calendar: Calendar | None) -> OrderBook | None:
    """From the `REPORT_KEYS` of the entries that gave `orders`, and their dated deadlines. None if they have none."""
    due_dates: dict[str, date] = {}
    typed: dict[str, date] = {}
    columns: dict[str, list[str]] = {}
    for index, (entry, order) in enumerate(zip(entries, orders, strict=True)):
        if entry is order:
            continue
        if day := parse_iso_date(entry.deadline if isinstance(entry, Order) else entry["deadline"]):
            typed[order.id] = day
        if isinstance(entry, Order):
            continue
        if "due" in entry:
            with located(f"order {quote(order.id)}, due"):
                due_dates[order.id] = _parse_due(entry["due"])
        if "details" in entry:
            with located(f"order {quote(order.id)}, details"):
                for header, text in _parse_details(entry["details"]).items():
                    if header not in columns:
                        _limit_columns(len(columns) + 1, len(orders))
                        columns[header] = [""] * len(orders)
                    columns[header][index] = text
    due_dates = _agreeing_with_deadlines(due_dates, orders, calendar)
    if not (typed or due_dates or columns):
        return None
    return OrderBook(orders, {}, None, typed | due_dates, list(columns.items()), typed.keys() - due_dates.keys())


def _parse_due(value: object) -> date:
    if (day := parse_iso_date(value)) is None:
        raise InputError(f"{quote(value)} is no date; write it as 2026-01-31")
    return day


def _parse_details(value: object) -> Mapping[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f'{quote(value)} is not a table; write it as {{ Customer = "Acme" }}')
    for header, text in value.items():
        if not (isinstance(header, str) and isinstance(text, str)):
            raise InputError(f"{quote(header)} = {quote(text)} is not text; put it in quotes")
    return value


def _limit_columns(columns: int, orders: int) -> None:
    if columns > limits.TABLE_COLUMNS or columns * orders > limits.SHEET_CELLS:
        raise InputError(f"{columns:,} different headers are more than a table may have; use the same for all orders")


def _agreeing_with_deadlines(
    due_dates: Mapping[str, date], orders: Sequence[Order], calendar: Calendar | None
) -> dict[str, date]:
    """After an edit to only one of the two, reports would show a date that the plan does not keep."""
    deadlines = {order.id: order.deadline for order in orders}
    agreeing = {
        name: day
        for name, day in due_dates.items()
        if calendar and max(calendar.count_to_due(day), 1) == deadlines[name]
    }
    if stale := [name for name in due_dates if name not in agreeing]:
        which = quote(stale[0]) + (f" and {len(stale) - 1:,} more" if stale[1:] else "")
        message = (
            f"`due` is not in the period of `deadline` for order {which}, and is ignored. Plans follow `deadline`."
        )
        warnings.warn(message, InputWarning, 2)
    return agreeing
