"""Stock and Type II vehicles that are there before period 1. They take the place of Constraint (16).

Opening vehicles are the same as that many more arrivals in period 1, so they break no assumption: every method reads
`Instance.type2_arrivals`. Opening stock is not the same as more capacity, because it cannot be left unmade.
"""

from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.validation import whole_number
from cpsat_planning.problem.variants.variant import Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


class Opening(Variant):
    breaks = Assumption.NO_OPENING_STOCK
    instance_keys = MappingProxyType(
        dict.fromkeys(("opening_stock", "opening_vehicles"), lambda value, _: whole_number(value))
    )
    quantity_keys = ("opening_stock",)

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return instance.opening_stock > 0

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        """None of its own: the two balances start from these amounts."""
        return iter(())
