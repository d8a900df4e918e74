"""Feasibility, decided without a solver, and what would mend an infeasible instance.

Where stock and Type I vehicles are unlimited, under every policy a plan exists exactly when capacity keeps up with
what must ship. With limits or own rules that is still needed, but it is not enough.
"""

import heapq
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

from cpsat_planning.errors import quote
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.variants.table import VARIANTS

_NAMED = 12


@dataclass(frozen=True)
class ExtraCapacity:
    """`units` more in all must be made by the end of `period`, which is `day` if there is a calendar."""

    period: int
    day: date | None
    units: int


@dataclass(frozen=True)
class Postponement:
    """An order's new deadline. It is None if the horizon has no room for the order."""

    order: str
    period: int | None
    day: date | None


@dataclass(frozen=True)
class Shortfall:
    """The first period by which more is due than can be made, and the orders due by then, latest first.

    Either `extra_capacity` or `postponements` makes the whole instance feasible. With limits or own rules neither
    need do so, and both are empty. An order with a soft deadline counts as due in its latest period.
    """

    period: int
    due: int
    capacity: int
    orders: tuple[str, ...]
    extra_capacity: tuple[ExtraCapacity, ...] = ()
    postponements: tuple[Postponement, ...] = ()

    @property
    def excess(self) -> int:
        return self.due - self.capacity

    def __str__(self) -> str:
        return " ".join([self.cause, *self.remedies])

    @property
    def cause(self) -> str:
        return (
            f"By period {self.period}, {self.due} units are due but only {self.capacity} can be made: "
            f"{self.excess} short. Orders due by then: {some(list(map(quote, self.orders)))}."
        )

    @property
    def remedies(self) -> list[str]:
        if not self.extra_capacity:
            return []
        *earlier, last = self.extra_capacity
        steps = some([f"{step.units} by {_when(step)}" for step in earlier])
        moves = [f"{quote(m.order)} {f'to {_when(m)}' if m.period else 'past the horizon'}" for m in self.postponements]
        return [
            f"The least extra capacity that mends it is {last.units} unit{'s' * (last.units > 1)} by {_when(last)}"
            + (f", of which {steps}." if earlier else "."),
            f"Or postpone {len(moves)} order{'s' * (len(moves) > 1)}, the fewest that will do: {some(moves)}.",
        ]


def _when(step: ExtraCapacity | Postponement) -> str:
    return f"period {step.period}" + (f" ({step.day})" if step.day else "")


def some(entries: Sequence[str]) -> str:
    return ", ".join(entries[:_NAMED]) + (f" and {len(entries) - _NAMED} more" if len(entries) > _NAMED else "")


def capacity_decides(instance: Instance) -> bool:
    """Whether the instance has a plan if it has no shortfall."""
    return not (instance.rules or any(next(variant.inequalities(instance), None) for variant in VARIANTS))


def find_shortfall(instance: Instance) -> Shortfall | None:
    makeable = list(accumulate(instance.unit_supply))
    if not (extra := tuple(_extra_capacity(instance, makeable))):
        return None
    period = extra[0].period
    orders = [Order(terms.order.id, terms.order.size, terms.latest) for terms in instance.terms]
    involved = tuple(
        order.id for order in sorted(orders, key=lambda order: -order.deadline) if order.deadline <= period
    )
    remedies = (extra, _postponements(instance, orders, makeable)) if capacity_decides(instance) else ((), ())
    return Shortfall(period, instance.required_by[period - 1], makeable[period - 1], involved, *remedies)


def _extra_capacity(instance: Instance, makeable: Sequence[int]) -> Iterator[ExtraCapacity]:
    """Each period in which the deficit is larger than ever before."""
    largest = 0
    for period, (due, capacity) in enumerate(zip(instance.required_by, makeable, strict=True), start=1):
        if due - capacity > largest:
            largest = due - capacity
            yield ExtraCapacity(period, _last_day(instance, period), largest)


def _postponements(instance: Instance, orders: Sequence[Order], makeable: Sequence[int]) -> tuple[Postponement, ...]:
    """Moore and Hodgson's rule for the fewest late jobs: take orders by deadline, and on overload drop the largest.

    The dropped orders, smallest first, then get the earliest deadlines that the capacity left over allows.
    """
    kept, dropped, load = list[tuple[int, int, str]](), [], 0
    for order in sorted(orders, key=lambda order: order.deadline):
        heapq.heappush(kept, (-order.size, -order.deadline, order.id))
        load += order.size
        if load > makeable[order.deadline - 1]:
            minus_size, _, name = heapq.heappop(kept)
            dropped.append((-minus_size, name))
            load += minus_size
    due = [0] * instance.periods
    for minus_size, minus_deadline, _ in kept:
        due[-minus_deadline - 1] -= minus_size
    spare = [capacity - needed for capacity, needed in zip(makeable, accumulate(due), strict=True)]
    spare_from = list(accumulate(reversed(spare), min))[::-1]
    moves, placed = [], 0
    for size, name in sorted(dropped):
        placed += size
        period = bisect_left(spare_from, placed) + 1
        fits = period <= instance.periods
        moves.append(
            Postponement(name, period, _last_day(instance, period)) if fits else Postponement(name, None, None)
        )
    return tuple(moves)


def _last_day(instance: Instance, period: int) -> date | None:
    return instance.calendar.last_day_of(period) if instance.calendar else None
