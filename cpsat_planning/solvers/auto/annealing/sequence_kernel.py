"""Simulated annealing on the sequence in which whole orders are made, by a plant that works flat out.

An order ships once it is made, but not before its target. So one move can delay or advance many orders, which no
exchange between two periods can do. The cost is that of lateness and of the least stock; vehicles are left out.

    sequence[k]  the order that is made k-th, and `made[k + 1]` the units made by its end
    periods[i]   the period in which order i ships
    shipped[t]   the units that ship in period t, and `stock[t]` the least stock at its end
"""

import math
from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.auto.annealing.moves_kernel import draw
from cpsat_planning.solvers.auto.annealing.plan_kernel import ORDER_ARRAYS, OrderArrays
from cpsat_planning.solvers.auto.arrays_kernel import HOLDING, INSTANCE_ARRAYS, InstanceArrays, cost_at
from cpsat_planning.solvers.jit.decorators import FLOAT, HALT, INT, Halt, Ints, halted, inlined, ints, kernel

_REACHES = (1, 2, 4, 10)  # equally likely: an order moves past up to about so many periods' orders
_SWAP_ODDS = 3  # one move in so many swaps two orders; the others insert one elsewhere
_BATCH = 200


class Schedule(NamedTuple):
    """`makeable[t]` units can be made by the end of period t."""

    sizes: Ints
    targets: Ints
    makeable: Ints
    sequence: Ints
    made: Ints
    periods: Ints
    shipped: Ints
    stock: Ints


@inlined
def _move(sequence: Ints, source: int, target: int, swaps: bool) -> None:
    order, step = sequence[source], target - source if swaps else 1 if target > source else -1
    for position in range(source, target, step):
        sequence[position] = sequence[position + step]
    sequence[target] = order


@inlined
def _reschedule(arrays: InstanceArrays, orders: OrderArrays, schedule: Schedule, first: int, last: int) -> float:
    """Brings the schedule up to date after a change to these positions. Returns the change in cost."""
    sizes, targets, makeable, sequence, made, periods, shipped, stock = schedule
    change, low, high, finished = 0.0, len(shipped), -1, int(np.searchsorted(makeable, made[first]))
    for position in range(first, last + 1):
        order = sequence[position]
        made[position + 1] = made[position] + sizes[order]
        while makeable[finished] < made[position + 1]:
            finished += 1
        old, new = periods[order], max(finished, targets[order])
        if new != old:
            due, latest = orders.deadlines[order], orders.latest[order]
            change += float(orders.late_rates[order]) * sizes[order] * (max(new, due) - max(old, due))
            change += orders.penalty * (max(new, latest) - max(old, latest))
            shipped[old] -= sizes[order]
            shipped[new] += sizes[order]
            periods[order], low, high = new, min(low, old, new), max(high, old, new)
    for t in range(high, 0, -1):
        needed = max(0, stock[t] + shipped[t] - arrays.capacity[t])
        if needed != stock[t - 1]:
            change += cost_at(arrays.spans, arrays.pieces, HOLDING, t - 1, needed)
            change -= cost_at(arrays.spans, arrays.pieces, HOLDING, t - 1, stock[t - 1])
            stock[t - 1] = needed
        elif t <= low:
            break
    return change


@kernel(INSTANCE_ARRAYS, ORDER_ARRAYS, ints(), ints(), ints(), ints(), INT, FLOAT, FLOAT, ints(), HALT)
def anneal_sequence(
    arrays: InstanceArrays,
    orders: OrderArrays,
    sizes: Ints,
    targets: Ints,
    sequence: Ints,
    periods: Ints,
    steps: int,
    hot: float,
    cold: float,
    seed: Ints,
    halt: Halt,
) -> None:
    """Cools `sequence`, and leaves its `periods`. A move counts a step for each position in it, and some more."""
    count, horizon = len(sizes), len(arrays.capacity)
    made, shipped, stock = np.zeros(count + 1, np.int64), np.zeros(horizon, np.int64), np.zeros(horizon, np.int64)
    schedule = Schedule(sizes, targets, np.cumsum(arrays.capacity), sequence, made, periods, shipped, stock)
    periods[:], shipped[0] = 0, sizes.sum()
    _reschedule(arrays, orders, schedule, 0, count - 1)
    done = 0
    while done < steps and not halted(halt):
        temperature = hot * (cold / hot) ** (done / steps)
        for _ in range(_BATCH):
            # Large orders matter most, so half of the moves draw a unit and not an order.
            source = int(np.searchsorted(made, draw(seed, made[count]) + 1)) - 1 if draw(seed, 2) else draw(seed, count)
            reach = (1 + count // horizon) * _REACHES[draw(seed, len(_REACHES))]
            target = min(count - 1, max(0, source + draw(seed, 2 * reach + 1) - reach))
            first, last, swaps = min(source, target), max(source, target), draw(seed, _SWAP_ODDS) == 0
            done += last - first + 2 * _REACHES[-1]
            if first == last:
                continue
            _move(sequence, source, target, swaps)
            allowance = -temperature * math.log((1 + draw(seed, 1 << 20)) / (1 << 20))
            if _reschedule(arrays, orders, schedule, first, last) > allowance:
                _move(sequence, target, source, swaps)
                _reschedule(arrays, orders, schedule, first, last)
