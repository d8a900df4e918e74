"""Simulated annealing on the arrays of `plan_kernel`.

A move, from `moves_kernel`, exchanges units between two periods a and b and changes their Type II use. It is accepted
if it adds no more to the cost than −temperature·log(u), for a uniform u. The temperature falls geometrically.

    plan      the plan that walks
    best      the cheapest plan seen at the end of a batch of moves
    moves[r]  one order's part in the proposed move; see `moves_kernel`
    seed[0]   the state of this thread's random numbers
"""

import math

import numpy as np

from cpsat_planning.solvers.auto.annealing.moves_kernel import (
    ADDED,
    AMOUNT,
    FREED,
    MOST_MOVED,
    ORDER,
    PERIOD,
    SLOT,
    TARGET,
    TYPE2_MOVE_ODDS,
    choose_type2,
    draw,
    propose_orders,
    propose_type2,
    propose_units,
)
from cpsat_planning.solvers.auto.annealing.plan_kernel import (
    GONE,
    ORDER_ARRAYS,
    PLAN_ARRAYS,
    SHARED,
    SHIPPED,
    USED,
    VEHICLES,
    OrderArrays,
    PlanArrays,
    backlog_change,
    carrying_change,
    dock_change,
    hiring_change,
    is_changed,
    stock_change,
    vehicles_for,
)
from cpsat_planning.solvers.auto.arrays_kernel import INSTANCE_ARRAYS, InstanceArrays
from cpsat_planning.solvers.jit.decorators import (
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
)


@inlined
def _step(
    arrays: InstanceArrays, orders: OrderArrays, plan: PlanArrays, moves: Ints, allowance: float, seed: Ints
) -> float:
    """Tries one move, and makes it if it adds no more than `allowance`. Returns the change in cost."""
    totals, count, to_a, shared, more_a, more_b, change = plan.totals, 0, 0, 0, 0, 0, 0.0
    if draw(seed, TYPE2_MOVE_ODDS) == 0:
        a, used_a, b, used_b = propose_type2(totals, seed)
    else:
        if len(orders.deadlines):
            a, b, count = propose_orders(arrays, orders, plan, moves, seed)
        else:
            a, b, moved = propose_units(arrays, orders, totals, seed)
            to_a = shared = -moved
            change += backlog_change(orders, totals, a, b, to_a) if orders.late_rate else 0
        if not (count or to_a):
            return 0.0
        for row in range(count):
            order, is_to_b = moves[row, ORDER], moves[row, PERIOD] == b
            amount = -moves[row, AMOUNT] if is_to_b else moves[row, AMOUNT]
            to_a += amount
            if orders.shares[order]:
                shared += amount
            elif is_to_b:
                more_a, more_b = more_a - moves[row, FREED], more_b + moves[row, ADDED]
            else:
                more_a, more_b = more_a + moves[row, ADDED], more_b - moves[row, FREED]
            if orders.charge:
                change += orders.charge * is_changed(orders, plan, order, a, b, amount)
                change -= orders.charge * is_changed(orders, plan, order, a, b, 0)
            if orders.late_rates[order]:
                due = orders.deadlines[order]
                change += orders.late_rates[order] * amount * (max(a, due) - max(b, due))
        if shared:
            more_a += vehicles_for(totals[SHARED, a] + shared, arrays.load) - vehicles_for(
                totals[SHARED, a], arrays.load
            )
            more_b += vehicles_for(totals[SHARED, b] - shared, arrays.load) - vehicles_for(
                totals[SHARED, b], arrays.load
            )
        if len(arrays.docks):
            change += orders.penalty * (dock_change(arrays, totals, a, more_a) + dock_change(arrays, totals, b, more_b))
        used_a, used_b = choose_type2(totals, a, more_a, b, more_b, seed)
    change += hiring_change(arrays, totals, a, more_a, used_a) + hiring_change(arrays, totals, b, more_b, used_b)
    if used_a or used_b:
        change += carrying_change(arrays, totals, USED, a, used_a, b, used_b, False)
    if to_a and change < INFINITE // 2:
        if arrays.opening or len(arrays.storage):
            change += stock_change(arrays, totals, a, b, to_a, orders.penalty)
        else:
            change += carrying_change(arrays, totals, SHIPPED, a, to_a, b, -to_a, False)
    if change > allowance:
        return 0.0
    carrying_change(arrays, totals, USED, a, used_a, b, used_b, True)
    carrying_change(arrays, totals, SHIPPED, a, to_a, b, -to_a, True)
    for row, at_a, at_b in (
        (SHIPPED, to_a, -to_a),
        (SHARED, shared, -shared),
        (VEHICLES, more_a, more_b),
        (USED, used_a, used_b),
    ):
        totals[row, a] += at_a
        totals[row, b] += at_b
    for t in range(min(a, b), max(a, b)):
        totals[GONE, t] += to_a if a < b else -to_a
    for row in range(count):
        order, target = moves[row, ORDER], moves[row, TARGET]
        plan.amounts[order, moves[row, SLOT]] -= moves[row, AMOUNT]
        plan.amounts[order, target] += moves[row, AMOUNT]
        plan.periods[order, target] = moves[row, PERIOD]
    return change


@inlined
def _copy(source: Ints, target: Ints) -> None:
    """Entry by entry, since an inlined function may not allocate."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel(INSTANCE_ARRAYS, ORDER_ARRAYS, PLAN_ARRAYS, PLAN_ARRAYS, INT, FLOAT, FLOAT, ints(), HALT)
def anneal(
    arrays: InstanceArrays,
    orders: OrderArrays,
    plan: PlanArrays,
    best: PlanArrays,
    steps: int,
    hot: float,
    cold: float,
    seed: Ints,
    halt: Halt,
) -> float:
    """Walks `plan` as it cools. `best` starts as its copy and ends as the best seen. Returns what that saves."""
    moves = np.zeros((MOST_MOVED, ADDED + 1), np.int64)
    batch = 200 + len(orders.deadlines) // 4
    change = least = 0.0
    for done in range(0, steps, batch):
        temperature = hot * (cold / hot) ** (done / steps)
        for _ in range(batch):
            change += _step(
                arrays, orders, plan, moves, -temperature * math.log((1 + draw(seed, 1 << 20)) / (1 << 20)), seed
            )
        if change < least:
            least = change
            for part in range(3):
                _copy(plan[part], best[part])
        if halted(halt):
            break
    return -least
