"""Reduced-cost fixing on the Lagrangian shortest path: the largest amounts on any path that could still be optimal.

`paths_kernel` has filled F_t(w, s), the least net cost up to a state. This runs the same recursion backwards for
G_t(w, s), the least net cost from a state to the end. A state or an arc is kept if F + its own cost + G ≤ `room`.

    later       all of G, laid out as `tables.values` is
    ahead[s]    for the current t and w: G_t(w, s) + H_t(s·cell) + W_t(w), or infinity if the state is not kept
    unhired[s]  for one number of vehicles: the least of ahead − profit over the arcs that start in cell s
    most[k, t]  the largest amount kept in period t, where k is a cost component or FLEET, all vehicles together
"""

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
from cpsat_planning.solvers.auto.relaxed_dp.loads_kernel import ARCS, Arcs
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import SHIFT, TABLES, VEHICLES, Tables
from cpsat_planning.solvers.jit.decorators import FLOAT, HALT, Floats, Halt, Ints, halted, helper, ints, kernel

FLEET = 4


@helper
def _step_back(
    arrays: InstanceArrays,
    tables: Tables,
    arcs: Arcs,
    t: int,
    held: int,
    ahead: Floats,
    room: float,
    later: Floats,
    most: Ints,
) -> None:
    """From the states with this many vehicles held, whose cost from period t's end on is `ahead`, to those before."""
    spans, pieces, cells, spare = arrays.spans, arrays.pieces, tables.cells[t], arrays.arrivals[t] - held
    arc, end, unhired = arcs.spans[t, 0], arcs.spans[t, 1], np.empty(cells)
    live = np.flatnonzero(ahead < np.inf)
    while arc < end and len(live):
        vehicles, unhired[:] = arcs.rows[arc, VEHICLES], np.inf
        while arc < end and arcs.rows[arc, VEHICLES] == vehicles:
            for cell in live:
                before = max(0, cell + arcs.rows[arc, SHIFT])
                if before >= cells:
                    break
                unhired[before] = min(unhired[before], ahead[cell] - arcs.profits[arc])
            arc += 1
        most_used = min(vehicles, tables.held[t] + spare)
        for kept in range(max(0, -spare), max(0, most_used - spare) + 1 if most_used >= 0 else 0):
            row, least, cheapest = tables.starts[t] + kept * cells, np.inf, np.inf
            for before in range(cells):
                least = min(least, unhired[before] + tables.values[row + before])
            for used in range(kept + spare if kept else 0, min(most_used, kept + spare) + 1):
                hire = cost_at(spans, pieces, TYPE1, t, vehicles - used) + tables.surcharges[t] * used
                hire += cost_at(spans, pieces, TYPE2, t, used)
                if least + hire <= room:
                    most[FLEET, t], most[TYPE2, t] = max(most[FLEET, t], vehicles), max(most[TYPE2, t], used)
                    most[TYPE1, t], cheapest = max(most[TYPE1, t], vehicles - used), min(cheapest, hire)
            for before in range(cells if cheapest < np.inf else 0):
                later[row + before] = min(later[row + before], unhired[before] + cheapest)


@kernel(INSTANCE_ARRAYS, TABLES, ARCS, FLOAT, ints(2), HALT)
def narrow(arrays: InstanceArrays, tables: Tables, arcs: Arcs, room: float, most: Ints, halt: Halt) -> None:
    """Raises `most`, by component and FLEET, to cover every plan whose path has a net cost of `room` or less.

    The arcs must not have been thinned by vehicles. Each plan then has a path with the same vehicles
    and no more stock.
    """
    later = np.full(len(tables.values), np.inf)
    later[tables.starts[most.shape[1]]] = 0.0
    for t in range(most.shape[1] - 1, -1, -1):
        ahead = np.empty(tables.cells[t + 1])
        for held in range(tables.held[t + 1] + 1):
            if halted(halt):
                return
            row, least = tables.starts[t + 1] + held * len(ahead), np.inf
            waiting = cost_at(arrays.spans, arrays.pieces, WAITING, t, held)
            for cell in range(len(ahead)):
                least, ahead[cell] = min(least, later[row + cell]), np.inf
                if least + tables.values[row + cell] <= room:
                    most[HOLDING, t] = max(most[HOLDING, t], (cell + 1) * tables.cell - 1)
                    most[WAITING, t] = held
                if later[row + cell] + tables.values[row + cell] <= room:
                    ahead[cell] = later[row + cell] + waiting + tables.tilts[t] * cell * tables.cell
                    ahead[cell] += cost_at(arrays.spans, arrays.pieces, HOLDING, t, cell * tables.cell)
            _step_back(arrays, tables, arcs, t, held, ahead, room, later, most)
