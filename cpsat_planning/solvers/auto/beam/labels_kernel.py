"""One period of a backward label-setting search, pruned by the Lagrangian shortest path.

A label is a way to plan all later periods. Extending it over period t by a shipment of q units, on v vehicles of which
x are of Type II, gives a label with

    STOCK' = max(0, STOCK + q − P_t),  HELD' = max(0, HELD + x − A_t),
    COST'  = COST + H_t(STOCK) + W_t(HELD) + C1_t(v − x) + C2_t(x) + the lateness of what it ships.

What is left of the opening stock takes the place of STOCK in H_t, if it is more.

Its bound is COST', plus the multipliers of all that is left to ship, plus F_{t−1}(HELD', STOCK') from `paths_kernel`.
A label is dropped if its bound reaches the cutoff, or if another with the same KEY has no more STOCK, HELD and COST.
Where items ship in a fixed order, the other may also have less LEFT, since shipping less never costs a period more,
unless there is opening stock.

    labels[i]   as in `pruning_kernel`, with a KEY as in `ItemList`. `bounds[i]` is its bound
    choices[c]  one shipment that period t could make: the new KEY, its units, their room and their lateness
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
    keep_best,
    strike_outshipped,
)
from cpsat_planning.solvers.auto.relaxed_dp.fleets_kernel import fleet_costs
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import TABLES, Tables
from cpsat_planning.solvers.jit.decorators import (
    BOOL,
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

FIELDS = USED + 1
TRACED = (KEY,)  # what the plan is read from
_UNITS, _ROOM, _LATE = 1, 2, 3
FLEET_ENTRIES_A_STEP, PARENT_STEPS = 4, 10  # work, in tries at extending a label
MOST_CHOICES, SEEN_STATES, STATES_A_LABEL, SEGMENT_BLOCKS = range(4)


class ItemList(NamedTuple):
    """What there is to ship, last first, of which period t may take the first `reach[t]`.

    With `subsets`, a period takes any of the items, and a key has a bit for each. Otherwise it takes the next
    few, a key is how many are gone, and `loads`, `rooms`, `multipliers` and `late` total all that is left by then.
    An item of a subset waits for its `twins`, the bits of like items before it. Two fields are for one period alone:
    `late` is the cost of shipping then, or empty, and `closing` is the key of the items that cannot ship earlier.
    It leaves r of those that it could take only if `may_leave[t, r]`, as far as that table goes.
    With `fills`, a period that ends with stock sends only full vehicles; docs/auto.md says when it may.
    """

    loads: Ints
    rooms: Ints
    multipliers: Floats
    reach: Ints
    subsets: bool
    twins: Ints = np.zeros(0, np.int64)
    late: Ints = np.zeros(0, np.int64)
    closing: int = 0
    may_leave: Ints = np.zeros((0, 0), np.int64)
    fills: bool = False


class PeriodLimits(NamedTuple):
    """`makeable` is the capacity of all earlier periods, and their relaxed constraints are worth `owed`.

    Each of their vehicles has earned `credit` from spans that go on. So have, by `span_credits`, those that carry the
    units beyond `span_released`. A unit carried in pays this period's `toll`.
    """

    t: int
    makeable: int
    most_vehicles: int
    owed: float
    credit: float
    span_credits: Floats
    span_released: Ints
    toll: float


class LabelCaps(NamedTuple):
    """Those of `Caps` that the kernels keep to. They set an entry of `reached` for each that they reach."""

    most_choices: int
    seen_states: int
    states_a_label: int
    segment_blocks: int
    reached: Ints


PERIOD = record(PeriodLimits, INT, INT, INT, FLOAT, FLOAT, floats(), ints(), FLOAT)
LABEL_CAPS = record(LabelCaps, INT, INT, INT, INT, ints())


@inlined
def _next_items(items: ItemList, t: int, key: int, most: int, multiple: int, choices: Ints, multipliers: Floats) -> int:
    """Lists the choices that take the next few items, in a `multiple` of up to `most` units. Returns their count.

    `choices` has a row for every key, so none is left out.
    """
    count, wanted = 0, 0
    for stop in range(max(key, items.closing), items.reach[t] + 1):  # guard: every-running-total-is-listed
        units, left = items.loads[key] - items.loads[stop], items.reach[t] - stop
        if units > most:
            break
        if multiple > 1:
            if units > wanted:
                wanted = (units + multiple - 1) // multiple * multiple
            if units < wanted:
                continue
        if left < items.may_leave.shape[1] and not items.may_leave[t, left]:
            continue
        choices[count, KEY], choices[count, _UNITS] = stop, units
        choices[count, _ROOM], multipliers[count] = items.rooms[key] - items.rooms[stop], items.multipliers[stop]
        choices[count, _LATE] = items.late[key] - items.late[stop] if len(items.late) else 0
        count += 1
    return count


@inlined
def _add_item(items: ItemList, item: int, old: int, new: int, choices: Ints, multipliers: Floats) -> None:
    """Makes row `new` the choice of row `old` with one more item."""
    choices[new, KEY], choices[new, _UNITS] = choices[old, KEY] | 1 << item, choices[old, _UNITS] + items.loads[item]
    choices[new, _ROOM] = choices[old, _ROOM] + items.rooms[item]
    choices[new, _LATE] = choices[old, _LATE] + (items.late[item] if len(items.late) else 0)
    multipliers[new] = multipliers[old] - items.multipliers[item]


@inlined
def _subsets(items: ItemList, t: int, key: int, most: int, choices: Ints, multipliers: Floats) -> int:
    """Lists the choices that take all closing items and any open ones, of at most `most` units. Returns how many.

    That is all that fit. Like items of one chain can be exchanged, so they are taken only in turn.
    """
    choices[0, KEY], choices[0, _UNITS], choices[0, _ROOM], choices[0, _LATE] = key, 0, 0, 0
    multipliers[0], count = 0.0, 1
    for item in range(len(items.loads)):
        multipliers[0] += 0.0 if key >> item & 1 else items.multipliers[item]
    for item in range(len(items.loads)):
        if (items.closing & ~key) >> item & 1:
            _add_item(items, item, 0, 0, choices, multipliers)
    for item in range(items.reach[t]):
        if choices[0, KEY] >> item & 1:
            continue
        twins = items.twins[item]
        for old in range(count):
            if choices[old, KEY] & twins == twins and choices[old, _UNITS] + items.loads[item] <= most:
                if count == len(multipliers):
                    return count
                _add_item(items, item, old, count, choices, multipliers)
                count += 1
    return count


@inlined
def owed_before(period: PeriodLimits, left: int, stock: int, load: int) -> float:
    """What the earlier periods' relaxed constraints add to a bound, if they ship `left` units and end with `stock`."""
    owed = period.owed + period.credit * ((left + load - 1) // load) + period.toll * stock
    for span in range(len(period.span_credits)):
        owed += period.span_credits[span] * ((max(0, left - period.span_released[span]) + load - 1) // load)
    return owed


@helper
def hire_costs(arrays: InstanceArrays, period: PeriodLimits) -> Ints:
    """The period's cost for each type of vehicle and each number of them."""
    hire = np.empty((2, period.most_vehicles + 1), np.int64)
    for vehicles in range(period.most_vehicles + 1):
        hire[TYPE1, vehicles] = cost_at(arrays.spans, arrays.pieces, TYPE1, period.t, vehicles)
        hire[TYPE2, vehicles] = cost_at(arrays.spans, arrays.pieces, TYPE2, period.t, vehicles)
    return hire


@inlined
def _is_new(seen: Ints, key: int, stock: int, held: int, cost: int) -> bool:
    """False if `seen`, a hash table that forgets on a collision, has this state at no higher cost. Notes it if not."""
    mixed = ((key * MIXER + stock) * MIXER + held) * MIXER
    slot = (mixed >> 32 & 0x7FFFFFFF) * len(seen) >> 31
    # guard: seen-label-must-cost-no-more
    if seen[slot, 0] == key and seen[slot, 1] == stock and seen[slot, 2] == held and seen[slot, 3] <= cost:
        return False
    seen[slot, 0], seen[slot, 1], seen[slot, 2], seen[slot, 3] = key, stock, held, cost
    return True


@helper
def _thin(
    labels: Ints, bounds: Floats, count: int, width: int, compares_totals: bool, tables: Tables, t: int, caps: LabelCaps
) -> tuple[int, float]:
    """Keeps, best bound first, up to `width` labels that no other dominates. Returns the best bound among the rest."""
    if (tables.held[t] + 1) * tables.cells[t] > caps.states_a_label * count:
        caps.reached[STATES_A_LABEL] |= count > 0
    elif compares_totals:
        strike_outshipped(labels, bounds, count, tables, t, COST, 0.0)
    return keep_best(labels, bounds, count, width, COST)


@kernel(
    INSTANCE_ARRAYS,
    TABLES,
    record(ItemList, ints(), ints(), floats(), ints(), BOOL, ints(), ints(), INT, ints(2), BOOL),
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
    items: ItemList,
    period: PeriodLimits,
    labels: Ints,
    label_bounds: Floats,
    cutoff: float,
    width: int,
    caps: LabelCaps,
    out: Ints,
    bounds: Floats,
    halt: Halt,
) -> tuple[int, float, int]:
    """Extends labels, sorted by vehicles held, back over period t, into `out`, which is longer than `width`.

    Returns how many there are, the least bound of any that was left out for want of room and not by `cutoff`, and the
    steps of work that it took.
    """
    t, spans, pieces, load = period.t, arrays.spans, arrays.pieces, arrays.load
    cells, count, dropped, priced, steps = tables.cells[t], 0, np.inf, -1, 0
    fleet, lines = np.empty((period.most_vehicles + 1) * cells), np.empty(3 * cells)
    room = caps.most_choices if items.subsets else len(items.loads)
    choices, multipliers = np.empty((room, 4), np.int64), np.empty(room)
    hire, seen = hire_costs(arrays, period), np.full((min(caps.seen_states, 16 * len(labels)), 4), -1)
    compares_totals = (
        not items.subsets and not arrays.opening
    )  # guard: subsets-are-never-outshipped, opening-stock-is-never-outshipped
    for parent in range(len(labels)):
        if halted(halt):
            return 0, -np.inf, steps  # guard: halted-labels-prove-nothing
        key, left, stock, held = labels[parent, KEY], labels[parent, LEFT], labels[parent, STOCK], labels[parent, HELD]
        if held != priced:
            fleet_costs(arrays, tables, t, held, period.most_vehicles, fleet, lines)
            steps += len(fleet) // FLEET_ENTRIES_A_STEP
            priced, waiting = held, cost_at(spans, pieces, WAITING, t, held)
        stored = max(stock, arrays.opening - left)
        if len(arrays.storage) and stored > arrays.storage[t]:
            continue
        cost = labels[parent, COST] + cost_at(spans, pieces, HOLDING, t, stored) + waiting
        spare, most = arrays.arrivals[t] - held, cells * tables.cell - 1 + arrays.capacity[t] - stock
        if items.subsets:
            found = _subsets(items, t, key, most, choices, multipliers)
            if found == room:  # guard: unlisted-subsets-limit-bound
                dropped, caps.reached[MOST_CHOICES] = min(dropped, label_bounds[parent]), 1
        else:
            # guard: full-vehicles-only-with-stock
            found = _next_items(items, t, key, most, load if items.fills and stock else 1, choices, multipliers)
        steps += found + PARENT_STEPS
        fuller = -1  # the vehicles of the last shipment that needed no stock
        for choice in range(found - 1, -1, -1):
            units = choices[choice, _UNITS]
            vehicles, paid = (choices[choice, _ROOM] + load - 1) // load, cost + choices[choice, _LATE]
            before = max(0, stock + units - arrays.capacity[t])
            if vehicles > period.most_vehicles or units > most or left - units + before > period.makeable:
                continue
            if before == 0 and compares_totals and not len(items.late):  # guard: fuller-vehicle-may-ship-late
                if vehicles == fuller:
                    continue
                fuller = vehicles
            cell = before // tables.cell
            rest = multipliers[choice] + owed_before(period, left - units, before, load)
            if paid + rest + fleet[vehicles * cells + cell] >= min(cutoff, dropped):
                continue
            for used in range(min(vehicles, tables.held[t] + spare) + 1):
                steps += 1
                total, kept = paid + hire[TYPE1, vehicles - used] + hire[TYPE2, used], max(0, used - spare)
                bound = total + rest + tables.values[tables.starts[t] + kept * cells + cell]
                if bound < min(cutoff, dropped) and _is_new(seen, choices[choice, KEY], before, kept, total):
                    out[count, KEY], out[count, LEFT], out[count, STOCK] = choices[choice, KEY], left - units, before
                    out[count, HELD], out[count, COST], out[count, PARENT], out[count, USED] = kept, total, parent, used
                    bounds[count], count, steps = bound, count + 1, steps + THINNING_STEPS
                    if count == len(out):
                        count, least = _thin(out, bounds, count, width, compares_totals, tables, t, caps)
                        dropped = min(dropped, least)
    caps.reached[SEEN_STATES] |= count > caps.seen_states
    count, least = _thin(out, bounds, count, width, compares_totals, tables, t, caps)
    return count, min(dropped, least), steps
