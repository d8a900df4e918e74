"""What a variant of the paper's model must say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.orders import Order
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy

Parser: TypeAlias = Callable[[Any, "Instance"], Any]
"""Reads a key's value. The instance has only its `periods` and its `calendar` by then."""

Parts: TypeAlias = tuple[tuple[int, int], ...]
"""An order's shipments, as rising periods with their quantities."""


class ShippingTerms(NamedTuple):
    """How an order may ship, once all variants have had their say. Every model and every step reads these.

    `late_rate` is for each unit and each period after the deadline, in the instance's last decimal place.
    `may_split` and `may_share` are true unless the order forbids what the problem might allow.
    If it has `planned` shipments, it is charged for any others.
    """

    order: Order
    earliest: int
    latest: int
    late_rate: int = 0
    may_split: bool = True
    may_share: bool = True
    planned: Parts = ()

    @property
    def dates(self) -> tuple[int, int, int]:
        return self.order.deadline, self.latest, self.earliest

    def late_cost(self, period: int) -> int:
        """Of one unit that ships then."""
        return self.late_rate * max(0, period - self.order.deadline)


class Inequality(NamedTuple):
    """The sum of a plan's amounts, each named by its field of `PeriodPlan` and its period, times their factors.

    Taking the waste out of a plan must never break it, since the models hold only plans without waste. That is so for
    limits on stock, vehicles sent and vehicles held, and not for one on production, which may call for making early.
    """

    factors: Mapping[tuple[str, int], int]
    most: int


class Variant(ABC):
    """A constraint on orders goes into `set_terms`, and one on a period's amounts into `inequalities`."""

    breaks: Assumption
    instance_keys: Mapping[str, Parser] = MappingProxyType({})
    order_keys: Mapping[str, Parser] = MappingProxyType({})
    quantity_keys: tuple[str, ...] = ()
    """Those of its instance keys that count units, and so change when the instance is scaled."""
    rate_keys: tuple[str, ...] = ()
    """The same for its keys, of the instance or of an order, that are money for each unit."""

    @abstractmethod
    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        """Whether it makes this problem differ from the paper's."""

    @abstractmethod
    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        """Of a plan whose periods are well formed. `shipments` are its usable ones, merged."""

    def validate(self, instance: "Instance") -> None:
        """Refuses keys that contradict each other."""
        return

    def set_terms(self, instance: "Instance", terms: ShippingTerms) -> ShippingTerms:
        return terms

    def extra_costs(self, instance: "Instance", plan: "Plan") -> list[Decimal]:
        """In money, and never negative. They make up a breakdown's last term."""
        return []

    def inequalities(self, instance: "Instance") -> Iterator[Inequality]:
        return iter(())
