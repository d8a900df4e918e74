"""Feasibility, decided without a solver, and what would mend an infeasible instance.

Where stock and Type I vehicles are unlimited, under every policy a plan exists exactly when capacity keeps up with
what must ship. With limits or own rules that is still needed, but it is not enough.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate

from cpsat_planning.errors import quote
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.postponements import postpone_briefly, postpone_fewest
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
    """An order's new deadline, `delay` periods after the old. It is None if the horizon has no room for the order."""

    order: str
    period: int | None
    day: date | None
    delay: int | None = None


@dataclass(frozen=True)
class Shortfall:
    """The first period by which more is due than can be made, and the orders due by then, latest first.

    Each of `extra_capacity`, `postponements` (of the fewest orders) and `short_postponements` (whose longest delay is
    the least) makes the whole instance feasible. With limits or own rules none need do so, and all are empty. An order
    with a soft deadline counts as due in its latest period. `horizon_excess` cannot be made even by the last period.
    """

    period: int
    due: int
    capacity: int
    orders: tuple[str, ...]
    extra_capacity: tuple[ExtraCapacity, ...] = ()
    postponements: tuple[Postponement, ...] = ()
    short_postponements: tuple[Postponement, ...] = ()
    horizon_excess: int = 0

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
            return [self._lateness_advice]
        *earlier, last = self.extra_capacity
        steps = some([f"{step.units} by {_when(step)}" for step in earlier])
        lines = [
            f"The least extra capacity that mends it is {last.units} unit{'s' * (last.units > 1)} by {_when(last)}"
            + (f", of which {steps}." if earlier else ".")
        ]
        short, fewest = self.short_postponements, self.postponements
        if short and short != fewest:
            lines.append(
                f"Or postpone {_orders(short)} by at most {_longest(short)}, the least delay: {_moves(short)}."
            )
        if not short or len(fewest) < len(short) or short == fewest:
            price = f", but by up to {_longest(fewest)}" if short and short != fewest else ""
            lines.append(f"Or postpone {_orders(fewest)}, the fewest that will do{price}: {_moves(fewest)}.")
        return [*lines, self._lateness_advice]

    @property
    def _lateness_advice(self) -> str:
        advice = (
            "set `costs.lateness`, the cost of one unit for one period late. "
            "An order's `latest` limits its delay, so a promised order stays on time if that is its deadline."
        )
        if self.horizon_excess:
            reason = (
                f"The whole horizon is {self.horizon_excess} short, so a plan with late orders needs more `periods`"
            )
            return f"{reason}. Then {advice}"
        return f"To let the plan choose which orders are late, {advice}"


def _orders(moves: Sequence[Postponement]) -> str:
    return f"{len(moves)} order{'s' * (len(moves) > 1)}"


def _longest(moves: Sequence[Postponement]) -> str:
    delay = max(move.delay or 0 for move in moves)
    return f"{delay} period{'s' * (delay > 1)}"


def _moves(moves: Sequence[Postponement]) -> str:
    return some([f"{quote(m.order)} {f'to {_when(m)}' if m.period else 'past the horizon'}" for m in moves])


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
    beyond = max(0, instance.demand - makeable[-1])
    found = Shortfall(period, instance.required_by[period - 1], makeable[period - 1], involved, horizon_excess=beyond)
    if not capacity_decides(instance):
        return found
    fewest, short = (_postponements(instance, rule(orders, makeable)) for rule in (postpone_fewest, postpone_briefly))
    if short and _longest(short) == _longest(fewest):
        short = fewest
    return replace(found, extra_capacity=extra, postponements=fewest, short_postponements=short)


def _extra_capacity(instance: Instance, makeable: Sequence[int]) -> Iterator[ExtraCapacity]:
    """Each period in which the deficit is larger than ever before."""
    largest = 0
    for period, (due, capacity) in enumerate(zip(instance.required_by, makeable, strict=True), start=1):
        if due - capacity > largest:
            largest = due - capacity
            yield ExtraCapacity(period, _last_day(instance, period), largest)


def _postponements(instance: Instance, deadlines: Mapping[str, int | None]) -> tuple[Postponement, ...]:
    calendar, terms = instance.calendar, instance.terms_by_id
    return tuple(
        Postponement(name, period, calendar.last_due_day_of(period) if calendar else None, period - terms[name].latest)
        if period
        else Postponement(name, None, None)
        for name, period in deadlines.items()
    )


def _last_day(instance: Instance, period: int) -> date | None:
    return instance.calendar.last_day_of(period) if instance.calendar else None
