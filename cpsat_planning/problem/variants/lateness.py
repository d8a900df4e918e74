"""Soft deadlines: an order may ship late, up to its latest period, at a cost for each unit and each period."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from types import MappingProxyType
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.calendar import parse_due_period, parse_iso_date
from cpsat_planning.problem.cost_forms import parse_cost
from cpsat_planning.problem.orders import Order
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.problem.variants.variant import ShippingTerms, Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


def _parse_rate(value: object, instance: "Instance") -> Decimal:
    return checked_rate(exact_number(value))


@lru_cache(maxsize=4096)  # a large book has few different rates
def checked_rate(rate: Decimal) -> Decimal:
    """With no more decimals than it needs."""
    return parse_cost(rate, 1)(1)


def _parse_latest(value: object, instance: "Instance") -> int:
    """A date after the horizon allows all of it."""
    day, calendar = parse_iso_date(value), instance.calendar
    is_beyond = day and calendar and calendar.count_to_due(day) > instance.periods
    return instance.periods if is_beyond else parse_due_period(value, instance.periods, calendar)


def rate_of(instance: "Instance", order: Order) -> Decimal | None:
    """None if the deadline is hard."""
    return instance.lateness if order.late_cost is None else order.late_cost


def late_rates(instance: "Instance") -> set[Decimal]:
    return {rate for rate in (instance.lateness, *(order.late_cost for order in instance.orders)) if rate is not None}


def lateness_cost(instance: "Instance", shipments: Iterable["Shipment"]) -> int:
    terms = instance.terms_by_id
    return sum(terms[name].late_cost(int(period)) * int(quantity) for name, period, quantity in shipments)


class Lateness(Variant):
    breaks = Assumption.HARD_DEADLINES
    instance_keys = MappingProxyType({"lateness": _parse_rate})
    order_keys = MappingProxyType({"late_cost": _parse_rate, "latest": _parse_latest})
    rate_keys = ("lateness", "late_cost")

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return any(terms.latest > terms.order.deadline for terms in instance.terms)

    def validate(self, instance: "Instance") -> None:
        for order in instance.orders:
            if order.latest is None or order.latest == order.deadline:
                continue
            place = f"orders: order {quote(order.id)}, latest: period {order.latest} is"
            if order.latest < order.deadline:
                raise InputError(f"{place} before its deadline, period {order.deadline}; correct one of them")
            if rate_of(instance, order) is None:
                raise InputError(f"{place} after its deadline, which is hard; give `late_cost` or `costs.lateness`")

    def set_terms(self, instance: "Instance", terms: ShippingTerms) -> ShippingTerms:
        if (rate := rate_of(instance, terms.order)) is None:
            return terms
        numerator, denominator = rate.as_integer_ratio()
        late_rate = numerator * 10**instance.decimals // denominator
        return terms._replace(latest=terms.order.latest or instance.periods, late_rate=late_rate)

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        for name, period, _ in shipments:
            order = instance.terms_by_id[name].order
            if order.latest and period > order.latest and rate_of(instance, order) is not None:
                yield Violation("latest", f"it ships after its latest period, {order.latest}", period, name)
