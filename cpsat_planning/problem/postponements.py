"""Later deadlines that mend a shortfall: for the fewest orders, or with the shortest delay.

Both take the orders, and the units that can be made by the end of each period. They give each new deadline by id.
"""

import heapq
from bisect import bisect_left, insort
from collections.abc import Sequence
from itertools import accumulate

from cpsat_planning.problem.orders import Order

_TRIED_A_PERIOD = 200  # of the waiting orders; trying them all could take quadratic time


def postpone_fewest(orders: Sequence[Order], makeable: Sequence[int]) -> dict[str, int | None]:
    """Moore and Hodgson's rule for the fewest late jobs: take orders by deadline, and on overload drop the largest.

    The dropped orders, smallest first, then get the earliest deadlines that the capacity left over allows, or None.
    """
    kept, dropped, load = list[tuple[int, int, str]](), [], 0
    for order in sorted(orders, key=lambda order: order.deadline):
        heapq.heappush(kept, (-order.size, -order.deadline, order.id))
        load += order.size
        if load > makeable[order.deadline - 1]:
            minus_size, _, name = heapq.heappop(kept)
            dropped.append((-minus_size, name))
            load += minus_size
    due = [0] * len(makeable)
    for minus_size, minus_deadline, _ in kept:
        due[-minus_deadline - 1] -= minus_size
    spare = [capacity - needed for capacity, needed in zip(makeable, accumulate(due), strict=True)]
    spare_from = list(accumulate(reversed(spare), min))[::-1]
    moves, placed = dict[str, int | None](), 0
    for size, name in sorted(dropped):
        placed += size
        period = bisect_left(spare_from, placed) + 1
        moves[name] = period if period <= len(makeable) else None
    return moves


def postpone_briefly(orders: Sequence[Order], makeable: Sequence[int]) -> dict[str, int]:
    """The longest delay is the least possible, which is that of serving orders by deadline. Few orders move, greedily.

    Empty if the horizon cannot make all orders. At each period's end, orders of at least its deficit must be waiting.
    """
    arriving: list[list[Order]] = [[] for _ in makeable]
    for order in orders:
        arriving[order.deadline - 1].append(order)
    due_by = list(accumulate(sum(order.size for order in due) for due in arriving))
    if due_by[-1] > makeable[-1]:
        return {}
    delay = max(bisect_left(makeable, due) - index for index, due in enumerate(due_by))
    waiting, waiting_units = list[tuple[int, int, str]](), 0  # as (deadline, size, id)
    served, moves = list[tuple[int, int, str]](), dict[str, int]()  # as (size, deadline, id)
    for period, (due, made) in enumerate(zip(due_by, makeable, strict=True), start=1):
        for order in arriving[period - 1]:
            insort(served, (order.size, period, order.id))
        index, passed_over = 0, 0
        while index < len(waiting) and passed_over < _TRIED_A_PERIOD:
            deadline, size, name = waiting[index]
            if deadline + delay > period and waiting_units - size < due - made:
                index, passed_over = index + 1, passed_over + 1
                continue
            del waiting[index]
            insort(served, (size, deadline, name))
            moves[name], waiting_units = period, waiting_units - size
        while (missing := due - made - waiting_units) > 0:
            size, deadline, name = served.pop(min(bisect_left(served, (missing,)), len(served) - 1))
            if deadline + delay > period:
                insort(waiting, (deadline, size, name))
                waiting_units += size
    return moves
