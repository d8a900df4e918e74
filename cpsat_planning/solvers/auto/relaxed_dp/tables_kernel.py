"""The tables of a Lagrangian shortest path, and the steps that both ways of filling them share."""

from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import HOLDING, WAITING, InstanceArrays, cost_at
from cpsat_planning.solvers.jit.decorators import FLOAT, INT, Floats, Ints, floats, helper, inlined, ints, record

VEHICLES, SHIFT, SHIPPED, SENT, USED, CELL, HELD = range(7)  # a path's columns, of which an arc has the first four


class Tables(NamedTuple):
    """Table t, which follows period t counted from 1, has `held[t] + 1` rows of `cells[t]` values from `starts[t]`.

    Row j is for j times `lot` held vehicles. With a lot above 1, which only `cheapest_path` takes, they are rounded up.
    `surcharges` are the multipliers of Constraint (1), where that is relaxed. They add to the Type II rate.
    `tilts` add to the holding rate. They come from the tolls on units shipped, and never make that rate negative.
    """

    starts: Ints
    held: Ints
    cells: Ints
    cell: int
    lot: int
    values: Floats
    surcharges: Floats
    tilts: Floats


class Overflow(NamedTuple):
    """Bounds from below the paths that leave the tables, by pricing held vehicles and stock instead of tracking them.

    Period t adds at least `steps[t]` to a path's cost net of those prices. It adds `penalties[t]` more if it ends
    beyond the tables, which is infinite where no plan can.
    """

    steps: Floats
    penalties: Floats
    vehicle_price: float
    unit_price: float


TABLES = record(Tables, ints(), ints(), ints(), INT, INT, floats(), floats(), floats())
OVERFLOW = record(Overflow, floats(), floats(), FLOAT, FLOAT)


@inlined
def lower(target: Floats, at: int, source: Floats, start: int, count: int, extra: float) -> None:
    """target = min(target, source + extra). Unsigned indices and a plain comparison let this be vectorised."""
    for i in range(count):
        here, there = np.uint64(at + i), np.uint64(start + i)
        value = source[there] + extra
        target[here] = value if value < target[here] else target[here]


@inlined
def fill(target: Floats, at: int, count: int, value: float) -> None:
    """Sets `count` entries from position `at`."""
    for i in range(count):
        target[np.uint64(at + i)] = value


@inlined
def line_at(pieces: Ints, piece: int, amount: int) -> float:
    """The line of one cost piece, extended to this amount."""
    return float(pieces[piece, 1] + float(pieces[piece, 2]) * (amount - pieces[piece, 0]))


@helper
def close_table(
    arrays: InstanceArrays, tables: Tables, overflow: Overflow, t: int, inside: float, outside: float
) -> tuple[float, float]:
    """Adds to period t's table the paths that return from the overflow state, and then its holding and waiting costs.

    `inside` and `outside` are the least cost, net of the overflow's prices, of a state within and beyond the tables.
    They are given for the period before, and returned for this one.
    """
    values, cells, cell_price = tables.values, tables.cells[t + 1], overflow.unit_price * tables.cell
    stock, returning = np.empty(cells), outside + overflow.steps[t]
    for cell in range(cells):
        stock[cell] = cost_at(arrays.spans, arrays.pieces, HOLDING, t, cell * tables.cell)
        stock[cell] += tables.tilts[t] * cell * tables.cell
    inside, outside = np.inf, min(inside, outside) + overflow.steps[t] + overflow.penalties[t]
    is_reached = overflow.penalties.min() < np.inf
    for lots in range(tables.held[t + 1] + 1):
        row, held = tables.starts[t + 1] + lots * cells, lots * tables.lot
        waiting = cost_at(arrays.spans, arrays.pieces, WAITING, t, held)
        for cell in range(cells if is_reached else 0):
            worth = overflow.vehicle_price * held + cell_price * cell
            values[row + cell] = min(values[row + cell], returning + worth)
            inside = min(inside, values[row + cell] + stock[cell] + waiting - worth - cell_price + overflow.unit_price)
        for cell in range(cells):
            values[np.uint64(row + cell)] += stock[np.uint64(cell)] + waiting
    return inside, outside
