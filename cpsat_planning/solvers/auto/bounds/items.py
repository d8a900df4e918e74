"""Orders as items with multipliers: what the Lagrangian relaxation no longer requires to be shipped exactly once."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.policy import Policy


class Items(NamedTuple):
    """Classes of equal items, latest deadline first. Deadlines count periods from 0."""

    deadlines: NDArray[np.int64]
    loads: NDArray[np.int64]
    vehicles: NDArray[np.int64]
    counts: NDArray[np.int64]


def parts_of(instance: Instance, policy: Policy, order: Order) -> list[tuple[int, int, int]]:
    """(load, vehicles, count) for each kind of item in the order.

    Under Problem 2 these are its full loads and its remainder: any way to split it is a fractional
    assignment of those to periods, on no more vehicles.
    """
    capacity = instance.vehicle_capacity
    if not policy.splits:
        return [(order.size, instance.vehicles_for(order.size), 1)]
    if policy.consolidates:
        return [(1, 1, order.size)]
    full, rest = divmod(order.size, capacity)
    return [(load, 1, count) for load, count in ((capacity, full), (rest, 1)) if load and count]


def items_of(instance: Instance, policy: Policy) -> Items:
    """The items of all orders. Equal ones share a class, and so a multiplier."""
    counts = Counter[tuple[int, int, int]]()
    for order in instance.orders:
        for load, vehicles, count in parts_of(instance, policy, order):
            counts[order.deadline - 1, load, vehicles] += count
    rows = sorted(((*key, count) for key, count in counts.items()), reverse=True)
    return Items(*(np.array(column, np.int64) for column in zip(*rows, strict=True)))
