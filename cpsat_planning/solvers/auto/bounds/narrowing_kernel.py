"""Forward plus backward values of the relaxation: the largest amounts on any path that could still be optimal."""

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import HOLDING, PLANT, TYPE1, TYPE2, WAITING, Plant, cost_at
from cpsat_planning.solvers.auto.bounds.loads_kernel import OPTIONS, SHIFT, VEHICLES, Options
from cpsat_planning.solvers.auto.bounds.paths_kernel import TABLES, Tables
from cpsat_planning.solvers.kernels.decorators import FLOAT, HALT, Floats, Halt, Ints, halted, helper, ints, kernel

FLEET = 4


@helper
def _step_back(
    plant: Plant,
    tables: Tables,
    options: Options,
    t: int,
    held: int,
    ahead: Floats,
    room: float,
    later: Floats,
    most: Ints,
) -> None:
    """From the states with this many vehicles held, whose cost from period t's end on is `ahead`, to those before."""
    spans, pieces, cells, spare = plant.spans, plant.pieces, tables.cells[t], plant.arrivals[t] - held
    option, end, unhired = options.spans[t, 0], options.spans[t, 1], np.empty(cells)
    live = np.flatnonzero(ahead < np.inf)
    while option < end and len(live):
        vehicles, unhired[:] = options.rows[option, VEHICLES], np.inf
        while option < end and options.rows[option, VEHICLES] == vehicles:
            for cell in live:
                before = max(0, cell + options.rows[option, SHIFT])
                if before >= cells:
                    break
                unhired[before] = min(unhired[before], ahead[cell] - options.profits[option])
            option += 1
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


@kernel(PLANT, TABLES, OPTIONS, FLOAT, ints(2), HALT)
def narrow(plant: Plant, tables: Tables, options: Options, room: float, most: Ints, halt: Halt) -> None:
    """Raises `most`, by component and FLEET, to cover every plan whose path has a net cost of `room` or less.

    The options must not have been thinned by vehicles. A plan's path then has its very vehicles, and no more stock.
    """
    later = np.full(len(tables.values), np.inf)
    later[tables.starts[most.shape[1]]] = 0.0
    for t in range(most.shape[1] - 1, -1, -1):
        ahead = np.empty(tables.cells[t + 1])
        for held in range(tables.held[t + 1] + 1):
            if halted(halt):
                return
            row, least = tables.starts[t + 1] + held * len(ahead), np.inf
            waiting = cost_at(plant.spans, plant.pieces, WAITING, t, held)
            for cell in range(len(ahead)):
                least, ahead[cell] = min(least, later[row + cell]), np.inf
                if least + tables.values[row + cell] <= room:
                    most[HOLDING, t] = max(most[HOLDING, t], (cell + 1) * tables.cell - 1)
                    most[WAITING, t] = held
                if later[row + cell] + tables.values[row + cell] <= room:
                    ahead[cell] = later[row + cell] + waiting
                    ahead[cell] += cost_at(plant.spans, plant.pieces, HOLDING, t, cell * tables.cell)
            _step_back(plant, tables, options, t, held, ahead, room, later, most)
