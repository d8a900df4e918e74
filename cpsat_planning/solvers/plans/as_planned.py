"""Shipments that keep an instance's commitments as far as production allows."""

from itertools import accumulate

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms


def ship_as_planned(instance: Instance, policy: Policy) -> list[Shipment]:
    """The other orders ship at their deadlines. Where production falls behind, a few wait for the next period."""
    leaving: list[list[tuple[ShippingTerms, int]]] = [[] for _ in range(instance.periods + 1)]
    for terms in instance.terms:
        for period, quantity in terms.planned or [(max(terms.earliest, terms.order.deadline), terms.order.size)]:
            leaving[period - 1].append((terms, quantity))
    moved, gone = {terms.order.id for terms in instance.terms if not terms.planned}, 0
    for t, made in enumerate(accumulate(instance.unit_supply)):
        gone += sum(quantity for _, quantity in leaving[t])
        while (excess := gone - made) > 0:
            movable = [(u, part) for u in range(t + 1) for part in leaving[u] if part[0].latest > t + 1]
            # Best one that is not made late, then one that has changed anyway, then the least that is enough.
            u, (terms, quantity) = min(
                movable,
                key=lambda each: (
                    each[1][0].late_cost(t + 2) > 0,
                    each[1][0].order.id not in moved,
                    max(0, excess - each[1][1]),
                    each[1][1],
                ),
            )
            leaving[u].remove((terms, quantity))
            leaving[t + 1].append((terms, quantity))
            moved.add(terms.order.id)
            gone -= quantity
    return [Shipment(terms.order.id, t + 1, units) for t, parts in enumerate(leaving) for terms, units in parts]
