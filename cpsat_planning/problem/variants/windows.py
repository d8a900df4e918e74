"""Delivery windows: no part of an order ships before its earliest period."""

from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.calendar import parse_iso_date, parse_period
from cpsat_planning.problem.orders import Order
from cpsat_planning.problem.validation import whole_number
from cpsat_planning.problem.variants.variant import ShippingTerms, Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


def _parse_earliest(value: object, instance: "Instance") -> int:
    """A date before the horizon has passed already."""
    day, calendar = parse_iso_date(value), instance.calendar
    return 1 if day and calendar and day < calendar.start else parse_period(value, instance.periods, calendar)


def _earliest(instance: "Instance", order: Order) -> int:
    return order.earliest or (1 if instance.max_early is None else max(1, order.deadline - instance.max_early))


class Windows(Variant):
    breaks = Assumption.NO_EARLIEST_PERIODS
    instance_keys = MappingProxyType({"max_early": lambda value, _: whole_number(value)})
    order_keys = MappingProxyType({"earliest": _parse_earliest})

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return any(terms.earliest > 1 for terms in instance.terms)

    def validate(self, instance: "Instance") -> None:
        for terms in instance.terms:
            if terms.earliest > terms.latest:
                end = "latest" if terms.order.latest else "deadline"
                raise InputError(
                    f"orders: order {quote(terms.order.id)}: its window ends before it starts: `earliest` is period "
                    f"{terms.earliest} and `{end}` is period {terms.latest}; correct one of them"
                )

    def set_terms(self, instance: "Instance", terms: ShippingTerms) -> ShippingTerms:
        return terms._replace(earliest=_earliest(instance, terms.order))

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        for name, period, _ in shipments:
            if period < (earliest := _earliest(instance, instance.terms_by_id[name].order)):
                yield Violation("earliest", f"it ships before its earliest period, {earliest}", period, name)
