"""A plan as the annealer holds it, and what a change to two of its periods costs.

Stock and held vehicles are never chosen. They are the least that later periods need:

    STOCK[t − 1] = max(0, STOCK[t] + SHIPPED[t] − P_t),  HELD[t − 1] = max(0, HELD[t] + USED[t] − A_t).

    totals[row, t]  period t's units SHIPPED, VEHICLES sent, Type II vehicles USED, STOCK and HELD vehicles at its end,
                    all units GONE by then, and the units that it ships on SHARED vehicles

What is left of the opening stock may be more than STOCK. A plan may break a limit, at a penalty that outweighs all
costs, so the annealer can also start from one that does, and mend it.
"""

from typing import NamedTuple

from cpsat_planning.solvers.auto.arrays_kernel import HOLDING, TYPE1, TYPE2, WAITING, InstanceArrays, cost_at
from cpsat_planning.solvers.jit.decorators import FLOAT, INFINITE, INT, Ints, inlined, ints, record

SHIPPED, VEHICLES, USED, STOCK, HELD, GONE, SHARED = range(7)


class OrderArrays(NamedTuple):
    """Orders by rising deadline, with periods from 0. `steps` has the least that may be split off each, or 0.

    Where only period totals matter, there are no orders. `least`, `due` and `most` then have the units gone by each
    period that are required, due and allowed, and all units have one `step` and one `late_rate`.
    `planned[i]` has the period and the amount of each part that order i must keep, or else pay the `charge`.
    """

    deadlines: Ints
    earliest: Ints
    latest: Ints
    late_rates: Ints
    steps: Ints
    shares: Ints
    least: Ints
    due: Ints
    most: Ints
    step: int
    late_rate: int
    penalty: float
    planned: Ints
    charge: int


class PlanArrays(NamedTuple):
    """Order i ships `amounts[i, k]` units in `periods[i, k]`. Each k is one of the order's slots."""

    periods: Ints
    amounts: Ints
    totals: Ints


ORDER_ARRAYS = record(OrderArrays, *[ints()] * 9, INT, INT, FLOAT, ints(3), INT)
PLAN_ARRAYS = record(PlanArrays, *[ints(2)] * 3)


@inlined
def vehicles_for(amount: int, load: int) -> int:
    """The amount over K, rounded up."""
    return (amount + load - 1) // load


@inlined
def carrying_change(
    arrays: InstanceArrays, totals: Ints, use: int, a: int, at_a: int, b: int, at_b: int, commit: bool
) -> int:
    """The change in carrying cost if row `use` changes by these amounts in periods a and b."""
    row, component = (STOCK, HOLDING) if use == SHIPPED else (HELD, WAITING)
    supply = arrays.capacity if use == SHIPPED else arrays.arrivals
    t, first, change = max(a, b), min(a, b), 0
    carried = totals[row, t]
    while True:
        carried = max(0, carried + totals[use, t] + (at_a if t == a else at_b if t == b else 0) - supply[t])
        t -= 1
        if t < 0:
            return INFINITE if carried else change
        if carried != totals[row, t]:
            change += cost_at(arrays.spans, arrays.pieces, component, t, carried)
            change -= cost_at(arrays.spans, arrays.pieces, component, t, totals[row, t])
            if commit:
                totals[row, t] = carried
        elif t < first:
            return change
        else:
            t, carried = first, totals[row, first]


@inlined
def _excess(amount: int, limit: int, unit: int) -> float:
    """In penalties: one for breaking the limit, and one more for each `unit` beyond it."""
    return 1 + (amount - limit) / unit if amount > limit else 0.0


@inlined
def stock_change(arrays: InstanceArrays, totals: Ints, a: int, b: int, to_a: int, penalty: float) -> float:
    """As `carrying_change` for units that move from b to a, where there is opening stock or a limit on storage."""
    t, first, change = max(a, b), min(a, b), 0.0
    carried = totals[STOCK, t]
    while t >= first or carried != totals[STOCK, t]:
        carried = max(
            0, carried + totals[SHIPPED, t] + (to_a if t == a else -to_a if t == b else 0) - arrays.capacity[t]
        )
        t -= 1
        if t < 0:
            return INFINITE if carried else change
        left = arrays.opening - totals[GONE, t]
        old, new = max(totals[STOCK, t], left), max(carried, left - (0 if t < first else to_a if a < b else -to_a))
        if new != old:
            change += cost_at(arrays.spans, arrays.pieces, HOLDING, t, new)
            change -= cost_at(arrays.spans, arrays.pieces, HOLDING, t, old)
            if len(arrays.storage):
                limit = arrays.storage[t]
                change += penalty * (_excess(new, limit, arrays.load) - _excess(old, limit, arrays.load))
    return change


@inlined
def dock_change(arrays: InstanceArrays, totals: Ints, t: int, more_vehicles: int) -> float:
    """In penalties."""
    sent, limit = totals[VEHICLES, t], arrays.docks[t]
    return _excess(sent + more_vehicles, limit, 1) - _excess(sent, limit, 1)


@inlined
def backlog_change(orders: OrderArrays, totals: Ints, a: int, b: int, to_a: int) -> int:
    """The change in the cost of lateness if plain units move from b to a."""
    units = 0
    for t in range(min(a, b), max(a, b)):
        behind = orders.due[t] - totals[GONE, t]
        units += max(0, behind - (to_a if a < b else -to_a)) - max(0, behind)
    return orders.late_rate * units


@inlined
def is_changed(orders: OrderArrays, plan: PlanArrays, order: int, a: int, b: int, to_a: int) -> bool:
    """Whether the order would differ from its planned parts, with so many of its units moved from b to a."""
    for part in range(orders.planned.shape[1]):
        period, missing = orders.planned[order, part, 0], orders.planned[order, part, 1]
        if missing:
            missing -= to_a if period == a else -to_a if period == b else 0
            for slot in range(plan.amounts.shape[1]):
                missing -= plan.amounts[order, slot] * (plan.periods[order, slot] == period)
            if missing:
                return True
    return False


@inlined
def hiring_change(arrays: InstanceArrays, totals: Ints, t: int, more_vehicles: int, more_used: int) -> int:
    """The change in period t's vehicle costs if it sends more vehicles, and uses more of Type II."""
    spans, pieces, used, hired = arrays.spans, arrays.pieces, totals[USED, t], totals[VEHICLES, t] - totals[USED, t]
    change = 0
    if more_used:
        change += cost_at(spans, pieces, TYPE2, t, used + more_used) - cost_at(spans, pieces, TYPE2, t, used)
    if more_vehicles != more_used:
        change += cost_at(spans, pieces, TYPE1, t, hired + more_vehicles - more_used)
        change -= cost_at(spans, pieces, TYPE1, t, hired)
    return change
