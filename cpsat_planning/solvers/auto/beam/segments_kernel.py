"""One period of Problem 1's label search, for any number of units. A label is a *segment* of running totals.

Its point x, from 0 to LENGTH, has LEFT + x units left to ship, needs STOCK − DRAIN × x carried in, and costs
COST − SAVING × x. Either all of its points need stock, or none does. Holding costs must be linear, and rise.
docs/auto.md shows why the shipments tried here are enough. Costs and bounds are as in `labels_kernel`.

    segments[i]   those fields, and a label's others. A point with S units left comes from the point of its parent
                  that has min(S + SENT, LAST)
    children[c]   a segment after one shipment, before its vehicles are paid for. A LENGTH below 0 makes it empty
"""

from typing import NamedTuple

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
from cpsat_planning.solvers.auto.beam.labels_kernel import (
    FLEET_ENTRIES_A_STEP,
    LABEL_CAPS,
    PARENT_STEPS,
    PERIOD,
    SEGMENT_BLOCKS,
    LabelCaps,
    PeriodLimits,
    hire_costs,
)
from cpsat_planning.solvers.auto.beam.pruning_kernel import (
    COST,
    HELD,
    KEY,
    LEFT,
    MIXER,
    PARENT,
    STOCK,
    THINNING_STEPS,
    USED,
    bucket_of,
)
from cpsat_planning.solvers.auto.relaxed_dp.fleets_kernel import fleet_costs
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import TABLES, Tables
from cpsat_planning.solvers.jit.decorators import (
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

LENGTH = KEY
SAVING, DRAIN, SENT, LAST, FIELDS = range(USED + 1, USED + 6)
TRACED = SENT, LAST


class Demand(NamedTuple):
    """`due[t]` units are due before period t, and their multipliers total `worth[t]`. `holding` has the rates."""

    due: Ints
    worth: Floats
    holding: Ints


@inlined
def _copy(source: Ints, i: int, target: Ints, j: int) -> None:
    for field in range(FIELDS):
        target[j, field] = source[i, field]


@inlined
def _cut(segments: Ints, i: int, first: int, last: int) -> None:
    """Keeps the points from `first` to `last`."""
    segments[i, LEFT] += first
    segments[i, STOCK] -= segments[i, DRAIN] * first
    segments[i, COST] -= segments[i, SAVING] * first
    segments[i, LENGTH] = last - first


@inlined
def _solutions(slope: int, least: int, first: int, last: int) -> tuple[int, int]:
    """The range of those x from `first` to `last` with slope × x ≥ least."""
    if slope > 0:
        return max(first, -(-least // slope)), last
    if slope < 0:
        return first, min(last, -least // -slope)
    return first, last if least <= 0 else -1


@inlined
def _send(parent: Ints, units: int, made: int, children: Ints, c: int) -> None:
    """Every point of the parent sends the same units."""
    _copy(parent, 0, children, c)
    children[c, LEFT], children[c, STOCK] = parent[0, LEFT] - units, max(0, parent[0, STOCK] + units - made)
    children[c, SENT], children[c, LAST] = units, parent[0, LEFT] + parent[0, LENGTH]


@inlined
def _children_with_stock(parent: Ints, room: int, made: int, children: Ints) -> int:
    """For a period that ends with stock, and so sends full vehicles. Returns how many children there are."""
    _send(parent, room, made, children, 0)
    length, need = parent[0, LENGTH], children[0, STOCK]
    if not parent[0, DRAIN] or need > length:
        return 1
    _copy(children, 0, children, 1)
    _cut(children, 0, 0, need - 1)
    _cut(children, 1, need, length)
    children[1, DRAIN] = 0
    return 2


@inlined
def _children_without_stock(
    arrays: InstanceArrays, demand: Demand, t: int, parent: Ints, room: int, children: Ints
) -> int:
    """For a period that ends without stock, and sends vehicles with this much `room`."""
    made, left, length, count = arrays.capacity[t], parent[0, LEFT], parent[0, LENGTH], 0
    if room - arrays.load < made:  # as much as the period can make, send and take
        _send(parent, min(room, made), made, children, 0)
        children[0, LEFT], count = max(children[0, LEFT], demand.due[t] - length), 1
    if room <= made:
        return count
    most_empty = min(room - made, arrays.load) - 1
    # guard: segments-start-from-both-ends
    for end in range(min(2, length + 1)):  # any last load, from either end of the parent
        _send(parent, room, made, children, count)
        _cut(children, count, end * length, end * length)
        children[count, LENGTH], children[count, SAVING], children[count, DRAIN] = most_empty, 0, 1
        children[count, LAST], count = left + end * length, count + 1
    carrying, supply = 0, made
    for earlier in range(t - 1, -1 if length else t, -1):  # the last loads that stop a point from moving further up
        carrying, supply = carrying + demand.holding[earlier], supply + arrays.capacity[earlier]
        if carrying >= parent[0, SAVING]:
            break
        if earlier == t - 1:  # guard: segments-try-full-last-load
            _send(parent, room, made, children, count)
            count += 1
        empty = -supply % arrays.load
        if 0 < empty <= most_empty:  # guard: segments-try-partial-last-load
            _send(parent, room - empty, made, children, count)
            count += 1
    return count


@inlined
def _worth(demand: Demand, left: int) -> float:
    """The multipliers of the units that are due first."""
    low, high = 0, len(demand.due) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if demand.due[middle] < left else (low, middle)
    share = (left - demand.due[low]) / max(1, demand.due[high] - demand.due[low])
    return float(demand.worth[low] + share * (demand.worth[high] - demand.worth[low]))


@inlined
def _dominated(segments: Ints, i: int, rivals: Ints, rival: int) -> tuple[int, int]:
    """The range of points x for which the rival has a point with no more units left, stock and cost.

    The rival's best such point is min(`length`, `ahead` + x). Each of those two gives an inequality for each measure.
    """
    ahead, length = segments[i, LEFT] - rivals[rival, LEFT], rivals[rival, LENGTH]
    cost, saving, own_saving = rivals[rival, COST] - segments[i, COST], rivals[rival, SAVING], segments[i, SAVING]
    first, last = _solutions(-own_saving, cost - saving * length, max(0, -ahead), segments[i, LENGTH])
    if first <= last:
        stock, drain, own_drain = rivals[rival, STOCK] - segments[i, STOCK], rivals[rival, DRAIN], segments[i, DRAIN]
        first, last = _solutions(saving - own_saving, cost - saving * ahead, first, last)
        first, last = _solutions(-own_drain, stock - drain * length, first, last)
        first, last = _solutions(drain - own_drain, stock - drain * ahead, first, last)
    return first, last


@inlined
def _bucket(loads: int, held: int, buckets: int) -> int:
    return bucket_of(loads * MIXER + held, buckets)


@helper
def _trim(segments: Ints, bounds: Floats, count: int, width: int, load: int, halt: Halt) -> tuple[int, float]:
    """Keeps up to `width` segments, best bound first, less the ends that a nearby one dominates.

    Returns how many there are, and the best bound among the rest.
    """
    old, old_bounds = segments[:count].copy(), bounds[:count].copy()
    heads, links, kept = np.full(4 * min(count, width) + 1, -1), np.empty(min(count, width), np.int64), 0
    for i in np.argsort(old_bounds, kind="mergesort"):
        if halted(halt):
            return 0, -np.inf  # guard: halted-thinning-proves-nothing
        loads = old[i, LEFT] // load
        for near in (loads, loads - 1, loads + 1):
            rival = heads[_bucket(near, old[i, HELD], len(heads))]
            while rival >= 0 and old[i, LENGTH] >= 0:
                if segments[rival, HELD] <= old[i, HELD]:  # guard: rival-segment-holds-no-more
                    first, last = _dominated(old, i, segments, rival)
                    if first == 0 <= last:
                        _cut(old, i, last + 1, old[i, LENGTH])
                    elif first <= last == old[i, LENGTH]:
                        _cut(old, i, 0, first - 1)
                rival = links[rival]
        if old[i, LENGTH] >= 0:
            if kept == width:
                return kept, old_bounds[i]  # guard: segments-beyond-beam-limit-bound
            _copy(old, i, segments, kept)
            bucket = _bucket(old[i, LEFT] // load, old[i, HELD], len(heads))
            bounds[kept], links[kept], heads[bucket] = old_bounds[i], heads[bucket], kept
            kept += 1
    return kept, np.inf


@inlined
def _bound_blocks(
    tables: Tables, demand: Demand, period: PeriodLimits, load: int, children: Ints, c: int, rests: Floats, cells: Ints
) -> int:
    """Cuts a child to its feasible points, and those into as many blocks as `rests` holds. Returns how many.

    For each, `cells` gets its least stock, and `rests` its least bound without the vehicles and the shortest path.
    """
    drain, left, stock = children[c, DRAIN], children[c, LEFT], children[c, STOCK]
    first, last = max(0, demand.due[period.t] - left), children[c, LENGTH]
    first, last = _solutions(drain - 1, left + stock - period.makeable, first, last)
    first, last = _solutions(drain, stock + 1 - tables.cells[period.t] * tables.cell, first, last)
    if first > last:
        return 0
    _cut(children, c, first, last)
    step = (last - first) // len(rests) + 1
    blocks = (last - first) // step + 1
    for block in range(blocks):
        left, end = children[c, LEFT] + block * step, min(last - first, block * step + step - 1)
        cells[block] = (children[c, STOCK] - drain * end) // tables.cell
        cost = children[c, COST] - children[c, SAVING] * end
        rests[block] = cost + _worth(demand, left) + period.owed + period.credit * ((left + load - 1) // load)
    return blocks


@kernel(
    INSTANCE_ARRAYS,
    TABLES,
    record(Demand, ints(), floats(), ints()),
    PERIOD,
    ints(2),
    floats(),
    FLOAT,
    INT,
    LABEL_CAPS,
    ints(2),
    floats(),
    HALT,
)
def extend(
    arrays: InstanceArrays,
    tables: Tables,
    demand: Demand,
    period: PeriodLimits,
    segments: Ints,
    segment_bounds: Floats,
    cutoff: float,
    width: int,
    caps: LabelCaps,
    out: Ints,
    bounds: Floats,
    halt: Halt,
) -> tuple[int, float, int]:
    """As `labels_kernel.extend`. A segment's bound is the least of its blocks'."""
    t, spans, pieces, load = period.t, arrays.spans, arrays.pieces, arrays.load
    cells, count, dropped, priced, steps = tables.cells[t], 0, np.inf, -1, 0
    fleet, lines = np.empty((period.most_vehicles + 1) * cells), np.empty(3 * cells)
    # At most one child without stock, one from each end, one with a full last load and one for each earlier period.
    parent, children = np.empty((1, FIELDS), np.int64), np.empty((t + 4, FIELDS), np.int64)
    hire, rests = hire_costs(arrays, period), np.empty(caps.segment_blocks)
    block_cells = np.empty(len(rests), np.int64)
    for index in range(len(segments)):
        if halted(halt):
            return 0, -np.inf, steps  # guard: halted-segments-prove-nothing
        _copy(segments, index, parent, 0)
        held, stock = parent[0, HELD], parent[0, STOCK]
        if held != priced:
            fleet_costs(arrays, tables, t, held, period.most_vehicles, fleet, lines)
            priced, steps = held, steps + len(fleet) // FLEET_ENTRIES_A_STEP
        parent[0, COST] += cost_at(spans, pieces, HOLDING, t, stock) + cost_at(spans, pieces, WAITING, t, held)
        parent[0, SAVING] += parent[0, DRAIN] * demand.holding[t]
        spare, open_units = arrays.arrivals[t] - held, parent[0, LEFT] + parent[0, LENGTH] - demand.due[t]
        for vehicles in range(min(period.most_vehicles, -(-open_units // load)) + 1):
            if stock:
                found = _children_with_stock(parent, load * vehicles, arrays.capacity[t], children)
            else:
                found = _children_without_stock(arrays, demand, t, parent, load * vehicles, children)
            for c in range(found):
                blocks, least = _bound_blocks(tables, demand, period, load, children, c, rests, block_cells), np.inf
                steps += PARENT_STEPS + 2 * blocks
                for block in range(blocks):
                    least = min(least, rests[block] + fleet[vehicles * cells + block_cells[block]])
                if least >= min(cutoff, dropped):
                    continue
                for used in range(min(vehicles, tables.held[t] + spare) + 1):
                    paid, kept = hire[TYPE1, vehicles - used] + hire[TYPE2, used], max(0, used - spare)
                    steps += blocks
                    first, last, least, row = blocks, -1, np.inf, tables.starts[t] + kept * cells
                    for block in range(blocks):
                        bound = paid + rests[block] + tables.values[row + block_cells[block]]
                        if bound < min(cutoff, dropped):
                            first, last, least = min(first, block), block, min(least, bound)
                    if last < 0:
                        continue
                    step = children[c, LENGTH] // len(rests) + 1
                    caps.reached[SEGMENT_BLOCKS] |= step > 1
                    _copy(children, c, out, count)
                    _cut(out, count, first * step, min(children[c, LENGTH], last * step + step - 1))
                    out[count, COST] += paid
                    out[count, HELD], out[count, PARENT], out[count, USED] = kept, index, used
                    bounds[count], count, steps = least, count + 1, steps + 4 * THINNING_STEPS
                    if count == len(out):
                        count, least = _trim(out, bounds, count, width, load, halt)
                        dropped = min(dropped, least)
    count, least = _trim(out, bounds, count, width, load, halt)
    return count, min(dropped, least), steps
