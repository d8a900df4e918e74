"""A schedule that is valid under every policy, so that limits which it keeps to leave an instance feasible.

It ships each order whole, on vehicles of its own, through a dock that is as small as a simple rule can make it.
"""

import heapq
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from cpsat_planning.problem.instance import Instance


class Witness(NamedTuple):
    """The period of each order by its id; and for each period, the stock at its end and the vehicles that may leave."""

    periods: dict[str, int]
    stock: list[int]
    dock: list[int]


class _Job(NamedTuple):
    latest: int
    position: int
    vehicles: int
    order: str


def find_witness(instance: Instance, closable: Sequence[int], closures: int) -> Witness:
    """It closes the dock in the first `closures` of the `closable` periods that no order depends on."""
    released = _jobs_by_release(instance)
    ample, is_open = sum(job.vehicles for jobs in released for job in jobs), [True] * instance.periods
    for period in closable:
        if is_open.count(False) < closures:
            is_open[period - 1] = False
            is_open[period - 1] = _schedule(released, [ample * each for each in is_open]) is None
    low, size = 0, ample
    while size - low > 1:
        middle = (low + size) // 2
        fits = _schedule(released, [middle * each for each in is_open]) is not None
        low, size = (low, middle) if fits else (middle, size)
    dock = [size * each for each in is_open]
    periods = _schedule(released, dock)
    assert periods is not None
    return Witness(periods, _least_stock(instance, periods), dock)


def _jobs_by_release(instance: Instance) -> list[list[_Job]]:
    """An order is released once its window is open, and production, flat out in deadline order, has finished it."""
    queue = sorted(instance.terms, key=lambda terms: (terms.latest, terms.order.deadline))
    made, released = list(accumulate(instance.unit_supply)), [list[_Job]() for _ in range(instance.periods)]
    for position, (terms, total) in enumerate(zip(queue, accumulate(t.order.size for t in queue), strict=True)):
        period = min(max(bisect_left(made, total) + 1, terms.earliest), terms.latest)
        released[period - 1].append(
            _Job(terms.latest, position, instance.vehicles_for(terms.order.size), terms.order.id)
        )
    return released


def _schedule(released: Sequence[Sequence[_Job]], dock: Sequence[int]) -> dict[str, int] | None:
    """The most urgent orders leave first, until one does not fit. None if an order misses its latest period."""
    waiting, periods = list[_Job](), {}
    for period, (jobs, room) in enumerate(zip(released, dock, strict=True), start=1):
        for job in jobs:
            heapq.heappush(waiting, job)
        while waiting and waiting[0].vehicles <= room:
            job = heapq.heappop(waiting)
            periods[job.order], room = period, room - job.vehicles
        if waiting and waiting[0].latest <= period:
            return None
    return periods


def _least_stock(instance: Instance, periods: dict[str, int]) -> list[int]:
    """Everything is made as late as it can be."""
    shipped = [0] * instance.periods
    for order in instance.orders:
        shipped[periods[order.id] - 1] += order.size
    needed = [0] * instance.periods
    for t in range(instance.periods - 1, 0, -1):
        needed[t - 1] = max(0, needed[t] + shipped[t] - instance.production_capacity[t])
    return [max(need, instance.opening_stock - gone) for need, gone in zip(needed, accumulate(shipped), strict=True)]
