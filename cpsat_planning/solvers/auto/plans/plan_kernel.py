"""A plan as the annealer holds it, and what a change to two of its periods costs.

Stock and held vehicles are never chosen: they are the least that later periods need.
"""

from typing import NamedTuple

from cpsat_planning.solvers.auto.arrays_kernel import HOLDING, TYPE1, TYPE2, WAITING, Plant, cost_at
from cpsat_planning.solvers.kernels.decorators import BOOL, INFINITE, INT, Ints, inlined, ints, record

SHIPPED, VEHICLES, USED, STOCK, HELD, AHEAD = range(6)


class Book(NamedTuple):
    """Orders by rising deadline, with periods from 0. `step` is the least amount that may be split off, or 0.

    Where only period totals matter, there are no orders.
    """

    deadlines: Ints
    step: int
    shares_vehicles: bool


class Layout(NamedTuple):
    """Order i ships `amounts[i, k]` units in `periods[i, k]`. `totals` has the rows SHIPPED to AHEAD of what is due."""

    periods: Ints
    amounts: Ints
    totals: Ints


BOOK = record(Book, ints(), INT, BOOL)
LAYOUT = record(Layout, *[ints(2)] * 3)


@inlined
def vehicles_for(amount: int, load: int) -> int:
    return (amount + load - 1) // load


@inlined
def recarry(plant: Plant, totals: Ints, use: int, a: int, at_a: int, b: int, at_b: int, commit: bool) -> int:
    """The change in carrying cost if row `use` changes by these amounts in periods a and b."""
    row, component = (STOCK, HOLDING) if use == SHIPPED else (HELD, WAITING)
    supply = plant.capacity if use == SHIPPED else plant.arrivals
    t, first, change = max(a, b), min(a, b), 0
    carried = totals[row, t]
    while True:
        carried = max(0, carried + totals[use, t] + (at_a if t == a else at_b if t == b else 0) - supply[t])
        t -= 1
        if t < 0:
            return INFINITE if carried else change
        if carried != totals[row, t]:
            change += cost_at(plant.spans, plant.pieces, component, t, carried)
            change -= cost_at(plant.spans, plant.pieces, component, t, totals[row, t])
            if commit:
                totals[row, t] = carried
        elif t < first:
            return change
        else:
            t, carried = first, totals[row, first]


@inlined
def rehire(plant: Plant, totals: Ints, t: int, more_vehicles: int, more_used: int) -> int:
    spans, pieces, used, hired = plant.spans, plant.pieces, totals[USED, t], totals[VEHICLES, t] - totals[USED, t]
    change = 0
    if more_used:
        change += cost_at(spans, pieces, TYPE2, t, used + more_used) - cost_at(spans, pieces, TYPE2, t, used)
    if more_vehicles != more_used:
        change += cost_at(spans, pieces, TYPE1, t, hired + more_vehicles - more_used)
        change -= cost_at(spans, pieces, TYPE1, t, hired)
    return change
