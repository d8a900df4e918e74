"""A charge for each order that does not ship as it was planned. Only the instance that `replan` works on has any."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.variants.variant import Parts, ShippingTerms, Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


class Commitments(NamedTuple):
    """By id, the shipments that an order must keep, or else pay the `charge`. Each set is valid for its order."""

    planned: Mapping[str, Parts]
    charge: Decimal


def parts_by_order(shipments: Iterable["Shipment"]) -> dict[str, Parts]:
    """For shipments that name an order at most once a period."""
    parts = defaultdict[str, list[tuple[int, int]]](list)
    for order, period, quantity in shipments:
        parts[order].append((period, quantity))
    return {order: tuple(sorted(own)) for order, own in parts.items()}


class ChangeCharges(Variant):
    breaks = Assumption.NO_CHANGE_CHARGES

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return instance.commitments is not None

    def set_terms(self, instance: "Instance", terms: ShippingTerms) -> ShippingTerms:
        planned = instance.commitments and instance.commitments.planned.get(terms.order.id)
        return terms._replace(planned=planned) if planned else terms

    def extra_costs(self, instance: "Instance", plan: "Plan") -> list[Decimal]:
        if instance.commitments is None:
            return []
        (planned, charge), parts = instance.commitments, parts_by_order(plan.shipments)
        return [charge * sum(parts.get(order) != own for order, own in planned.items())]

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        return iter(())
