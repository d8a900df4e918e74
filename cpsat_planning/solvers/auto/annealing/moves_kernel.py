"""The annealer's neighbourhood: random moves between two periods, a and b.

There are three kinds. `propose_orders` moves an order, or a part of one, from a to b, and may move others with it or
back. `propose_units` moves plain units, for Problems 1 and 5. `propose_type2` changes only the use of Type II vehicles.

    moves[r]  an ORDER, the SLOT that it leaves, the TARGET slot, the new PERIOD, the AMOUNT moved, and the vehicles of
              its own that this has FREED and ADDED
"""

import numpy as np

from cpsat_planning.solvers.auto.annealing.plan_kernel import (
    GONE,
    SHARED,
    SHIPPED,
    STOCK,
    USED,
    VEHICLES,
    OrderArrays,
    PlanArrays,
    vehicles_for,
)
from cpsat_planning.solvers.auto.arrays_kernel import InstanceArrays
from cpsat_planning.solvers.jit.decorators import Ints, inlined

MOST_MOVED = 12
TYPE2_MOVE_ODDS = 8  # one move in so many changes only Type II use
_DISTANCES = (1, 1, 2, 2, 3, 5, 9, 1 << 30)  # equally likely limits on the distance from a to b
_ORDERS_MOVED = (1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, MOST_MOVED)  # equally likely; most moves are swaps
_PARTNER_PERIODS = (1, 2, 4, 12)  # equally likely: partners are drawn from about so many periods' orders
ORDER, SLOT, TARGET, PERIOD, AMOUNT, FREED, ADDED = range(7)


@inlined
def draw(seed: Ints, bound: int) -> int:
    """Uniform below `bound`, by xorshift: the state is one number, so each thread has its own stream."""
    state = np.uint64(seed[0])
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    seed[0] = state
    return int(np.int64(state >> np.uint64(11)) * 2.0**-53 * bound)


@inlined
def _nearby(a: int, earliest: int, latest: int, horizon: int, seed: Ints) -> int:
    """Another period from `earliest` to `latest`, mostly close to a; a itself if there is none."""
    reach = min(horizon, _DISTANCES[draw(seed, len(_DISTANCES))])
    low, high = max(earliest, a - reach), min(latest, a + reach)
    b = low + draw(seed, high - low)
    return a if low == high else b + (b >= a)


@inlined
def _slot(plan: PlanArrays, order: int, period: int) -> int:
    """The order's slot for this period, else a free one, else -1."""
    free = -1
    for slot in range(plan.amounts.shape[1]):
        if not plan.amounts[order, slot]:
            free = slot
        elif plan.periods[order, slot] == period:
            return slot
    return free


@inlined
def _some_slot(plan: PlanArrays, order: int, seed: Ints) -> int:
    """One of the slots in which the order ships something."""
    slot = draw(seed, plan.amounts.shape[1]) if plan.amounts.shape[1] > 1 else 0
    while not plan.amounts[order, slot]:
        slot = slot + 1 if slot + 1 < plan.amounts.shape[1] else 0
    return slot


@inlined
def _some_amount(
    arrays: InstanceArrays, step: int, shares: bool, totals: Ints, whole: int, a: int, b: int, seed: Ints
) -> int:
    """An amount that is likely to empty or fill a vehicle, use up a stock or use up a period's capacity."""
    if not step:
        return whole
    kind, load, amount = draw(seed, 10), arrays.load, whole
    if kind < 2:
        amount = load
    elif kind < 4:
        amount = (totals[SHARED, a] if shares else whole) % load
    elif kind == 4:
        amount = -totals[SHARED, b] % load if shares else 1 + draw(seed, min(whole, load))
    elif kind == 5:
        amount = (
            totals[STOCK, a - 1] if a and draw(seed, 2) else arrays.capacity[b] - totals[SHIPPED, b] - totals[STOCK, b]
        )
    elif kind == 6:
        amount = 1 + draw(seed, 1 + draw(seed, whole))
    amount -= amount % step
    return amount if 0 < amount < whole else whole


@inlined
def _note_move(
    arrays: InstanceArrays,
    orders: OrderArrays,
    plan: PlanArrays,
    moves: Ints,
    count: int,
    order: int,
    slot: int,
    to: int,
    amount: int,
) -> int:
    """Adds a row to `moves`, unless the order has one, lacks a slot, or may not go there. Returns the new count."""
    whole, target = plan.amounts[order, slot], _slot(plan, order, to)
    if (target < 0 and amount < whole) or not orders.earliest[order] <= to <= orders.latest[order]:
        return count
    for earlier in range(count):
        if moves[earlier, ORDER] == order:
            return count
    there = plan.amounts[order, target] if target >= 0 else 0
    moves[count, ORDER], moves[count, SLOT], moves[count, TARGET] = order, slot, target if target >= 0 else slot
    moves[count, PERIOD], moves[count, AMOUNT] = to, amount
    if orders.shares[order]:
        return count + 1
    moves[count, FREED] = vehicles_for(whole, arrays.load) - vehicles_for(whole - amount, arrays.load)
    moves[count, ADDED] = vehicles_for(there + amount, arrays.load) - vehicles_for(there, arrays.load)
    return count + 1


@inlined
def propose_orders(
    arrays: InstanceArrays, orders: OrderArrays, plan: PlanArrays, moves: Ints, seed: Ints
) -> tuple[int, int, int]:
    """Two periods, and how many rows of `moves` go between them."""
    order_count, horizon = len(orders.deadlines), len(arrays.capacity)
    order = draw(seed, order_count)
    slot = _some_slot(plan, order, seed)
    a = plan.periods[order, slot]
    b = _nearby(a, orders.earliest[order], orders.latest[order], horizon, seed)
    if orders.charge and draw(seed, 2):  # back to where it was planned
        part = draw(seed, orders.planned.shape[1]) * draw(seed, 2)
        if orders.planned[order, part, 1] and orders.planned[order, part, 0] != a:
            b = orders.planned[order, part, 0]
    if b == a:
        return a, a, 0
    amount = _some_amount(
        arrays, orders.steps[order], orders.shares[order] > 0, plan.totals, plan.amounts[order, slot], a, b, seed
    )
    count = _note_move(arrays, orders, plan, moves, 0, order, slot, b, amount)
    wanted = _ORDERS_MOVED[draw(seed, len(_ORDERS_MOVED))]
    # Orders that may go to the later period start at `first`, and those due soonest are the likeliest to be near.
    first = int(np.searchsorted(orders.deadlines, max(a, b))) if wanted > 1 else 0
    width = min(order_count - first, (2 + order_count // horizon) * _PARTNER_PERIODS[draw(seed, len(_PARTNER_PERIODS))])
    if orders.latest[order] > orders.deadlines[order] and (not width or draw(seed, 2)):
        # Where orders run late, those of about the same deadline are the likelier.
        width = min(order_count, (2 + order_count // horizon) * _PARTNER_PERIODS[draw(seed, len(_PARTNER_PERIODS))])
        first = min(max(0, order - width // 2), order_count - width)
    for _ in range(5 * (wanted - 1)):
        other = first + draw(seed, width)
        slot = _some_slot(plan, other, seed)
        period, whole = plan.periods[other, slot], plan.amounts[other, slot]
        if period == b and wanted < MOST_MOVED:
            back = (
                min(whole, amount)
                if orders.steps[other] and draw(seed, 2)
                else _some_amount(arrays, orders.steps[other], orders.shares[other] > 0, plan.totals, whole, b, a, seed)
            )
            count = _note_move(arrays, orders, plan, moves, count, other, slot, a, back)
        elif period == a and wanted > 2:
            count = _note_move(arrays, orders, plan, moves, count, other, slot, b, whole)
        if count == wanted:
            break
    return a, b, count


@inlined
def propose_units(arrays: InstanceArrays, orders: OrderArrays, totals: Ints, seed: Ints) -> tuple[int, int, int]:
    """Two periods, and how many units, whatever their orders, go from the first to the second."""
    horizon = totals.shape[1]
    a = draw(seed, horizon)
    b, most = _nearby(a, 0, horizon - 1, horizon, seed), totals[SHIPPED, a]
    floors = orders.due if orders.late_rate and draw(seed, 2) else orders.least
    for t in range(a, b):
        most = min(most, totals[GONE, t] - floors[t])
    for t in range(b, a if orders.most[0] < orders.most[-1] else b):
        most = min(most, orders.most[t] - totals[GONE, t])
    if a == b or most <= 0:
        return a, b, 0
    if draw(seed, 6):
        return a, b, _some_amount(arrays, orders.step, True, totals, most, a, b, seed)
    vehicles = totals[USED, a] if draw(seed, 2) else totals[VEHICLES, a] - totals[USED, a]
    return a, b, min(most, max(0, totals[SHIPPED, a] - vehicles * arrays.load))


@inlined
def choose_type2(totals: Ints, a: int, more_a: int, b: int, more_b: int, seed: Ints) -> tuple[int, int]:
    """Type II vehicles stay where they are, follow the loads, or make up for those that a period can no longer use."""
    kind = draw(seed, 3)
    at_a, at_b = (more_a, more_b) if kind == 0 else (0, 0)
    at_a = min(max(at_a, -totals[USED, a]), totals[VEHICLES, a] + more_a - totals[USED, a])
    at_b = min(max(at_b, -totals[USED, b]), totals[VEHICLES, b] + more_b - totals[USED, b])
    if kind < 2 and at_a < 0:
        at_b = min(-at_a, totals[VEHICLES, b] + more_b - totals[USED, b])
    elif kind < 2 and at_b < 0:
        at_a = min(-at_b, totals[VEHICLES, a] + more_a - totals[USED, a])
    return at_a, at_b


@inlined
def propose_type2(totals: Ints, seed: Ints) -> tuple[int, int, int, int]:
    """Moves Type II use from period a to period b, or adds or drops it in one."""
    horizon = totals.shape[1]
    a = draw(seed, horizon)
    b = min(max(0, a + draw(seed, 9) - 4), horizon - 1)
    room = totals[VEHICLES, b] - totals[USED, b]
    gives, takes = a != b or draw(seed, 2) == 0, a != b
    most = min(totals[USED, a], room) if takes else totals[USED, a] if gives else room
    count = min(most, (1, 1, most, 1 + draw(seed, most))[draw(seed, 4)])
    return a, -count if gives else count, b, count if takes else 0
