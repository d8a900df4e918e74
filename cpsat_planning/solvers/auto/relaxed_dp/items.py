"""Orders as items with multipliers: what the Lagrangian relaxation no longer requires to be shipped exactly once."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.formulation.item_model import parts_of


class Items(NamedTuple):
    """Classes of equal items, the last to close first. Periods count from 0.

    `rooms` are the units of room that an item takes on vehicles, and `late_rates` its cost for each period late.
    """

    latest: NDArray[np.int64]
    deadlines: NDArray[np.int64]
    earliest: NDArray[np.int64]
    loads: NDArray[np.int64]
    rooms: NDArray[np.int64]
    late_rates: NDArray[np.int64]
    counts: NDArray[np.int64]

    @property
    def differ_by_period(self) -> bool:
        """Otherwise a period may ship all that the next one may, at the same profit."""
        return bool(self.earliest.any() or (self.latest > self.deadlines).any())

    def shipping_costs(self, t: int) -> NDArray[np.float64]:
        """Of each item in period t: its lateness, or infinity outside its window."""
        late = self.late_rates * np.maximum(0.0, t - self.deadlines)
        return np.where((self.earliest <= t) & (t <= self.latest), late, np.inf)


def _classes(instance: Instance, policy: Policy, terms: ShippingTerms) -> Iterator[tuple[tuple[int, ...], int]]:
    dates, rate = (terms.latest - 1, terms.order.deadline - 1, terms.earliest - 1), terms.late_rate
    for load, room, count in parts_of(instance, policy, terms):
        yield (*dates, load, room, rate * load * (terms.latest > terms.order.deadline)), count


def items_of(instance: Instance, policy: Policy) -> Items:
    """The items of all orders. Equal ones share a class, and so a multiplier."""
    counts = Counter[tuple[int, ...]]()
    for terms in instance.terms:
        for key, count in _classes(instance, policy, terms):
            counts[key] += count
    rows = sorted(((*key, count) for key, count in counts.items()), reverse=True)
    return Items(*(np.array(column, np.int64) for column in zip(*rows, strict=True)))


def worth_by_order(
    instance: Instance, policy: Policy, items: Items, multipliers: NDArray[np.float64]
) -> dict[str, float]:
    """The multipliers of all of each order's items."""
    keys = zip(*(column.tolist() for column in items[:-1]), strict=True)
    worth = dict(zip(keys, multipliers.tolist(), strict=True))
    return {
        terms.order.id: sum(worth[key] * count for key, count in _classes(instance, policy, terms))
        for terms in instance.terms
    }
