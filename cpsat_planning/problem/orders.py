"""An order, and orders together with what their table said besides."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class Order(NamedTuple):
    """`size` units (the paper's S) to be shipped by the end of period `deadline` (its D)."""

    id: str
    size: int
    deadline: int


@dataclass(frozen=True)
class OrderBook:
    """Orders as they were read from a table. All but `orders` is for reports, and plays no part in planning."""

    orders: Sequence[Order]
    headers: Mapping[str, str]
    """The header of the column that each field came from."""
    sheet: str | None
    due_dates: Mapping[str, date]
    """By id, for the orders whose deadline was a date."""
    details: Sequence[tuple[str, Sequence[str]]]
    """Each other column's header, and its text for each order."""

    def __iter__(self) -> Iterator[Order]:
        return iter(self.orders)
