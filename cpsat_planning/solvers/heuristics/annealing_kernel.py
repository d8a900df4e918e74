"""Simulated annealing. A move exchanges units between two periods and changes their Type II use.

Stock and held vehicles are never chosen: they are the least that later periods need.
"""

import math
from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.costs_kernel import HOLDING, PLANT, TYPE1, TYPE2, WAITING, Plant, cost_at
from cpsat_planning.solvers.kernel import (
    BOOL,
    FLOAT,
    HALT,
    INFINITE,
    INT,
    Halt,
    Ints,
    halted,
    inlined,
    ints,
    kernel,
    record,
)

SHIPPED, VEHICLES, USED, STOCK, HELD = range(5)
_MOST_MOVED = 12


class Book(NamedTuple):
    """Orders by rising deadline, with periods from 0. `step` is the least amount that may be split off, or 0."""

    deadlines: Ints
    step: int
    shares_vehicles: bool


class Layout(NamedTuple):
    """Order i ships `amounts[i, k]` units in `periods[i, k]`. `totals` has the rows SHIPPED to HELD."""

    periods: Ints
    amounts: Ints
    totals: Ints


@inlined
def _draw(seed: Ints, bound: int) -> int:
    """Uniform below `bound`, by xorshift: the state is one number, so each thread has its own stream."""
    state = np.uint64(seed[0])
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    seed[0] = state
    return int(np.int64(state >> np.uint64(11)) * 2.0**-53 * bound)


@inlined
def _recarry(plant: Plant, totals: Ints, use: int, a: int, at_a: int, b: int, at_b: int, commit: bool) -> int:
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
def _rehire(plant: Plant, totals: Ints, t: int, more_vehicles: int, more_used: int) -> int:
    spans, pieces, used, hired = plant.spans, plant.pieces, totals[USED, t], totals[VEHICLES, t] - totals[USED, t]
    change = 0
    if more_used:
        change += cost_at(spans, pieces, TYPE2, t, used + more_used) - cost_at(spans, pieces, TYPE2, t, used)
    if more_vehicles != more_used:
        change += cost_at(spans, pieces, TYPE1, t, hired + more_vehicles - more_used)
        change -= cost_at(spans, pieces, TYPE1, t, hired)
    return change


@inlined
def _vehicles(amount: int, load: int) -> int:
    return (amount + load - 1) // load


@inlined
def _slot(layout: Layout, order: int, period: int) -> int:
    """The order's slot for this period, else a free one, else -1."""
    free = -1
    for slot in range(layout.amounts.shape[1]):
        if not layout.amounts[order, slot]:
            free = slot
        elif layout.periods[order, slot] == period:
            return slot
    return free


@inlined
def _some_slot(layout: Layout, order: int, seed: Ints) -> int:
    slot = _draw(seed, layout.amounts.shape[1]) if layout.amounts.shape[1] > 1 else 0
    while not layout.amounts[order, slot]:
        slot = slot + 1 if slot + 1 < layout.amounts.shape[1] else 0
    return slot


@inlined
def _some_amount(plant: Plant, book: Book, totals: Ints, whole: int, a: int, b: int, seed: Ints) -> int:
    """An amount that is likely to empty or fill a vehicle, use up a stock or use up a period's capacity."""
    if not book.step:
        return whole
    kind, load, amount = _draw(seed, 10), plant.load, whole
    if kind < 2:
        amount = load
    elif kind < 4:
        amount = (totals[SHIPPED, a] if book.shares_vehicles else whole) % load
    elif kind == 4:
        amount = -totals[SHIPPED, b] % load if book.shares_vehicles else 1 + _draw(seed, min(whole, load))
    elif kind == 5:
        amount = (
            totals[STOCK, a - 1] if a and _draw(seed, 2) else plant.capacity[b] - totals[SHIPPED, b] - totals[STOCK, b]
        )
    elif kind == 6:
        amount = 1 + _draw(seed, 1 + _draw(seed, whole))
    amount -= amount % book.step
    return amount if 0 < amount < whole else whole


@inlined
def _note_move(
    plant: Plant, layout: Layout, moves: Ints, count: int, order: int, slot: int, to: int, amount: int
) -> int:
    """Adds a row: order, slot, target slot, period, amount, vehicles freed, vehicles added. Returns the new count."""
    whole, target = layout.amounts[order, slot], _slot(layout, order, to)
    if target < 0 and amount < whole:
        return count
    for earlier in range(count):
        if moves[earlier, 0] == order:
            return count
    there = layout.amounts[order, target] if target >= 0 else 0
    moves[count, 0], moves[count, 1], moves[count, 2] = order, slot, target if target >= 0 else slot
    moves[count, 3], moves[count, 4] = to, amount
    moves[count, 5] = _vehicles(whole, plant.load) - _vehicles(whole - amount, plant.load)
    moves[count, 6] = _vehicles(there + amount, plant.load) - _vehicles(there, plant.load)
    return count + 1


@inlined
def _propose(plant: Plant, book: Book, layout: Layout, moves: Ints, seed: Ints) -> tuple[int, int, int]:
    """Two periods, and how many rows of `moves` go between them."""
    orders, horizon = len(book.deadlines), len(plant.capacity)
    order = _draw(seed, orders)
    slot = _some_slot(layout, order, seed)
    a, reach = layout.periods[order, slot], (1, 1, 2, 2, 3, 5, 9, horizon)[_draw(seed, 8)]
    low, high = max(0, a - reach), min(book.deadlines[order], a + reach)
    if low == high:
        return a, a, 0
    b = low + _draw(seed, high - low)
    b += b >= a
    amount = _some_amount(plant, book, layout.totals, layout.amounts[order, slot], a, b, seed)
    count = _note_move(plant, layout, moves, 0, order, slot, b, amount)
    wanted = (1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, _MOST_MOVED)[_draw(seed, 16)]
    # Orders that may go to the later period start at `first`, and those due soonest are the likeliest to be near.
    first = np.searchsorted(book.deadlines, max(a, b)) if wanted > 1 else 0
    width = min(orders - first, (2 + orders // horizon) * (1, 2, 4, 12)[_draw(seed, 4)])
    for _ in range(5 * (wanted - 1)):
        other = first + _draw(seed, width)
        slot = _some_slot(layout, other, seed)
        period, whole = layout.periods[other, slot], layout.amounts[other, slot]
        if period == b and wanted < _MOST_MOVED:
            back = (
                min(whole, amount)
                if book.step and _draw(seed, 2)
                else _some_amount(plant, book, layout.totals, whole, b, a, seed)
            )
            count = _note_move(plant, layout, moves, count, other, slot, a, back)
        elif period == a and wanted > 2:
            count = _note_move(plant, layout, moves, count, other, slot, b, whole)
        if count == wanted:
            break
    return a, b, count


@inlined
def _choose_type2(totals: Ints, a: int, more_a: int, b: int, more_b: int, seed: Ints) -> tuple[int, int]:
    """Type II vehicles stay where they are, follow the loads, or make up for those that a period can no longer use."""
    kind = _draw(seed, 3)
    at_a, at_b = (more_a, more_b) if kind == 0 else (0, 0)
    at_a = min(max(at_a, -totals[USED, a]), totals[VEHICLES, a] + more_a - totals[USED, a])
    at_b = min(max(at_b, -totals[USED, b]), totals[VEHICLES, b] + more_b - totals[USED, b])
    if kind < 2 and at_a < 0:
        at_b = min(-at_a, totals[VEHICLES, b] + more_b - totals[USED, b])
    elif kind < 2 and at_b < 0:
        at_a = min(-at_b, totals[VEHICLES, a] + more_a - totals[USED, a])
    return at_a, at_b


@inlined
def _propose_type2(totals: Ints, seed: Ints) -> tuple[int, int, int, int]:
    """Moves Type II use from period a to period b, or adds or drops it in one."""
    horizon = totals.shape[1]
    a = _draw(seed, horizon)
    b = min(max(0, a + _draw(seed, 9) - 4), horizon - 1)
    room = totals[VEHICLES, b] - totals[USED, b]
    gives, takes = a != b or _draw(seed, 2) == 0, a != b
    most = min(totals[USED, a], room) if takes else totals[USED, a] if gives else room
    count = min(most, (1, 1, most, 1 + _draw(seed, most))[_draw(seed, 4)])
    return a, -count if gives else count, b, count if takes else 0


@inlined
def _step(plant: Plant, book: Book, layout: Layout, moves: Ints, allowance: float, seed: Ints) -> int:
    """Tries one move, and makes it if it adds no more than `allowance`. Returns the change in cost."""
    totals, count, to_a, more_a, more_b = layout.totals, 0, 0, 0, 0
    if _draw(seed, 8) == 0:
        a, used_a, b, used_b = _propose_type2(totals, seed)
    else:
        a, b, count = _propose(plant, book, layout, moves, seed)
        if not count:
            return 0
        for row in range(count):
            if moves[row, 3] == b:
                to_a, more_a, more_b = to_a - moves[row, 4], more_a - moves[row, 5], more_b + moves[row, 6]
            else:
                to_a, more_a, more_b = to_a + moves[row, 4], more_a + moves[row, 6], more_b - moves[row, 5]
        if book.shares_vehicles:
            more_a = _vehicles(totals[SHIPPED, a] + to_a, plant.load) - totals[VEHICLES, a]
            more_b = _vehicles(totals[SHIPPED, b] - to_a, plant.load) - totals[VEHICLES, b]
        used_a, used_b = _choose_type2(totals, a, more_a, b, more_b, seed)
    change = _rehire(plant, totals, a, more_a, used_a) + _rehire(plant, totals, b, more_b, used_b)
    if used_a or used_b:
        change += _recarry(plant, totals, USED, a, used_a, b, used_b, False)
    if to_a and change < INFINITE // 2:
        change += _recarry(plant, totals, SHIPPED, a, to_a, b, -to_a, False)
    if change > allowance:
        return 0
    _recarry(plant, totals, USED, a, used_a, b, used_b, True)
    _recarry(plant, totals, SHIPPED, a, to_a, b, -to_a, True)
    for row, at_a, at_b in ((SHIPPED, to_a, -to_a), (VEHICLES, more_a, more_b), (USED, used_a, used_b)):
        totals[row, a] += at_a
        totals[row, b] += at_b
    for row in range(count):
        order, target = moves[row, 0], moves[row, 2]
        layout.amounts[order, moves[row, 1]] -= moves[row, 4]
        layout.amounts[order, target] += moves[row, 4]
        layout.periods[order, target] = moves[row, 3]
    return change


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel(PLANT, record(Book, ints(), INT, BOOL), *[record(Layout, *[ints(2)] * 3)] * 2, INT, FLOAT, FLOAT, ints(), HALT)
def anneal(
    plant: Plant, book: Book, layout: Layout, best: Layout, steps: int, hot: float, cold: float, seed: Ints, halt: Halt
) -> int:
    """Walks `layout` as it cools. `best` starts as its copy and ends as the best seen. Returns what that saves."""
    moves = np.zeros((_MOST_MOVED, 7), np.int64)
    batch = 200 + len(book.deadlines) // 4
    change = least = 0
    for done in range(0, steps, batch):
        temperature = hot * (cold / hot) ** (done / steps)
        for _ in range(batch):
            change += _step(
                plant, book, layout, moves, -temperature * math.log((1 + _draw(seed, 1 << 20)) / (1 << 20)), seed
            )
        if change < least:
            least = change
            for part in range(3):
                _copy(layout[part], best[part])
        if halted(halt):
            break
    return -least
