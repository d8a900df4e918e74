"""A plan: what is made, kept, hired and shipped in each period."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.policy import Policy


class PeriodPlan(NamedTuple):
    """In the paper's symbols: t, π, I, θ − x, x and w."""

    period: int
    production: int
    inventory: int
    type1: int
    type2: int
    held: int

    @property
    def charged(self) -> Components[int]:
        """The amounts that the four cost functions are applied to."""
        return Components(self.type1, self.type2, self.inventory, self.held)


class Shipment(NamedTuple):
    order: str
    period: int
    quantity: int


@dataclass(frozen=True)
class Plan:
    periods: tuple[PeriodPlan, ...]
    shipments: tuple[Shipment, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "periods", tuple(self.periods))
        object.__setattr__(self, "shipments", tuple(self.shipments))


def shipped_per_period(instance: Instance, shipments: Iterable[Shipment]) -> list[int]:
    totals = [0] * instance.periods
    for shipment in shipments:
        totals[shipment.period - 1] += shipment.quantity
    return totals


def vehicles_needed(instance: Instance, policy: Policy, shipments: Iterable[Shipment]) -> list[int]:
    """Constraints (10)-(15), for shipments that name an order at most once a period."""
    if policy.consolidates and not instance.has_variant_keys:
        return [instance.vehicles_for(total) for total in shipped_per_period(instance, shipments)]
    own, shared = [0] * instance.periods, [0] * instance.periods
    for order, period, quantity in shipments:
        if policy.consolidates and instance.terms_by_id[order].may_share:
            shared[period - 1] += quantity
        else:
            own[period - 1] += instance.vehicles_for(quantity)
    return [vehicles + instance.vehicles_for(units) for vehicles, units in zip(own, shared, strict=True)]


def merge_shipments(shipments: Iterable[Shipment]) -> tuple[Shipment, ...]:
    """One entry for each order and period that ships anything, in period order."""
    totals: dict[tuple[str, int], int] = {}
    for order, period, quantity in shipments:
        totals[order, period] = totals.get((order, period), 0) + quantity
    merged = (Shipment(order, period, quantity) for (order, period), quantity in totals.items() if quantity)
    return tuple(sorted(merged, key=lambda shipment: shipment.period))


def released_per_period(instance: Instance, plan: Plan) -> list[int]:
    """Type II vehicles let go unused: the slack of Constraint (1)."""
    held_before = [0, *(row.held for row in plan.periods[:-1])]
    return [
        arrived + before - row.type2 - row.held
        for row, arrived, before in zip(plan.periods, instance.type2_arrivals, held_before, strict=True)
    ]
