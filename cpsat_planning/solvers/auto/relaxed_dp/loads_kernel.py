"""The arcs of the Lagrangian shortest path: what a period can earn by shipping items.

For period t, v vehicles and at most q units, the profit is a knapsack:

    profit(t, v, q) = the largest sum of multipliers over items that may ship in t and fit v vehicles and q units.

An item that would be late earns its multiplier less its cost of lateness.

It is solved exactly where items are packed whole (`grain` > 0), and fractionally otherwise, which can only raise it.
If each item has its own vehicles, the fractional knapsack has two limits, and the one on units is relaxed at each of a
few `unit_charges`; the least of those profits is still no less than the true one.

Stock is counted in cells of `cell` units, rounded down. An arc's shift is the number of cells by which its shipment
exceeds the period's capacity, and so how much more stock the period before must end with.

From `fold[t]` vehicles on, each further one costs the last Type I rate. Of the arcs with that many or more, only the
best of each shift is listed, as an arc with `fold[t]` vehicles whose profit has paid for the others.

    multipliers[i]   the multiplier of item class i
    ranks[k]         the item classes, best first, at unit charge k
    credits[t]       what each vehicle sent in t earns from the multipliers on cumulative vehicles
    best[v, g]       the knapsack's value with v vehicles and g grains, over the items added so far
    chosen[c, v, g]  whether item copy c is in that best packing
    arcs.rows[a]     arc a's VEHICLES, SHIFT, units SHIPPED and all vehicles SENT; arcs.profits[a] is its profit
"""

from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import SENT, SHIFT, SHIPPED, VEHICLES
from cpsat_planning.solvers.jit.decorators import (
    BITS,
    BOOL,
    INT,
    Bits,
    Floats,
    Ints,
    floats,
    helper,
    inlined,
    ints,
    kernel,
    record,
)


class Limits(NamedTuple):
    """A resolution, as arrays: each period's production capacity, and the most units and vehicles that it may ship.

    `load` is K. `step` is K under full loads and otherwise 1. If `shared`, a period's vehicles follow from its total.
    If items `differ_by_period`, through windows or lateness, each period ranks and packs its own.
    """

    capacity: Ints
    shipped: Ints
    vehicles: Ints
    fold: Ints
    last_rates: Ints
    load: int
    step: int
    cell: int
    grain: int
    shared: bool
    differ_by_period: bool


class Arcs(NamedTuple):
    """Period t's arcs are rows `spans[t, 0]` up to `spans[t, 1]`, by rising vehicles."""

    spans: Ints
    rows: Ints
    profits: Floats


ITEMS = record(Items, *[ints()] * 7)
LIMITS = record(Limits, *[ints()] * 5, *[INT] * 4, BOOL, BOOL)
ARCS = record(Arcs, ints(2), ints(2), floats())


def rank_items(items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats) -> Ints:
    """For each unit charge, the items in falling order of net multiplier over the room that they take."""
    return np.argsort((unit_charges[:, None] * items.loads - multipliers) / items.rooms)


@helper
def _in_period(
    items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats, ranks: Ints, t: int
) -> tuple[Floats, Ints]:
    """What each item earns in period t, and the ranks by that. Where those are its own, they have only open items."""
    if not limits.differ_by_period:
        return multipliers, ranks
    profits, worthwhile, count = np.empty(len(multipliers)), np.empty(len(multipliers), np.int64), 0
    for i in range(len(multipliers)):
        profits[i] = multipliers[i] - float(items.late_rates[i]) * max(0, t - items.deadlines[i])
        if items.earliest[i] <= t <= items.latest[i] and profits[i] > 0:
            worthwhile[count], count = i, count + 1
    own, keys = np.empty((len(unit_charges), count), np.int64), np.empty(count)
    for k in range(len(unit_charges)):
        for j in range(count):
            keys[j] = (unit_charges[k] * items.loads[worthwhile[j]] - profits[worthwhile[j]]) / items.rooms[
                worthwhile[j]
            ]
        for j, position in enumerate(np.argsort(keys, kind="mergesort")):  # guard: period-ranks-by-its-own-profits
            own[k, j] = worthwhile[position]
    return profits, own


@helper
def _take(
    items: Items,
    multipliers: Floats,
    rank: Ints,
    t: int,
    room: float,
    unit_charge: float,
    share: float,
    taken: Floats,
) -> float:
    """Fills the room greedily and adds `share` of the choice to `taken`. Returns the units chosen."""
    units = 0.0
    for i in rank:
        if room <= 0 or multipliers[i] <= unit_charge * items.loads[i]:
            break
        if items.latest[i] >= t:
            count = min(float(items.counts[i]), room / items.rooms[i])
            taken[i] += share * count
            units, room = units + count * items.loads[i], room - count * items.rooms[i]
    return units


@helper
def _earn(items: Items, multipliers: Floats, rank: Ints, t: int, unit_charge: float, rooms: Ints, out: Floats) -> None:
    """The greedy fractional profit, net of the unit charge, for each of the rising `rooms`."""
    position, filled, earned = 0, 0, 0.0
    for r in range(len(rooms)):
        rate = 0.0
        while position < len(rank):
            i = rank[position]
            net = multipliers[i] - unit_charge * items.loads[i]
            if net <= 0:
                position = len(rank)
            elif items.latest[i] < t:
                position += 1
            elif filled + items.rooms[i] * items.counts[i] <= rooms[r]:
                position, filled, earned = (
                    position + 1,
                    filled + items.rooms[i] * items.counts[i],
                    earned + net * items.counts[i],
                )
            else:
                rate = net / items.rooms[i]
                break
        out[r] = earned + rate * (rooms[r] - filled)


@inlined
def _pack_row(best: Floats, without: Floats, taken: Bits, multiplier: float) -> None:
    """One row of the knapsack recursion: best = max(best, the row without this item + its multiplier)."""
    for units in range(len(best)):
        taken[units] = without[units] + multiplier > best[units]
        best[units] = without[units] + multiplier if taken[units] else best[units]


@helper
def _pack(items: Items, profits: Floats, limits: Limits, added: Ints, best: Floats, chosen: Bits, copy: int) -> int:
    """Adds these items to the 0/1 knapsack table best[vehicles, grains]. Returns the next free row of `chosen`."""
    row = np.empty(best.shape[1])
    if limits.differ_by_period:
        best[:], copy = 0.0, 0
    for i in added:
        down, right = 0 if limits.shared else items.rooms[i] // limits.load, items.loads[i] // limits.grain
        for _ in range(items.counts[i]):
            if limits.differ_by_period:
                chosen[copy] = False
            for v in range(best.shape[0] - 1, down - 1, -1):
                for units in range(0 if down else len(row)):
                    row[units] = best[v, units]
                _pack_row(best[v, right:], best[v - down] if down else row, chosen[copy, v, right:], profits[i])
            copy += 1
    return copy


@inlined
def _open_until(items: Items, first: int, t: int) -> int:
    """The end of the classes from `first` whose latest period is t or after."""
    while first < len(items.latest) and items.latest[first] >= t:
        first += 1
    return first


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
) -> None:
    """Fills `arcs`. Leaves one out if a smaller one earns as much, or a vehicle fewer loses less than it saves.

    With least rates of minus infinity, no arc gives way to one on fewer vehicles.
    Each vehicle earns its period's credit. With whole items, `chosen` gets the knapsack's decisions.
    """
    best = np.zeros(chosen.shape[1:])
    # With full loads a number of vehicles has one shipment, so nothing need be kept for each shift.
    width = limits.shipped.max() // limits.cell + 3 if limits.step == 1 else 1
    rooms, shifts = np.empty(width, np.int64), np.empty(width, np.int64)
    profits, fewer = np.empty(width), np.empty(width)
    folded, sent = np.empty(width), np.empty((width, 2), np.int64)
    fleet = np.arange(0, (limits.vehicles.max() + 1) * limits.load, limits.load)  # the room on so many vehicles
    lines = np.empty((len(unit_charges), len(fleet)))
    first = copy = count = 0
    for t in range(len(limits.capacity) - 1, -1, -1):
        earnings, ranked = _in_period(items, multipliers, limits, unit_charges, ranks, t)
        if limits.grain:
            start, first = first, _open_until(items, first, t)
            added = ranked[0] if limits.differ_by_period else np.arange(start, first)
            copy = _pack(items, earnings, limits, added, best, chosen, copy)
        elif not limits.shared:
            for k in range(len(unit_charges)):
                _earn(items, earnings, ranked[k], t, unit_charges[k], fleet[: limits.vehicles[t] + 1], lines[k])
        arcs.spans[t, 0] = count
        fewer[:], lowest, smaller = -np.inf, -limits.capacity[t] // limits.cell, -np.inf
        folded[:] = -np.inf
        for vehicles in range(limits.vehicles[t] + 1):
            found = _candidates(limits, t, vehicles, rooms, shifts)
            if limits.grain:
                for r in range(found):
                    profits[r] = best[0 if limits.shared else vehicles, rooms[r] // limits.grain]
            elif limits.shared:
                _earn(items, earnings, ranked[0], t, 0.0, rooms[:found], profits)
            else:
                k = len(unit_charges) - 1
                for r in range(found):
                    while (
                        k
                        and lines[k - 1, vehicles] + unit_charges[k - 1] * rooms[r]
                        <= lines[k, vehicles] + unit_charges[k] * rooms[r] + 1e-7
                    ):
                        k -= 1
                    profits[r] = lines[k, vehicles] + unit_charges[k] * rooms[r]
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


@helper
def _unpack(items: Items, limits: Limits, chosen: Bits, packed: Ints, vehicles: int, units: int, taken: Floats) -> None:
    """Adds to `taken` the best packing of these items, traced back through `chosen`."""
    copy = 0
    for i in packed:
        copy += items.counts[i]
    for i in packed[::-1]:
        for _ in range(items.counts[i]):
            copy -= 1
            if chosen[copy, vehicles, units]:
                taken[i] += 1
                vehicles -= 0 if limits.shared else items.rooms[i] // limits.load
                units -= items.loads[i] // limits.grain


@kernel(ITEMS, floats(), LIMITS, floats(), ints(2), ints(2), BITS)
def count_shipped(
    items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats, ranks: Ints, path: Ints, chosen: Bits
) -> Floats:
    """How many of each item the arcs in `path` ship. It steers the multipliers; no bound depends on it."""
    taken = np.zeros(len(multipliers))
    for t in range(len(path)):
        vehicles, units = path[t, SENT], path[t, SHIPPED]
        earnings, ranked = _in_period(items, multipliers, limits, unit_charges, ranks, t)
        if limits.grain:
            packed = ranked[0] if limits.differ_by_period else np.arange(_open_until(items, 0, t))
            if limits.differ_by_period:
                _pack(items, earnings, limits, packed, np.empty(chosen.shape[1:]), chosen, len(taken))
            _unpack(items, limits, chosen, packed, 0 if limits.shared else vehicles, units // limits.grain, taken)
        elif limits.shared:
            _take(items, earnings, ranked[0], t, float(units), 0.0, 1.0, taken)
        else:
            # A higher charge chooses fewer units. The two charges that bracket the shipment are mixed.
            low, high, over, under, room = -1, len(unit_charges) - 1, 0.0, 0.0, float(vehicles) * limits.load
            while high - low > 1:
                k = (low + high) // 2
                load = _take(items, earnings, ranked[k], t, room, unit_charges[k], 0.0, taken)
                low, high, over, under = (k, high, load, under) if load > units else (low, k, over, load)
            share = (units - under) / (over - under) if low >= 0 else 0.0
            for k, part in ((max(low, 0), share), (high, 1 - share)):
                _take(items, earnings, ranked[k], t, room, unit_charges[k], part, taken)
    return taken
