"""Shipments that keep an instance's commitments, as far as production or given totals allow."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import attrgetter, le

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms

_QUANTITY = attrgetter("quantity")


@dataclass(eq=False)
class _Part:
    terms: ShippingTerms
    quantity: int
    period: int  # from 0
    has_moved: bool


def ship_as_planned(instance: Instance, policy: Policy) -> list[Shipment]:
    """The other orders ship at their deadlines. Where production falls behind, a few wait for the next period."""
    leaving: list[list[_Part]] = [[] for _ in range(instance.periods + 1)]
    for terms in instance.terms:
        for period, quantity in terms.planned or [(max(terms.earliest, terms.order.deadline), terms.order.size)]:
            leaving[period - 1].append(_Part(terms, quantity, period - 1, has_moved=not terms.planned))
    gone, movable = 0, list[_Part]()
    for t, made in enumerate(accumulate(instance.unit_supply)):
        gone += sum(part.quantity for part in leaving[t])
        movable = [part for part in (*movable, *leaving[t]) if part.period <= t and part.terms.latest > t + 1]
        for part in _to_delay(movable, gone - made, t + 1):
            part.period, part.has_moved, gone = t + 1, True, gone - part.quantity
            leaving[t + 1].append(part)
        movable = [part for part in movable if part.period <= t]
    parts = dict.fromkeys(part for own in leaving for part in own)
    return [Shipment(part.terms.order.id, part.period + 1, part.quantity) for part in parts]


def _to_delay(movable: Sequence[_Part], excess: int, until: int) -> list[_Part]:
    """Best those that are not made late, then those that have moved anyway. Among them, the least that is enough."""
    kinds, chosen = defaultdict[tuple[bool, bool], list[_Part]](list), []
    for part in sorted(movable, key=_QUANTITY) if excess > 0 else ():
        kinds[part.terms.late_cost(until + 1) > 0, not part.has_moved].append(part)
    for parts in map(kinds.__getitem__, sorted(kinds)):
        while parts and excess > 0:
            chosen.append(parts.pop(min(len(parts) - 1, bisect_left(parts, excess, key=_QUANTITY))))
            excess -= chosen[-1].quantity
    return chosen


def keep_within_totals(
    instance: Instance, totals: Sequence[int], is_time_up: Callable[[], bool] = lambda: False
) -> list[Shipment] | None:
    """Shipments with these totals by period, which split orders freely. None if it finds none in time.

    Orders keep their planned parts while the others can still make up the totals. The smallest choose first, so
    that a few large ones take up the whole difference.
    """
    left, due, released = list(totals), [0] * len(totals), [0] * len(totals)
    shipments, moving = list[Shipment](), list[ShippingTerms]()

    def count(terms: ShippingTerms, sign: int) -> None:
        for period, quantity in terms.planned:
            left[period - 1] += sign * quantity
        due[terms.latest - 1] += sign * terms.order.size
        released[terms.earliest - 1] += sign * terms.order.size

    for terms in instance.terms:
        count(terms._replace(planned=()), 1)
    for terms in sorted(instance.terms, key=lambda terms: terms.order.size):
        if is_time_up():
            return None
        count(terms, -1)
        gone = list(accumulate(left))
        fits = all(map(le, accumulate(due), gone)) and all(map(le, gone, accumulate(released)))
        if terms.planned and min(left) >= 0 and fits:
            shipments += (Shipment(terms.order.id, *part) for part in terms.planned)
        else:
            count(terms, 1)
            moving.append(terms)
    for terms in sorted(moving, key=lambda terms: (terms.latest, terms.order.deadline)):
        wanted = terms.order.size
        for t in range(terms.earliest - 1, terms.latest):
            if quantity := min(wanted, left[t]):
                shipments.append(Shipment(terms.order.id, t + 1, quantity))
                wanted, left[t] = wanted - quantity, left[t] - quantity
    return None if any(left) else shipments
