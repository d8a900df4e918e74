"""The cheapest path through (period, vehicles held, stock cell), where each period's shipment earns its profit.

A period's table holds the least net cost of ending it with that much carried out. By Theorems 1 and 3
the period before then carries exactly what this one lacks.
"""

from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.bounds.loads_kernel import OPTIONS, SHIFT, SHIPPED, VEHICLES, Options
from cpsat_planning.solvers.costs_kernel import HOLDING, PLANT, TYPE1, TYPE2, WAITING, Plant, cost_at
from cpsat_planning.solvers.kernel import (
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

USED, CELL, HELD = 3, 4, 5


class Tables(NamedTuple):
    """Table t, which follows period t counted from 1, has `held[t] + 1` rows of `cells[t]` values from `starts[t]`.

    `surcharges` are added to the rate of Type II vehicles.
    """

    starts: Ints
    held: Ints
    cells: Ints
    cell: int
    values: Floats
    surcharges: Floats


TABLES = record(Tables, ints(), ints(), ints(), INT, floats(), floats())


@inlined
def _lower(target: Floats, at: int, source: Floats, start: int, count: int, extra: float) -> None:
    """Unsigned indices and a plain comparison are what let this loop be vectorised."""
    for i in range(count):
        here, there = np.uint64(at + i), np.uint64(start + i)
        value = source[there] + extra
        target[here] = value if value < target[here] else target[here]


@inlined
def _set(target: Floats, at: int, source: Floats, start: int, count: int, extra: float) -> None:
    for i in range(count):
        target[np.uint64(at + i)] = source[np.uint64(start + i)] + extra


@inlined
def _fill(target: Floats, at: int, count: int, value: float) -> None:
    for i in range(count):
        target[np.uint64(at + i)] = value


@inlined
def _extend(line: Floats, at: int, rate: float, source: Floats, start: int, count: int, extra: float) -> None:
    for i in range(count):
        longer, fresh = line[np.uint64(at + i)] + rate, source[np.uint64(start + i)] + extra
        line[np.uint64(at + i)] = fresh if fresh < longer else longer


@helper
def fleet_costs(plant: Plant, tables: Tables, t: int, held: int, most: int, out: Floats, lines: Floats) -> None:
    """Row V of `out`: for each earlier stock cell, the least cost of the periods before t plus V vehicles in t.

    From some amount on, the Type I cost is concave and so the least of a few lines. Each line is extended
    by one vehicle at a time, which replaces the search over how many are of Type I.
    """
    spans, pieces, cells, spare = plant.spans, plant.pieces, tables.cells[t], plant.arrivals[t] - held
    end = spans[TYPE1, t, 0] + 1
    while end < spans[TYPE1, t, 1] and pieces[end, 0] < most:
        end += 1
    tail = end - 1
    while tail > spans[TYPE1, t, 0] and end - tail < len(lines) // cells and pieces[tail - 1, 2] >= pieces[tail, 2]:
        tail -= 1
    bend, most_used = pieces[tail, 0], tables.held[t] + spare
    _fill(lines, 0, (end - tail) * cells, np.inf)
    for vehicles in range(most + 1):
        row = vehicles * cells
        _fill(out, row, cells, np.inf)
        for used in range(max(0, vehicles - bend), min(vehicles, most_used) + 1):
            source = tables.starts[t] + max(0, used - spare) * cells
            hire = cost_at(spans, pieces, TYPE2, t, used) + tables.surcharges[t] * used
            if vehicles - used < bend:
                _lower(out, row, tables.values, source, cells, hire + cost_at(spans, pieces, TYPE1, t, vehicles - used))
                continue
            for piece in range(tail, end):
                at_bend = pieces[piece, 1] + float(pieces[piece, 2]) * (bend - pieces[piece, 0])
                _extend(lines, (piece - tail) * cells, pieces[piece, 2], tables.values, source, cells, hire + at_bend)
        for piece in range(tail, end):
            line = (piece - tail) * cells
            if vehicles - bend > most_used:
                _set(lines, line, lines, line, cells, pieces[piece, 2])
            _lower(out, row, lines, line, cells, 0.0)


@helper
def _trace(plant: Plant, tables: Tables, options: Options, path: Ints) -> None:
    spans, pieces, cell, held = plant.spans, plant.pieces, 0, 0
    for t in range(len(path) - 1, -1, -1):
        path[t, CELL], path[t, HELD], least = cell, held, np.inf
        spare = plant.arrivals[t] - held
        hires = np.empty(options.rows[options.spans[t, 1] - 1, VEHICLES] + 1)
        priced = -1
        for option in range(options.spans[t, 0], options.spans[t, 1]):
            vehicles, before = options.rows[option, VEHICLES], max(0, cell + options.rows[option, SHIFT])
            most_used = min(vehicles, tables.held[t] + spare)
            if before >= tables.cells[t]:
                continue
            if priced != vehicles:
                priced, cheapest = vehicles, 0
                for used in range(most_used + 1):
                    hires[used] = cost_at(spans, pieces, TYPE1, t, vehicles - used) + tables.surcharges[t] * used
                    hires[used] += cost_at(spans, pieces, TYPE2, t, used)
                    cheapest = used if used <= spare and hires[used] < hires[cheapest] else cheapest
            for draw in range(max(-1, min(spare, most_used) - 1), most_used):
                used = cheapest if draw < spare else draw + 1
                value = tables.values[tables.starts[t] + max(0, used - spare) * tables.cells[t] + before]
                if value + hires[used] - options.profits[option] < least:
                    least = value + hires[used] - options.profits[option]
                    path[t, VEHICLES], path[t, SHIFT] = vehicles, options.rows[option, SHIFT]
                    path[t, SHIPPED], path[t, USED] = options.rows[option, SHIPPED], used
        cell, held = max(0, cell + path[t, SHIFT]), max(0, path[t, USED] - spare)


@kernel(PLANT, TABLES, OPTIONS, ints(2), HALT)
def cheapest_path(plant: Plant, tables: Tables, options: Options, path: Ints, halt: Halt) -> float:
    """Fills the tables and the path, and returns its net cost; minus infinity if halted."""
    values, widest = tables.values, tables.cells.max()
    values[0], lines = 0.0, np.empty(8 * widest)
    for t in range(len(path)):
        before, cells = tables.cells[t], tables.cells[t + 1]
        most = options.rows[options.spans[t, 1] - 1, VEHICLES]
        fleet, stock = np.empty((most + 1) * before), np.empty(cells)
        for cell in range(cells):
            stock[cell] = cost_at(plant.spans, plant.pieces, HOLDING, t, cell * tables.cell)
        idle = np.empty(cells + 1)
        for held in range(tables.held[t + 1] + 1):
            if halted(halt):
                return -np.inf
            row = tables.starts[t + 1] + held * cells
            fleet_costs(plant, tables, t, held, most, fleet, lines)
            _fill(values, row, cells, np.inf)
            _fill(idle, 0, cells + 1, np.inf)
            for option in range(options.spans[t, 0], options.spans[t, 1]):
                start, shift = options.rows[option, VEHICLES] * before, options.rows[option, SHIFT]
                # The first `covered` cells are filled from this period's capacity alone.
                covered = min(cells, max(0, -shift))
                idle[covered] = min(idle[covered], fleet[start] - options.profits[option])
                count = min(cells, before - shift) - covered
                _lower(values, row + covered, fleet, start + covered + shift, count, -options.profits[option])
            least, waiting = np.inf, cost_at(plant.spans, plant.pieces, WAITING, t, held)
            for cell in range(cells - 1, -1, -1):
                least = min(least, idle[cell + 1])
                values[row + cell] = min(values[row + cell], least) + stock[cell] + waiting
    _trace(plant, tables, options, path)
    return float(values[tables.starts[len(path)]])
