"""The arcs of the Lagrangian shortest path: what a period can earn by shipping items.

An arc is a number of vehicles and of units, and `knapsacks_kernel` has its profit.

Stock is counted in cells of `cell` units, rounded down. An arc's shift is the number of cells by which its shipment
exceeds the period's capacity, and so how much more stock the period before must end with.

From `fold[t]` vehicles on, each further one costs the last Type I rate. Of the arcs with that many or more, only the
best of each shift is listed, as an arc with `fold[t]` vehicles whose profit has paid for the others.

    credits[t]       what each vehicle sent in t earns from the multipliers on cumulative vehicles
    arcs.rows[a]     arc a's VEHICLES, SHIFT, units SHIPPED and all vehicles SENT; arcs.profits[a] is its profit
"""

from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.knapsacks_kernel import (
    ITEMS,
    LIMITS,
    MEMBERS,
    ROOM,
    UNITS,
    Limits,
    earn_separate,
    earn_shared,
    in_period,
    list_corners,
    list_lines,
    open_until,
    pack,
    pack_bulky,
    take,
    unpack,
)
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import SENT, SHIFT, SHIPPED, VEHICLES
from cpsat_planning.solvers.jit.decorators import (
    BITS,
    Bits,
    Floats,
    Ints,
    floats,
    helper,
    ints,
    kernel,
    record,
)


class Arcs(NamedTuple):
    """Period t's arcs are rows `spans[t, 0]` up to `spans[t, 1]`, by rising vehicles."""

    spans: Ints
    rows: Ints
    profits: Floats


ARCS = record(Arcs, ints(2), ints(2), floats())


@helper
def _candidates(limits: Limits, t: int, vehicles: int, rooms: Ints, shifts: Ints) -> int:
    """The largest shipment of each shift that needs this many vehicles. Returns how many there are."""
    most = min(limits.shipped[t], vehicles * limits.load)
    least = (vehicles - 1) * limits.load + limits.step if limits.shared else vehicles
    count, units = 0, max(0, least)
    while units <= most:
        shifts[count] = (units - limits.capacity[t]) // limits.cell
        rooms[count] = min(most, limits.capacity[t] + (shifts[count] + 1) * limits.cell - 1)
        count, units = count + 1, rooms[count] + 1
    return count


@kernel(ITEMS, floats(), LIMITS, floats(), ints(2), floats(), floats(), ARCS, BITS)
def list_arcs(
    items: Items,
    multipliers: Floats,
    limits: Limits,
    unit_charges: Floats,
    ranks: Ints,
    credits: Floats,
    least_rates: Floats,
    arcs: Arcs,
    chosen: Bits,
) -> int:
    """Fills `arcs`. Leaves one out if a smaller one earns as much, or a vehicle fewer loses less than it saves.

    With least rates of minus infinity, no arc gives way to one on fewer vehicles.
    Each vehicle earns its period's credit. With whole items, `chosen` gets the knapsack's decisions.
    Returns the steps of work that packing bulky items took.
    """
    best = np.zeros(chosen.shape[1:])
    # With full loads a number of vehicles has one shipment, so nothing need be kept for each shift.
    width = limits.shipped.max() // limits.cell + 3 if limits.step == 1 else 1
    rooms, shifts = np.empty(width, np.int64), np.empty(width, np.int64)
    profits, fewer = np.empty(width), np.empty(width)
    folded, sent = np.empty(width), np.empty((width, 2), np.int64)
    ways, corners = np.empty(width, np.int64), np.empty((len(multipliers) + 1, 3))
    first = copy = count = steps = 0
    for t in range(len(limits.capacity) - 1, -1, -1):
        earnings, ranked = in_period(items, multipliers, limits, unit_charges, ranks, t)
        packings, lines, curve = (
            pack_bulky(items, earnings, limits, t),
            np.empty((len(unit_charges), limits.vehicles[t] + 1)),
            corners,
        )
        if limits.grain:
            start, first = first, open_until(items, first, t)
            added = ranked[0] if limits.differ_by_period else np.arange(start, first)
            copy = pack(items, earnings, limits, added, best, chosen, copy)
        elif limits.shared:
            curve = corners[
                : list_corners(items, earnings, packings.counts, ranked[0], t, 0.0, float(limits.shipped[t]), corners)
            ]
        else:
            list_lines(items, earnings, packings.counts, ranked, t, unit_charges, limits.load, corners, lines)
        arcs.spans[t, 0], choices = count, len(packings.profits) - 1
        steps += 2 * choices * choices
        fewer[:], lowest, smaller = -np.inf, -limits.capacity[t] // limits.cell, -np.inf
        folded[:] = -np.inf
        for vehicles in range(limits.vehicles[t] + 1):
            found = _candidates(limits, t, vehicles, rooms, shifts)
            steps += found * choices
            if limits.grain:
                for r in range(found):
                    profits[r] = best[0 if limits.shared else vehicles, rooms[r] // limits.grain]
            elif limits.shared:
                earn_shared(curve, packings, rooms, found, profits, ways)
            else:
                earn_separate(lines, unit_charges, packings, limits.load, vehicles, rooms, found, profits, ways)
            smaller = smaller if limits.shared and least_rates[t] > -np.inf else -np.inf
            for r in range(found):
                shift = shifts[r]
                slot = shift - lowest if limits.step == 1 else 0
                profits[r] += credits[t] * vehicles
                if vehicles >= limits.fold[t]:
                    net = profits[r] - float(limits.last_rates[t]) * (vehicles - limits.fold[t])
                    if net > folded[slot]:
                        folded[slot], sent[slot, 0], sent[slot, 1] = net, vehicles, rooms[r]
                elif profits[r] > smaller and profits[r] > fewer[slot] + least_rates[t]:
                    arcs.rows[count, VEHICLES], arcs.rows[count, SHIFT] = vehicles, shift
                    arcs.rows[count, SHIPPED], arcs.profits[count] = rooms[r], profits[r]
                    arcs.rows[count, SENT], count = vehicles, count + 1
                smaller = max(smaller, profits[r])
                fewer[slot] = max(profits[r], fewer[slot])
        for slot in range(width):
            if folded[slot] > -np.inf:
                arcs.rows[count, VEHICLES], arcs.rows[count, SHIFT] = limits.fold[t], lowest + slot
                arcs.rows[count, SENT], arcs.rows[count, SHIPPED] = sent[slot, 0], sent[slot, 1]
                arcs.profits[count], count = folded[slot], count + 1
        arcs.spans[t, 1] = count
    return steps


@kernel(ITEMS, floats(), LIMITS, floats(), ints(2), ints(2), BITS)
def count_shipped(
    items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats, ranks: Ints, path: Ints, chosen: Bits
) -> Floats:
    """How many of each item the arcs in `path` ship. It steers the multipliers; no bound depends on it."""
    taken, corners = np.zeros(len(multipliers)), np.empty((len(multipliers) + 1, 3))
    profit, way = np.empty(1), np.zeros(1, np.int64)
    for t in range(len(path)):
        vehicles, units, rooms = path[t, SENT], path[t, SHIPPED], path[t, SHIPPED : SHIPPED + 1]
        earnings, ranked = in_period(items, multipliers, limits, unit_charges, ranks, t)
        if limits.grain:
            packed = ranked[0] if limits.differ_by_period else np.arange(open_until(items, 0, t))
            if limits.differ_by_period:
                pack(items, earnings, limits, packed, np.empty(chosen.shape[1:]), chosen, len(taken))
            unpack(items, limits, chosen, packed, 0 if limits.shared else vehicles, units // limits.grain, taken)
            continue
        packings, way[0] = pack_bulky(items, earnings, limits, t), 0
        counts = packings.counts
        if len(packings.profits) > 1 and limits.shared:
            count = list_corners(items, earnings, counts, ranked[0], t, 0.0, float(units), corners)
            earn_shared(corners[:count], packings, rooms, 1, profit, way)
        elif len(packings.profits) > 1:
            lines = np.empty((len(unit_charges), vehicles + 1))
            list_lines(items, earnings, counts, ranked, t, unit_charges, limits.load, corners, lines)
            earn_separate(lines, unit_charges, packings, limits.load, vehicles, rooms, 1, profit, way)
        for bit, i in enumerate(limits.bulky):
            taken[i] += packings.rows[way[0], MEMBERS] >> bit & 1
        units, room = units - packings.rows[way[0], UNITS], float(vehicles) * limits.load - packings.rows[way[0], ROOM]
        if limits.shared:
            take(items, earnings, counts, ranked[0], t, float(units), 0.0, 1.0, taken)
            continue
        # A higher charge chooses fewer units. The two charges that bracket the shipment are mixed.
        low, high, over, under = -1, len(unit_charges) - 1, 0.0, 0.0
        while high - low > 1:
            k = (low + high) // 2
            load = take(items, earnings, counts, ranked[k], t, room, unit_charges[k], 0.0, taken)
            low, high, over, under = (k, high, load, under) if load > units else (low, k, over, load)
        share = (units - under) / (over - under) if low >= 0 else 0.0
        for k, part in ((max(low, 0), share), (high, 1 - share)):
            take(items, earnings, counts, ranked[k], t, room, unit_charges[k], part, taken)
    return taken
