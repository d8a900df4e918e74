"""One period of a backward beam search that fills shared vehicles with whole orders. It finds plans, and no bound.

Seen from the last period back, an order is open from its deadline on, and open orders differ only in size. A period
picks a target, such as a number of full vehicles, and fills it with open orders, largest first. That leaves the small
ones to fill the gaps of earlier periods. Stock, held vehicles, cost and bound follow as in `labels_kernel`.

An order that reaches its earliest period goes first. Orders with soft deadlines are open sooner, but a period takes
late ones only if it needs them to reach its target, and then the least late.

Labels that ship different orders are compared too. One is dropped if another leaves no more units to ship, needs no
more stock or held vehicles, and has a score no higher. A score is a cost plus the penalties of the orders left open.

    labels[i]        as in `pruning_kernel`, with its SCORE, and the TARGET and the VARIANT of the filling that made it
    priorities[i]    label i's bound plus the penalties
    decisions[i, j]  the period in which label i ships order j, or UNSHIPPED; after those, its Type II use by period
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
from cpsat_planning.solvers.auto.beam.labels_kernel import PERIOD, PeriodLimits, hire_costs, owed_before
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
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import TABLES, Tables
from cpsat_planning.solvers.jit.decorators import (
    BOOL,
    FLOAT,
    INT,
    Floats,
    Ints,
    floats,
    inlined,
    ints,
    kernel,
    record,
)

SCORE, TARGET, VARIANT, FIELDS = range(USED + 1, USED + 5)
UNSHIPPED = -1
_LARGEST_FIRST, _AS_PLANNED = 0, 1  # the variants that are not random


class SortedOrders(NamedTuple):
    """Orders by falling size. `planned` is the period in which the best plan ships each, and all periods count from 0.

    A filling that leaves more than `slack` units of its target empty is tried again, up to `tries` times in all.
    A label must save `margin` to be kept beside one that leaves fewer units to ship.
    """

    sizes: Ints
    deadlines: Ints
    earliest: Ints
    latest: Ints
    late_rates: Ints
    planned: Ints
    multipliers: Floats
    penalties: Floats
    slack: int
    tries: int
    margin: float
    has_windows: bool


@inlined
def _open_orders(book: SortedOrders, shipped_in: Ints, t: int, pool: Ints) -> tuple[int, float]:
    """Lists the open orders in `pool`. Returns how many there are, and the multipliers of all that are unshipped."""
    count, worth = 0, 0.0
    for order in range(len(book.sizes)):
        if shipped_in[order] == UNSHIPPED:
            worth += book.multipliers[order]
            if book.latest[order] >= t:
                pool[count], count = order, count + 1
    return count, worth


@inlined
def _oldest_needed(book: SortedOrders, pool: Ints, count: int, t: int, target: int, due: Ints) -> int:
    """The latest deadline, up to t, such that the open orders due then or later reach the target. `due` is scratch."""
    if not len(due):
        return t
    for period in range(t + 1):
        due[period] = 0
    for position in range(count):
        due[min(t, book.deadlines[pool[position]])] += book.sizes[pool[position]]
    while t and target > due[t]:
        t, target = t - 1, target - due[t]
    return t


@inlined
def _fill(
    book: SortedOrders, pool: Ints, count: int, t: int, target: int, oldest: int, variant: int, taken: Ints
) -> tuple[int, int]:
    """Lists in `taken` open orders of at most `target` units, unless more must go. Returns how many, and their units.

    A first sweep takes those that the variant prefers, and a second takes any that still fit.
    """
    room, chosen, passed = target, 0, count
    for position in range(count if book.has_windows else 0):
        if book.earliest[pool[position]] == t:
            taken[chosen], chosen, room = pool[position], chosen + 1, room - book.sizes[pool[position]]
    for position in range(count):
        order = pool[position]
        if book.sizes[order] > room or (book.has_windows and book.earliest[order] == t):
            continue
        if book.deadlines[order] < oldest - 1 and (variant != _AS_PLANNED or book.planned[order] < t):
            continue
        if variant == _AS_PLANNED:
            is_preferred = book.planned[order] >= t
        else:
            is_preferred = variant == _LARGEST_FIRST or ((variant + order) * variant * MIXER >> 40) & 3 > 0
            is_preferred &= book.deadlines[order] >= oldest
        if is_preferred:
            taken[chosen], chosen, room = order, chosen + 1, room - book.sizes[order]
        else:
            taken[passed], passed = order, passed + 1
    for position in range(count, passed):
        order = taken[position]
        if book.sizes[order] <= room:
            taken[chosen], chosen, room = order, chosen + 1, room - book.sizes[order]
    return chosen, target - room


@kernel(
    INSTANCE_ARRAYS,
    TABLES,
    record(SortedOrders, *[ints()] * 6, floats(), floats(), INT, INT, FLOAT, BOOL),
    PERIOD,
    ints(2),
    ints(2),
    INT,
    INT,
    ints(2),
    floats(),
    ints(2),
)
def fill_period(
    arrays: InstanceArrays,
    tables: Tables,
    book: SortedOrders,
    period: PeriodLimits,
    labels: Ints,
    decisions: Ints,
    width: int,
    seed: int,
    out: Ints,
    priorities: Floats,
    out_decisions: Ints,
) -> tuple[int, int]:
    """Extends labels back over period t, into `out`, which is longer than `width`. Returns how many, and its steps."""
    t, spans, pieces, load, orders = period.t, arrays.spans, arrays.pieces, arrays.load, len(book.sizes)
    pool, taken, count, limit = np.empty(orders, np.int64), np.empty(2 * orders, np.int64), 0, np.inf
    due = np.empty(t + 1 if (book.latest > book.deadlines).any() else 0, np.int64)
    hire, steps = hire_costs(arrays, period), orders * len(labels)
    for parent in range(len(labels)):
        left, stock, held = labels[parent, LEFT], labels[parent, STOCK], labels[parent, HELD]
        stored = max(stock, arrays.opening - left)
        if len(arrays.storage) and stored > arrays.storage[t]:
            continue
        cost = labels[parent, COST] + cost_at(spans, pieces, HOLDING, t, stored)
        cost += cost_at(spans, pieces, WAITING, t, held)
        spare, unstocked = arrays.arrivals[t] - held, arrays.capacity[t] - stock
        most = min(tables.cells[t] * tables.cell - 1 + unstocked, period.most_vehicles * load)
        opened, worth = _open_orders(book, decisions[parent], t, pool)
        open_units, planned_units, penalty = 0, 0, 0.0
        for position in range(opened):
            order = pool[position]
            open_units, penalty = open_units + book.sizes[order], penalty + book.penalties[order]
            planned_units += book.sizes[order] * (book.planned[order] >= t or 0 < book.earliest[order] == t)
        for choice in range(-2, (min(most, open_units) + load - 1) // load + 1):
            target = planned_units if choice == -2 else unstocked if choice == -1 else min(most, choice * load)
            if not 0 <= target <= most or (choice == -1 and target >= open_units):
                continue
            fullest, oldest = -1, _oldest_needed(book, pool, opened, t, target, due)
            steps += opened if len(due) else 0
            for attempt in range(1 if choice == -2 else book.tries):
                variant = _AS_PLANNED if choice == -2 else attempt + (seed + parent * book.tries) * (attempt > 1)
                chosen, units = _fill(book, pool, opened, t, target, oldest, variant, taken)
                steps += opened // 2 + 1
                if units > target:
                    break
                before, vehicles = max(0, units - unstocked), (units + load - 1) // load
                if units <= fullest or left - units + before > period.makeable:
                    continue
                fullest, rest, penalties, paid = units, worth, penalty, cost
                for position in range(chosen):
                    order = taken[position]
                    rest, penalties = rest - book.multipliers[order], penalties - book.penalties[order]
                    paid += book.late_rates[order] * max(0, t - book.deadlines[order])
                rest += owed_before(period, left - units, before, load)
                holding = cost_at(spans, pieces, HOLDING, t - 1, before) if t else 0
                for used in range(min(vehicles, tables.held[t] + spare) + 1):
                    total, kept = paid + hire[TYPE1, vehicles - used] + hire[TYPE2, used], max(0, used - spare)
                    bound = (
                        total + rest + tables.values[tables.starts[t] + kept * tables.cells[t] + before // tables.cell]
                    )
                    steps += 1
                    if bound + penalties < limit:
                        steps += THINNING_STEPS
                        out[count, LEFT], out[count, STOCK], out[count, HELD] = left - units, before, kept
                        out[count, COST], out[count, PARENT], out[count, USED] = total, parent, used
                        out[count, TARGET], out[count, VARIANT] = target, variant
                        out[count, KEY], out[count, SCORE] = left - units, total + holding + max(0, round(penalties))
                        priorities[count], count = bound + penalties, count + 1
                        if count == len(out):
                            strike_outshipped(out, priorities, count, tables, t, SCORE, book.margin)
                            count, lowest = keep_best(out, priorities, count, width, SCORE)
                            limit = min(limit, lowest)
                if units >= min(open_units, target - book.slack):
                    break
    strike_outshipped(out, priorities, count, tables, t, SCORE, book.margin)
    count, _ = keep_best(out, priorities, count, width, SCORE)
    for i in range(count):
        parent = out[i, PARENT]
        for column in range(decisions.shape[1]):
            out_decisions[i, column] = decisions[parent, column]
        opened, _ = _open_orders(book, decisions[parent], t, pool)
        oldest = _oldest_needed(book, pool, opened, t, out[i, TARGET], due)
        chosen, _ = _fill(book, pool, opened, t, out[i, TARGET], oldest, out[i, VARIANT], taken)
        for position in range(chosen):
            out_decisions[i, taken[position]] = t
        out_decisions[i, orders + t] = out[i, USED]
    return count, steps
