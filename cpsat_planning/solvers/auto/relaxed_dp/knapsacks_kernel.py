"""One period's knapsack in the Lagrangian relaxation: what it can earn by shipping items.

    profit(t, v, q) = the largest sum of earnings over items that may ship in t and fit v vehicles and q units.

An item earns its multiplier, less its lateness and tolls. With a `grain`, all items are packed whole, in sizes rounded
down. Otherwise only the *bulky* ones are: each way to pack those is completed by the rest fractionally. Either can only
raise the profit. If items have their own vehicles, the fractional knapsack has two limits, and the one on units is
relaxed at each of a few `unit_charges`; the least of those profits is still no less than the true one.

    multipliers[i]   the multiplier of item class i
    ranks[k]         the item classes, best first, at unit charge k
    best[v, g]       the knapsack's value with v vehicles and g grains, over the items added so far
    chosen[c, v, g]  whether item copy c is in that best packing
"""

from typing import NamedTuple

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.jit.decorators import BOOL, INT, Bits, Floats, Ints, floats, helper, inlined, ints, record

UNITS, ROOM, MEMBERS = range(3)


class Limits(NamedTuple):
    """A resolution, as arrays: each period's production capacity, and the most units and vehicles that it may ship.

    `load` is K. `step` is K under full loads and otherwise 1. If `shared`, a period's vehicles follow from its total.
    If items `differ_by_period`, through windows or lateness, each period ranks and packs its own. Only then
    may there be `tolls`, which each unit pays in the period in which it ships.
    `bulky` has the class of each bulky item, largest first. A period keeps up to `most_packings` ways to pack them.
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
    tolls: Floats
    bulky: Ints
    most_packings: int


class Packings(NamedTuple):
    """Ways to pack the bulky items, none worse than another in every respect, and the `counts` left to be divided.

    A row has their UNITS, their ROOM, and a bit for each of the MEMBERS.
    """

    rows: Ints
    profits: Floats
    counts: Ints


ITEMS = record(Items, *[ints()] * 7)
LIMITS = record(Limits, *[ints()] * 5, *[INT] * 4, BOOL, BOOL, floats(), ints(), INT)


def rank_items(items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats) -> Ints:
    """For each unit charge, the items in falling order of net multiplier over the room that they take."""
    return np.argsort((unit_charges[:, None] * items.loads - multipliers) / items.rooms)


@helper
def in_period(
    items: Items, multipliers: Floats, limits: Limits, unit_charges: Floats, ranks: Ints, t: int
) -> tuple[Floats, Ints]:
    """What each item earns in period t, and the ranks by that. Where those are its own, they have only open items."""
    if not limits.differ_by_period:
        return multipliers, ranks
    profits, worthwhile, count = np.empty(len(multipliers)), np.empty(len(multipliers), np.int64), 0
    for i in range(len(multipliers)):
        profits[i] = multipliers[i] - float(items.late_rates[i]) * max(0, t - items.deadlines[i])
        profits[i] -= limits.tolls[t] * items.loads[i]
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


@inlined
def _copy_packing(rows: Ints, profits: Floats, source: int, target: int) -> None:
    for field in range(3):
        rows[target, field] = rows[source, field]
    profits[target] = profits[source]


@inlined
def _drop_worse(rows: Ints, profits: Floats, start: int, end: int, first_rival: int, rivals_end: int) -> int:
    """Drops each way from `start` to `end` that one of the rivals is as good as. Returns the new end."""
    for way in range(end - 1, start - 1, -1):
        for other in range(first_rival, rivals_end):
            is_smaller = rows[other, UNITS] <= rows[way, UNITS] and rows[other, ROOM] <= rows[way, ROOM]
            if is_smaller and profits[other] >= profits[way]:  # guard: packing-yields-only-to-a-better-one
                end -= 1
                _copy_packing(rows, profits, end, way)
                break
    return end


@helper
def pack_bulky(items: Items, earnings: Floats, limits: Limits, t: int) -> Packings:
    """The largest come first. Once there might be too many ways, the rest are left to be divided."""
    rows, profits = np.zeros((2 * limits.most_packings, 3), np.int64), np.zeros(2 * limits.most_packings)
    counts, count = items.counts.copy() if len(limits.bulky) else items.counts, 1
    for bit, i in enumerate(limits.bulky):
        if count > limits.most_packings or not items.earliest[i] <= t <= items.latest[i] or earnings[i] <= 0:
            continue
        counts[i], without = counts[i] - 1, count
        for old in range(without):
            if rows[old, UNITS] + items.loads[i] <= limits.shipped[t]:
                rows[count, UNITS], rows[count, ROOM] = (
                    rows[old, UNITS] + items.loads[i],
                    rows[old, ROOM] + items.rooms[i],
                )
                rows[count, MEMBERS], profits[count] = rows[old, MEMBERS] | 1 << bit, profits[old] + earnings[i]
                count += 1
        # Adding one item to two ways leaves neither worse than the other, so only new and old ways are compared.
        count = _drop_worse(rows, profits, without, count, 0, without)
        kept = _drop_worse(rows, profits, 1, without, without, count)
        for way in range(without, count):
            _copy_packing(rows, profits, way, kept + way - without)
        count -= without - kept
    return Packings(rows[:count], profits[:count], counts)


@helper
def take(
    items: Items,
    earnings: Floats,
    counts: Ints,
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
        if room <= 0 or earnings[i] <= unit_charge * items.loads[i]:
            break
        if items.latest[i] >= t:
            count = min(float(counts[i]), room / items.rooms[i])
            taken[i] += share * count
            units, room = units + count * items.loads[i], room - count * items.rooms[i]
    return units


@helper
def list_corners(
    items: Items, earnings: Floats, counts: Ints, rank: Ints, t: int, unit_charge: float, most: float, corners: Floats
) -> int:
    """The greedy fractional profit, net of the unit charge, up to `most` room. Returns its number of corners.

    A row of `corners` has the room filled, the profit so far, and the profit for each further unit of room.
    """
    count, filled, earned = 0, 0.0, 0.0
    for i in rank:
        net = earnings[i] - unit_charge * items.loads[i]
        if net <= 0 or filled > most:
            break
        if items.latest[i] >= t and counts[i]:
            corners[count, 0], corners[count, 1], corners[count, 2] = filled, earned, net / items.rooms[i]
            count, filled, earned = count + 1, filled + float(items.rooms[i]) * counts[i], earned + net * counts[i]
    corners[count, 0], corners[count, 1], corners[count, 2] = filled, earned, 0.0
    return count + 1


@helper
def list_lines(
    items: Items,
    earnings: Floats,
    counts: Ints,
    ranks: Ints,
    t: int,
    charges: Floats,
    load: int,
    corners: Floats,
    lines: Floats,
) -> None:
    """Makes `lines[k, v]` the fractional profit on v vehicles, net of unit charge k."""
    for k in range(len(charges)):
        most = float(load) * lines.shape[1]
        count, at = list_corners(items, earnings, counts, ranks[k], t, charges[k], most, corners), 0
        for vehicles in range(lines.shape[1]):
            room = float(load) * vehicles
            while at + 1 < count and corners[at + 1, 0] <= room:
                at += 1
            lines[k, vehicles] = corners[at, 1] + corners[at, 2] * (room - corners[at, 0])


@inlined
def earn_shared(corners: Floats, packings: Packings, rooms: Ints, found: int, profits: Floats, ways: Ints) -> None:
    """For the first `found` of the rising `rooms`: the profit on shared vehicles, and the packing that earns it."""
    for way in range(len(packings.profits)):
        used, at, beyond = packings.rows[way, UNITS], 0, len(corners)
        while found and beyond - at > 1:
            middle = (at + beyond) >> 1
            at, beyond = (middle, beyond) if corners[middle, 0] <= rooms[0] - used else (at, middle)
        for r in range(found):
            while at + 1 < len(corners) and corners[at + 1, 0] <= rooms[r] - used:
                at += 1
            profit = packings.profits[way] + corners[at, 1] + corners[at, 2] * (rooms[r] - used - corners[at, 0])
            if not way or (rooms[r] >= used and profit > profits[r]):
                profits[r], ways[r] = profit, way


@inlined
def earn_separate(
    lines: Floats,
    charges: Floats,
    packings: Packings,
    load: int,
    vehicles: int,
    rooms: Ints,
    found: int,
    profits: Floats,
    ways: Ints,
) -> None:
    """The same on so many vehicles, where items have their own. A bulky one then takes a whole number of them."""
    for way in range(len(packings.profits)):
        left, used, k = vehicles - packings.rows[way, ROOM] // load, packings.rows[way, UNITS], len(charges) - 1
        for r in range(found if left >= 0 else 0):
            units = rooms[r] - used
            if units < 0:
                continue
            while k and lines[k - 1, left] + charges[k - 1] * units <= lines[k, left] + charges[k] * units + 1e-7:
                k -= 1
            profit = packings.profits[way] + lines[k, left] + charges[k] * units
            if not way or profit > profits[r]:
                profits[r], ways[r] = profit, way


@inlined
def _pack_row(best: Floats, without: Floats, taken: Bits, multiplier: float) -> None:
    """One row of the knapsack recursion: best = max(best, the row without this item + its multiplier)."""
    for units in range(len(best)):
        taken[units] = without[units] + multiplier > best[units]
        best[units] = without[units] + multiplier if taken[units] else best[units]


@helper
def pack(items: Items, profits: Floats, limits: Limits, added: Ints, best: Floats, chosen: Bits, copy: int) -> int:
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
def open_until(items: Items, first: int, t: int) -> int:
    """The end of the classes from `first` whose latest period is t or after."""
    while first < len(items.latest) and items.latest[first] >= t:
        first += 1
    return first


@helper
def unpack(items: Items, limits: Limits, chosen: Bits, packed: Ints, vehicles: int, units: int, taken: Floats) -> None:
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
