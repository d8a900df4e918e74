"""The ways in which the label search may hand orders to periods."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from cpsat_planning.problem.completion import allocate_by_deadline
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto.bounds.items import Items, parts_of
from cpsat_planning.solvers.auto.labels.labels_kernel import Cargo
from cpsat_planning.solvers.kernels.decorators import Floats, Ints

MOST_SUBSET_ORDERS = 62
_MOST_STOPS_A_PERIOD = 2_000
_MOST_STOPS_A_VEHICLE = 50
_LOADS_AROUND = 8


@dataclass(frozen=True)
class Freight:
    """`read` takes the key after each period, last period first. If `complete`, no optimal plan is out of reach."""

    cargo: Cargo
    read: Callable[[Sequence[int]], list[Shipment]]
    complete: bool


def pooled(instance: Instance, policy: Policy, items: Items, prices: Floats) -> list[Freight]:
    """Theorem 5's order. Where a vehicle holds many units, first with stops only where a constraint could be tight."""
    step = instance.vehicle_capacity if policy.full_loads else 1
    can_stop_anywhere = instance.demand // step <= _MOST_STOPS_A_PERIOD * instance.periods
    freights = []
    if not can_stop_anywhere or instance.vehicle_capacity // step > _MOST_STOPS_A_VEHICLE:
        freights.append(_stopping_at(instance, items, prices, _likely_stops(instance, step), complete=False))
    if can_stop_anywhere:
        freights.append(_stopping_at(instance, items, prices, np.arange(0, instance.demand + 1, step), complete=True))
    return freights


def _stopping_at(instance: Instance, items: Items, prices: Floats, left: Ints, complete: bool) -> Freight:
    units, worth = (np.append(0, np.cumsum((items.counts * each)[::-1])) for each in (items.loads, prices))
    reach = len(left) - 1 - np.searchsorted(left, [0, *instance.due_by[:-1]])
    left = left[::-1].copy()
    cargo = Cargo(left, left, np.interp(left, units, worth), reach, subsets=False, shared=True)

    def read(keys: Sequence[int]) -> list[Shipment]:
        totals = [*left[keys][::-1].tolist(), instance.demand]
        return allocate_by_deadline(instance, (after - before for before, after in pairwise(totals)))

    return Freight(cargo, read, complete)


def _likely_stops(instance: Instance, step: int) -> Ints:
    """Whole loads, or whole periods of production, away from a total that is due."""
    due, made = np.array([0, *instance.due_by]), np.array([0, *accumulate(instance.production_capacity)])
    loads = instance.vehicle_capacity * np.arange(-_LOADS_AROUND, _LOADS_AROUND + 1)
    nearby = np.clip(np.arange(len(due))[:, None] + np.arange(-4, 5), 0, instance.periods)
    stops = np.concatenate([(due[:, None] + loads).ravel(), ((due - made)[:, None] + made[nearby]).ravel(), made])
    return np.unique(np.clip(stops - stops % step, 0, instance.demand))


def any_subset(instance: Instance, policy: Policy, items: Items, prices: Floats) -> Freight:
    orders = sorted(instance.orders, key=lambda order: (order.deadline, order.size), reverse=True)
    deadlines, loads, vehicles = (np.repeat(column, items.counts) for column in items[:3])
    worth = np.repeat(prices, items.counts)
    reach = (deadlines >= np.arange(instance.periods)[:, None]).sum(axis=1)

    def read(keys: Sequence[int]) -> list[Shipment]:
        return [
            Shipment(order.id, instance.periods - back, order.size)
            for back, (before, after) in enumerate(pairwise([0, *keys]))
            for bit, order in enumerate(orders)
            if (after ^ before) >> bit & 1
        ]

    return Freight(Cargo(loads, vehicles, worth, reach, subsets=True, shared=policy.consolidates), read, complete=True)


def resequenced(
    instance: Instance, policy: Policy, items: Items, prices: Floats, plan: Plan, chance: random.Random, blur: float
) -> Freight:
    """The plan's shipments in about their order, to be cut into periods anew. `blur` is in periods."""
    deadlines = {order.id: order.deadline for order in instance.orders}
    price_of = dict(zip(zip(items.deadlines.tolist(), items.loads.tolist(), strict=True), prices.tolist(), strict=True))
    worth = {
        order.id: sum(
            price_of[order.deadline - 1, load] * count for load, _, count in parts_of(instance, policy, order)
        )
        / order.size
        for order in instance.orders
    }
    capacity, pieces = instance.vehicle_capacity, []
    for order, period, quantity in plan.shipments:
        chunk = capacity * -(-instance.vehicles_for(quantity) // 4) if policy.splits else quantity
        for start in range(0, quantity, chunk):
            place = period + chance.uniform(-0.5, 0.5) + chance.gauss(0, blur)
            latest = deadlines[order] + 0.5 - (chance.random() if deadlines[order] == period else 0)
            pieces.append((min(place, latest - 1e-9), order, min(chunk, quantity - start)))
    pieces.sort(reverse=True)
    _, names, sizes = zip(*pieces, strict=True)
    columns = sizes, [instance.vehicles_for(size) for size in sizes], [worth[o] * s for _, o, s in pieces]
    loads, vehicles, value = (np.append(np.cumsum(column[::-1])[::-1], 0) for column in columns)
    soonest = np.minimum.accumulate([deadlines[name] for name in names])
    reach = np.searchsorted(-soonest, -np.arange(1, instance.periods + 1), side="right")

    def read(keys: Sequence[int]) -> list[Shipment]:
        return [
            Shipment(names[piece], instance.periods - back, sizes[piece])
            for back, (before, after) in enumerate(pairwise([0, *keys]))
            for piece in range(before, after)
        ]

    return Freight(
        Cargo(loads, vehicles, value, reach, subsets=False, shared=policy.consolidates), read, complete=False
    )
