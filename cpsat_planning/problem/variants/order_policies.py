"""A policy for each order: it may forbid splitting or consolidation where the problem allows it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.variants.variant import ShippingTerms, Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


def _parse_switch(value: object, instance: "Instance") -> bool:
    if not isinstance(value, bool) and getattr(getattr(value, "dtype", None), "kind", None) != "b":  # numpy's
        raise InputError(f"{quote(value)} is not true or false; write one of those, without quotes")
    return bool(value)


class OrderPolicies(Variant):
    breaks = Assumption.ONE_POLICY
    order_keys = MappingProxyType({"split": _parse_switch, "consolidate": _parse_switch})

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return any(
            (policy.splits and not o.split) or (policy.consolidates and not o.consolidate) for o in instance.orders
        )

    def set_terms(self, instance: "Instance", terms: ShippingTerms) -> ShippingTerms:
        return terms._replace(may_split=terms.order.split, may_share=terms.order.consolidate)

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        """Vehicles of an order's own are counted by `vehicles_needed`."""
        periods = defaultdict(list)
        for name, period, _ in shipments:
            periods[name].append(period)
        for name, own in periods.items():
            if len(own) > 1 and not instance.terms_by_id[name].order.split:
                yield Violation("no-split", f"it is split over periods {', '.join(map(str, own))}", own[1], name)
