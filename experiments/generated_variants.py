"""Draws the keys beyond the paper's model for a generated instance. Limits are set around a witness plan."""

import math
import random
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby
from operator import attrgetter
from typing import Any

from pydantic import Field

from cpsat_planning.errors import InputError
from cpsat_planning.problem.instance import Instance, Order
from experiments.schema import Settings
from experiments.witness_plan import find_witness

_OWN_RATE_FACTORS = (0.5, 2, 4)
_LONGEST_GRACE = 0.1  # of the horizon: from a deadline to a drawn `latest`


class VariantRecipe(Settings):
    """docs/experiments.md describes each parameter. Their defaults give the paper's model."""

    window_share: float | None = Field(None, ge=0, le=1)
    earliest_share: float = Field(0, ge=0, le=1)
    stock_cover: float = Field(0, ge=0, le=1000)
    vehicle_cover: float = Field(0, ge=0, le=1000)
    lateness_ratio: float | None = Field(None, ge=0, le=10**4)
    overload: float = Field(0.1, ge=0, le=100)
    late_cost_share: float = Field(0, ge=0, le=1)
    latest_share: float = Field(0, ge=0, le=1)
    storage_slack: float | None = Field(None, ge=-1, le=1000)
    dispatch_slack: float | None = Field(None, ge=-1, le=1000)
    closed_share: float = Field(0, ge=0, lt=1)
    no_split_share: float = Field(0, ge=0, le=1)
    no_consolidate_share: float = Field(0, ge=0, le=1)


def add_variants(
    plain: Instance,
    recipe: VariantRecipe,
    stream: Callable[[str], random.Random],
    pace: Sequence[int],
    holding_rate: float,
) -> Instance:
    """`stream` gives the random numbers for a part of the instance, by its name.

    `pace` has the capacities that deadlines are set by, and `holding_rate` is the mean one for a load.
    """
    if not recipe.model_fields_set & set(VariantRecipe.model_fields):
        return plain
    _refuse_idle_parameters(recipe)
    period_demand = plain.demand / plain.periods
    instance = replace(
        plain,
        opening_stock=math.ceil(recipe.stock_cover * period_demand),
        opening_vehicles=math.ceil(recipe.vehicle_cover * period_demand / plain.vehicle_capacity),
        max_early=None if recipe.window_share is None else round(recipe.window_share * plain.periods),
        lateness=None if recipe.lateness_ratio is None else _late_rate(plain, recipe.lateness_ratio * holding_rate),
    )
    if recipe.lateness_ratio is not None and recipe.overload:
        paced = replace(instance, production_capacity=tuple(pace))
        instance = replace(instance, orders=_overloaded(paced, recipe.overload))
    instance = _with_order_keys(instance, recipe, stream, holding_rate)
    periods = stream("closed").sample(range(1, plain.periods + 1), plain.periods)
    witness = find_witness(instance, periods, math.ceil(round(recipe.closed_share * plain.periods, 6)))

    def latest(order: Order, chance: random.Random) -> int:
        grace = chance.randint(0, math.ceil(_LONGEST_GRACE * plain.periods))
        return max(witness.periods[order.id], min(order.deadline + grace, plain.periods))

    # The warehouse has a usual size, and is larger only while the witness needs more.
    usual = max(instance.opening_stock, math.ceil(sum(witness.stock) / plain.periods))
    return replace(
        instance,
        orders=_given_to_some(instance.orders, "latest", recipe.latest_share, latest, stream),
        storage_capacity=_with_slack([max(usual, stock) for stock in witness.stock], recipe.storage_slack),
        dispatch_capacity=_with_slack(witness.dock, recipe.dispatch_slack),
    )


def _refuse_idle_parameters(recipe: VariantRecipe) -> None:
    needs = dict.fromkeys(("overload", "late_cost_share", "latest_share"), "lateness_ratio")
    for name, needed in (needs | {"closed_share": "dispatch_slack"}).items():
        if name in recipe.model_fields_set and getattr(recipe, name) and getattr(recipe, needed) is None:
            raise InputError(f"{name}: it has no effect without {needed}; give that too")


def _late_rate(instance: Instance, per_load: float) -> Decimal:
    return Decimal(f"{per_load / instance.vehicle_capacity:.2g}")


def _overloaded(instance: Instance, overload: float) -> tuple[Order, ...]:
    """Brings deadlines forward until more is due by mid-horizon than can be made by then. They keep their sequence."""
    wanted = [math.floor(made * (1 + overload)) + 1 for made in accumulate(instance.unit_supply)]
    peak, end = max(1, min(instance.periods // 2, bisect_left(wanted, instance.demand + 1))), instance.periods
    queue = sorted(instance.orders, key=attrgetter("deadline"))
    # Orders are spread over their period, so that squeezing and stretching time leaves no period double or empty.
    moments: dict[str, Fraction] = {}
    for deadline, group in groupby(queue, attrgetter("deadline")):
        due = list(group)
        moments |= {order.id: deadline - 1 + Fraction(rank, len(due)) for rank, order in enumerate(due, start=1)}
    needed = bisect_left(list(accumulate(order.size for order in queue)), wanted[peak - 1])
    pivot = max(Fraction(peak), moments[queue[min(needed, len(queue) - 1)].id])

    def moved(moment: Fraction) -> Fraction:
        return moment * peak / pivot if moment <= pivot else peak + (moment - pivot) * (end - peak) / (end - pivot)

    return tuple(order._replace(deadline=math.ceil(moved(moments[order.id]))) for order in instance.orders)


def _with_order_keys(
    instance: Instance, recipe: VariantRecipe, stream: Callable[[str], random.Random], holding_rate: float
) -> Instance:
    def earliest(order: Order, chance: random.Random) -> int:
        reach = instance.periods // 4 if instance.max_early is None else 2 * instance.max_early
        return max(1, order.deadline - chance.randint(0, reach))

    def late_cost(order: Order, chance: random.Random) -> Decimal:
        return _late_rate(instance, (recipe.lateness_ratio or 0) * chance.choice(_OWN_RATE_FACTORS) * holding_rate)

    orders = _given_to_some(instance.orders, "earliest", recipe.earliest_share, earliest, stream)
    orders = _given_to_some(orders, "late_cost", recipe.late_cost_share, late_cost, stream)
    orders = _given_to_some(orders, "split", recipe.no_split_share, lambda *_: False, stream)
    orders = _given_to_some(orders, "consolidate", recipe.no_consolidate_share, lambda *_: False, stream)
    return replace(instance, orders=orders)


def _given_to_some(
    orders: Sequence[Order],
    key: str,
    share: float,
    draw: Callable[[Order, random.Random], Any],
    stream: Callable[[str], random.Random],
) -> tuple[Order, ...]:
    """A larger share only adds orders: those of a smaller one keep their values."""
    chance, changed = stream(key), list(orders)
    for index in chance.sample(range(len(orders)), len(orders))[: math.ceil(round(share * len(orders), 6))]:
        changed[index] = orders[index]._replace(**{key: draw(orders[index], chance)})
    return tuple(changed)


def _with_slack(amounts: Sequence[int], slack: float | None) -> tuple[int, ...] | None:
    return None if slack is None else tuple(math.floor(round(amount * (1 + slack), 6)) for amount in amounts)
