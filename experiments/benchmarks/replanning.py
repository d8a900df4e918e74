"""How little `replan` moves, and what that costs, when three orders are added to a book and one is cancelled."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from cpsat_planning import Instance, Order, Result, replan
from cpsat_planning.problem.feasibility import find_shortfall
from experiments.sweeps.loading import load_result, load_runs

_NEW_ORDERS, _DRAWS = 3, 20


class Replanned(NamedTuple):
    """In percent: of the orders, of the cost of the best plan found afresh, and of the lower bound."""

    book: str
    problem: int
    moved: float
    above_fresh: float
    above_bound: float


def replan_runs(folder: Path, group: str, time_limit: float) -> Iterator[Replanned]:
    """Each stored plan of `auto` in the group is a previous plan."""
    runs = load_runs(folder)
    for key in runs.loc[(runs["group"] == group) & (runs["method"] == "auto"), "key"]:
        yield _replanned(load_result(folder, key), time_limit)


def _replanned(previous: Result, time_limit: float) -> Replanned:
    today = changed_book(previous.instance)
    result = replan(today, previous.problem, previous, time_limit=time_limit)
    assert result.cost and result.lower_bound and result.replanning and result.replanning.fresh_cost
    moved, fresh = len(result.changed_orders) / len(today.orders), result.replanning.fresh_cost
    shares = moved, result.cost / fresh - 1, result.cost / result.lower_bound - 1
    return Replanned(today.name, previous.problem.value, *(round(100 * share, 2) for share in shares))


def changed_book(book: Instance) -> Instance:
    """A new order has the size of one of the book's orders and the deadline of another, and can be made in time."""
    chance, orders = random.Random(f"{book.name}/replanning"), book.orders
    cancelled = chance.choice(orders)
    today = replace(book, orders=tuple(order for order in orders if order is not cancelled))
    for number in range(1, _NEW_ORDERS + 1):
        drawn = (
            Order(f"new-{number}", chance.choice(orders).size, chance.choice(orders).deadline) for _ in range(_DRAWS)
        )
        fuller = (replace(today, orders=(*today.orders, new)) for new in drawn)
        today = next(filterfalse(find_shortfall, fuller), today)
    return today
