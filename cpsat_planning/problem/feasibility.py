"""Feasibility, decided without a solver.

Stock and Type I vehicles are unlimited, so under every policy a plan exists exactly when
capacity keeps up with what is due.
"""

from dataclasses import dataclass
from itertools import accumulate

from cpsat_planning.errors import quote
from cpsat_planning.problem.instance import Instance

_ORDERS_NAMED = 12


@dataclass(frozen=True)
class Shortfall:
    """The first period by which more is due than can be made, and the orders due by then, latest first."""

    period: int
    due: int
    capacity: int
    orders: tuple[str, ...]

    @property
    def excess(self) -> int:
        return self.due - self.capacity

    def __str__(self) -> str:
        rest = len(self.orders) - _ORDERS_NAMED
        named = ", ".join(map(quote, self.orders[:_ORDERS_NAMED])) + (f" and {rest} more" if rest > 0 else "")
        return (
            f"By period {self.period}, {self.due} units are due but only {self.capacity} can be made: "
            f"{self.excess} short. Orders due by then: {named}. Raise the capacity or move a deadline."
        )


def find_shortfall(instance: Instance) -> Shortfall | None:
    capacities = accumulate(instance.production_capacity)
    for period, (due, capacity) in enumerate(zip(instance.due_by, capacities, strict=True), start=1):
        if due > capacity:
            involved = sorted((o for o in instance.orders if o.deadline <= period), key=lambda o: -o.deadline)
            return Shortfall(period, due, capacity, tuple(order.id for order in involved))
    return None
