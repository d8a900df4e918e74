"""The Lagrangian shortest path, through states (period t, vehicles held w, stock cell s).

F_t(w, s) is the least cost, net of the arcs' profits, of periods 1 to t if t ends in that state. With F_0(0, 0) = 0,

    F_t(w, s) = H_t(s·cell) + W_t(w) + the least, over arcs (v, shift, profit) and Type II vehicles used x ≤ v, of
                C1_t(v − x) + C2_t(x) − profit + F_{t−1}(max(0, w + x − A_t), max(0, s + shift)).

The period before carries exactly what this one lacks, as in Theorems 1 and 3. The path ends in F_T(0, 0).
The states beyond the tables may be stood in for by one more state, which `overflow` describes.

    tables.values   all of F, one table after another; see `Tables`
    fleet[v, s]     for the current t and w: the least over x of C1_t(v − x) + C2_t(x) + F_{t−1}(·, s)
    path[t]         the cheapest path's VEHICLES, SHIFT, SHIPPED, SENT, USED (x), CELL and HELD in period t
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import (
    HOLDING,
    INSTANCE_ARRAYS,
    TYPE1,
    TYPE2,
    WAITING,
    InstanceArrays,
    cost_at,
)
from cpsat_planning.solvers.auto.bounds.loads_kernel import ARCS, SENT, SHIFT, SHIPPED, VEHICLES, Arcs
from cpsat_planning.solvers.kernels.decorators import (
    FLOAT,
    HALT,
    INT,
    Floats,
    Halt,
    Ints,
    floats,
    halted,
    helper,
    inlined,
    ints,
    kernel,
    record,
)

Three: TypeAlias = tuple[float, float, float]
USED, CELL, HELD = 4, 5, 6


class Tables(NamedTuple):
    """Table t, which follows period t counted from 1, has `held[t] + 1` rows of `cells[t]` values from `starts[t]`.

    Row j is for j times `lot` held vehicles. With a lot above 1, which only `cheapest_path` takes, they are rounded up.
    `surcharges` are the multipliers of Constraint (1), where that is relaxed. They add to the Type II rate.
    """

    starts: Ints
    held: Ints
    cells: Ints
    cell: int
    lot: int
    values: Floats
    surcharges: Floats


class Overflow(NamedTuple):
    """Bounds from below the paths that leave the tables, by pricing held vehicles and stock instead of tracking them.

    Period t adds at least `steps[t]` to a path's cost net of those prices. It adds `penalties[t]` more if it ends
    beyond the tables, which is infinite where no plan can.
    """

    steps: Floats
    penalties: Floats
    vehicle_price: float
    unit_price: float


TABLES = record(Tables, ints(), ints(), ints(), INT, INT, floats(), floats())
OVERFLOW = record(Overflow, floats(), floats(), FLOAT, FLOAT)


@inlined
def _lower(target: Floats, at: int, source: Floats, start: int, count: int, extra: float) -> None:
    """target = min(target, source + extra). Unsigned indices and a plain comparison let this be vectorised."""
    for i in range(count):
        here, there = np.uint64(at + i), np.uint64(start + i)
        value = source[there] + extra
        target[here] = value if value < target[here] else target[here]


@inlined
def _fill(target: Floats, at: int, count: int, value: float) -> None:
    """Sets `count` entries from position `at`."""
    for i in range(count):
        target[np.uint64(at + i)] = value


@inlined
def _extend(
    out: Floats, at: int, lines: Floats, source: Floats, start: int, count: int, rates: Three, extras: Three
) -> None:
    """Each of three lines goes one vehicle further, or starts afresh from the source; `out` gets the least."""
    for i in range(count):
        fresh, first, second, third = (
            source[np.uint64(start + i)],
            np.uint64(i),
            np.uint64(count + i),
            np.uint64(2 * count + i),
        )
        a, b, c = lines[first] + rates[0], lines[second] + rates[1], lines[third] + rates[2]
        a = a if a < fresh + extras[0] else fresh + extras[0]
        b = b if b < fresh + extras[1] else fresh + extras[1]
        c = c if c < fresh + extras[2] else fresh + extras[2]
        lines[first], lines[second], lines[third] = a, b, c
        a = a if a < b else b
        out[np.uint64(at + i)] = a if a < c else c


@inlined
def _line_at(pieces: Ints, piece: int, amount: int) -> float:
    """The line of one cost piece, extended to this amount."""
    return float(pieces[piece, 1] + float(pieces[piece, 2]) * (amount - pieces[piece, 0]))


@inlined
def _row_for(held: int, lot: int) -> int:
    """The first row that has this many held vehicles."""
    return (max(0, held) + lot - 1) // lot


@helper
def fleet_costs(
    arrays: InstanceArrays, tables: Tables, t: int, held: int, most: int, out: Floats, lines: Floats
) -> None:
    """Row V of `out`: for each earlier stock cell, the least cost of the periods before t plus V vehicles in t.

    The last pieces of the Type I cost, at most three, are concave together. From the amount where they start, the
    `bend`, the cost is therefore the least of their lines. Extending those by one vehicle at a time replaces the
    search over how many vehicles are of Type I. `lines` is room for three rows.
    """
    spans, pieces, cells, spare = arrays.spans, arrays.pieces, tables.cells[t], arrays.arrivals[t] - held
    last = spans[TYPE1, t, 0]
    while last + 1 < spans[TYPE1, t, 1] and pieces[last + 1, 0] < most:
        last += 1
    first = last
    while first > max(spans[TYPE1, t, 0], last - 2) and pieces[first - 1, 2] >= pieces[first, 2]:
        first -= 1
    middle, bend, most_used = (first + last) // 2, pieces[first, 0], tables.held[t] * tables.lot + spare
    rates = float(pieces[first, 2]), float(pieces[middle, 2]), float(pieces[last, 2])
    at_bend = _line_at(pieces, first, bend), _line_at(pieces, middle, bend), _line_at(pieces, last, bend)
    _fill(lines, 0, 3 * cells, np.inf)
    for vehicles in range(most + 1):
        row, used, source, hire = vehicles * cells, vehicles - bend, tables.starts[t], np.inf
        if 0 <= used <= most_used:
            source += _row_for(used - spare, tables.lot) * cells
            hire = cost_at(spans, pieces, TYPE2, t, used) + tables.surcharges[t] * used
        _extend(
            out,
            row,
            lines,
            tables.values,
            source,
            cells,
            rates,
            (hire + at_bend[0], hire + at_bend[1], hire + at_bend[2]),
        )
        for used in range(max(0, vehicles - bend + 1), min(vehicles, most_used) + 1):
            hire = cost_at(spans, pieces, TYPE2, t, used) + tables.surcharges[t] * used
            hire += cost_at(spans, pieces, TYPE1, t, vehicles - used)
            _lower(out, row, tables.values, tables.starts[t] + _row_for(used - spare, tables.lot) * cells, cells, hire)


@helper
def _trace(arrays: InstanceArrays, tables: Tables, arcs: Arcs, path: Ints) -> None:
    """Fills `path` backwards from F_T(0, 0), always with the arc and Type II use that attain the minimum."""
    spans, pieces, cell, held = arrays.spans, arrays.pieces, 0, 0
    for t in range(len(path) - 1, -1, -1):
        path[t, CELL], path[t, HELD], least = cell, held, np.inf
        spare = arrays.arrivals[t] - held
        type1, type2 = np.empty((2, arcs.rows[arcs.spans[t, 1] - 1, VEHICLES] + 1))
        for count in range(len(type1)):
            type1[count] = cost_at(spans, pieces, TYPE1, t, count)
            type2[count] = cost_at(spans, pieces, TYPE2, t, count) + tables.surcharges[t] * count
        last_vehicles = -1
        for arc in range(arcs.spans[t, 0], arcs.spans[t, 1]):
            vehicles, before = arcs.rows[arc, VEHICLES], max(0, cell + arcs.rows[arc, SHIFT])
            most_used = min(vehicles, tables.held[t] * tables.lot + spare)
            if before >= tables.cells[t]:
                continue
            if last_vehicles != vehicles:
                last_vehicles, cheapest, lowest = vehicles, 0, np.inf  # of the uses that need no held vehicle
                for used in range(min(most_used, spare) + 1):
                    if type1[vehicles - used] + type2[used] < lowest:
                        cheapest, lowest = used, type1[vehicles - used] + type2[used]
            for draw in range(max(-1, min(spare, most_used) - 1), most_used):
                used = cheapest if draw < spare else draw + 1
                value = tables.values[tables.starts[t] + _row_for(used - spare, tables.lot) * tables.cells[t] + before]
                value += type1[vehicles - used] + type2[used] - arcs.profits[arc]
                if value < least:
                    least = value
                    path[t, VEHICLES], path[t, SHIFT] = vehicles, arcs.rows[arc, SHIFT]
                    path[t, SHIPPED], path[t, USED] = arcs.rows[arc, SHIPPED], used
                    path[t, SENT] = arcs.rows[arc, SENT]
        cell, held = max(0, cell + path[t, SHIFT]), _row_for(path[t, USED] - spare, tables.lot) * tables.lot


@kernel(INSTANCE_ARRAYS, TABLES, ARCS, OVERFLOW, ints(2), HALT)
def cheapest_path(
    arrays: InstanceArrays, tables: Tables, arcs: Arcs, overflow: Overflow, path: Ints, halt: Halt
) -> float:
    """Fills the tables and the path, and returns its net cost; minus infinity if halted.

    `inside` and `outside` are the least cost, net of the overflow's prices, of a state within and beyond the tables.
    """
    inside, outside, cell_price = 0.0, np.inf, overflow.unit_price * tables.cell
    values, widest = tables.values, tables.cells.max()
    values[0], lines = 0.0, np.empty(3 * widest)
    for t in range(len(path)):
        before, cells = tables.cells[t], tables.cells[t + 1]
        most = arcs.rows[arcs.spans[t, 1] - 1, VEHICLES]
        fleet, stock = np.empty((most + 1) * before), np.empty(cells)
        for cell in range(cells):
            stock[cell] = cost_at(arrays.spans, arrays.pieces, HOLDING, t, cell * tables.cell)
        idle = np.empty(cells + 1)
        returning = outside + overflow.steps[t]
        inside, outside = np.inf, min(inside, outside) + overflow.steps[t] + overflow.penalties[t]
        for lots in range(tables.held[t + 1] + 1):
            if halted(halt):
                return -np.inf
            row, held = tables.starts[t + 1] + lots * cells, lots * tables.lot
            fleet_costs(arrays, tables, t, held, most, fleet, lines)
            _fill(values, row, cells, np.inf)
            _fill(idle, 0, cells + 1, np.inf)
            for arc in range(arcs.spans[t, 0], arcs.spans[t, 1]):
                start, shift = arcs.rows[arc, VEHICLES] * before, arcs.rows[arc, SHIFT]
                # The first `covered` cells are filled from this period's capacity alone.
                covered = min(cells, max(0, -shift))
                idle[covered] = min(idle[covered], fleet[start] - arcs.profits[arc])
                count = min(cells, before - shift) - covered
                _lower(values, row + covered, fleet, start + covered + shift, count, -arcs.profits[arc])
            least, waiting = np.inf, cost_at(arrays.spans, arrays.pieces, WAITING, t, held)
            for cell in range(cells - 1, -1, -1):
                least = min(least, idle[cell + 1])
                worth = overflow.vehicle_price * held + cell_price * cell
                values[row + cell] = min(values[row + cell], least, returning + worth) + stock[cell] + waiting
                inside = min(inside, values[row + cell] - worth - cell_price + overflow.unit_price)
    _trace(arrays, tables, arcs, path)
    return float(values[tables.starts[len(path)]])
