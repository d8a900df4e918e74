"""Limits on each period: the units in stock at its end, and the vehicles that it sends."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.supply import parse_supply
from cpsat_planning.problem.variants.variant import Inequality, Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy


class PeriodLimit(Variant):
    """The instance's `key` has, for each period, the most that these `fields` of its plan may total."""

    breaks = Assumption.UNLIMITED_STORAGE_AND_DISPATCH

    def __init__(self, key: str, fields: tuple[str, ...], counted: str) -> None:
        self.key, self.rule, self._fields, self._counted = key, key.replace("_", "-"), fields, counted
        self.instance_keys = {key: lambda value, frame: parse_supply(key, value, frame.periods, frame.calendar)}
        self.quantity_keys = (key,) if "inventory" in fields else ()

    def limits(self, instance: "Instance") -> Sequence[int]:
        return getattr(instance, self.key) or ()

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return bool(self.limits(instance))

    def inequalities(self, instance: "Instance") -> Iterator[Inequality]:
        for period, most in enumerate(self.limits(instance), start=1):
            yield Inequality({(field, period): 1 for field in self._fields}, most)

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        for row, most in zip(plan.periods, self.limits(instance), strict=False):
            if (amount := sum(getattr(row, field) for field in self._fields)) > most:
                message = f"{amount} {self._counted}; the limit is {most}"
                yield Violation(self.rule, message, row.period)


STORAGE = PeriodLimit("storage_capacity", ("inventory",), "units are in stock")
DISPATCH = PeriodLimit("dispatch_capacity", ("type1", "type2"), "vehicles are sent")
