"""Seeded instances. The design is ours: the paper's experiment is in an appendix that we have not seen."""

import math
import random
from bisect import bisect_left
from functools import partial
from itertools import accumulate
from typing import Any, Literal

from pydantic import Field

from cpsat_planning import limits
from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.instance import Instance, Order
from experiments.generated_amounts import share_out, share_out_with_cv
from experiments.generated_costs import CostRatios, CostShape, draw_costs, with_ratios
from experiments.generated_variants import VariantRecipe, add_variants

# The mean and the deviation of the logarithm of a size in loads. The median is a sixth of a load, and the mean 0.8.
_SKEWED_LOADS, _MOST_SKEWED_LOADS = (-1.8, 1.8), 15
_LATER_PARAMETERS = {
    "size_distribution",
    "size_mean",
    "size_cv",
    "type2_cv",
    "deadline_slack",
    *VariantRecipe.model_fields,
}


class Recipe(VariantRecipe, CostRatios):
    """docs/experiments.md describes each parameter."""

    orders: int = Field(30, ge=1, le=limits.ORDERS)
    periods: int = Field(12, ge=1, le=limits.PERIODS)
    demand: int | None = Field(None, ge=1, le=10**9)
    vehicle_capacity: int = Field(20, ge=1, le=10**6)
    full_loads: bool = False
    size_distribution: Literal["uniform", "skewed"] = "uniform"
    size_mean: float | None = Field(None, gt=0, le=1000)
    size_cv: float | None = Field(None, ge=0)
    type2_supply: float = Field(0.8, ge=0, le=100)
    type2_total: int | None = Field(None, ge=0, le=10**9)
    type2_pattern: Literal["random", "even", "lumpy", "first", "late"] = "random"
    type2_cv: float | None = Field(None, ge=0)
    capacity_slack: float = Field(0.25, gt=-1, le=1000)
    period_capacity: float | None = Field(None, gt=0, le=1)
    capacity_in_loads: bool = False
    deadline_tightness: float = Field(0.7, ge=0, le=1)
    deadline_slack: float | None = Field(None, ge=0, le=1000)
    cost_shape: CostShape = "linear"

    def settings(self) -> dict[str, Any]:
        """As a run stores them. Later parameters are left out unless asked for, so that stored runs still match."""
        return self.model_dump(exclude=(_LATER_PARAMETERS | set(CostRatios.model_fields)) - self.model_fields_set)


def generate(seed: int = 0, **parameters: Any) -> Instance:
    """Feasible, and within the cost conditions, unless a slack, a ratio or the cost shape asks otherwise."""
    return build(Recipe.parse(parameters), seed)


def build(recipe: Recipe, seed: int) -> Instance:
    stream = partial(_stream, seed)
    sizes = _sizes(recipe, stream("sizes"))
    capacities = _capacities(recipe, sum(sizes), stream("capacity"))
    pace = _deadline_capacities(recipe, sum(sizes), stream("capacity")) or capacities
    deadlines = _deadlines(recipe, sizes, pace, stream("deadlines"))
    loads = sum(sizes) / recipe.vehicle_capacity
    type2_total = round(recipe.type2_supply * loads) if recipe.type2_total is None else recipe.type2_total
    kind = "-skewed" * (recipe.size_distribution == "skewed") + "-ftl" * recipe.full_loads
    plain = Instance(
        name=f"{recipe.cost_shape}-{recipe.orders}x{recipe.periods}{kind}-seed{seed}",
        periods=recipe.periods,
        vehicle_capacity=recipe.vehicle_capacity,
        production_capacity=capacities,
        type2_availability=_arrivals(recipe, type2_total, stream("type2")),
        orders=[Order(f"O{i}", *order) for i, order in enumerate(zip(sizes, deadlines, strict=True), start=1)],
        costs=written_costs(recipe, seed, sum(sizes)),
    )
    return add_variants(plain, recipe, stream, pace, recipe.mean_holding_rate)


def written_costs(recipe: Recipe, seed: int, demand: int) -> dict[str, Any]:
    """In the forms in which they are drawn, which an instance does not keep."""
    load = recipe.vehicle_capacity
    drawn = draw_costs(recipe.cost_shape, recipe.periods, load, demand / load, _stream(seed, "costs"))
    return with_ratios(drawn, recipe, load, demand / load / recipe.periods)


def _stream(seed: int, part: str) -> random.Random:
    """One for each part, so that sweeping a parameter leaves the other parts as they were."""
    return random.Random(f"{seed}/{part}")


def _sizes(recipe: Recipe, chance: random.Random) -> list[int]:
    capacity = recipe.vehicle_capacity
    step = capacity if recipe.full_loads else 1
    least, most = (1, 6) if recipe.full_loads else (max(1, capacity // 10), max(2, capacity * 5 // 2))
    if recipe.size_distribution == "skewed":
        loads = (chance.lognormvariate(*_SKEWED_LOADS) for _ in range(recipe.orders))
        drawn = [math.ceil(min(_MOST_SKEWED_LOADS, load) * capacity / step) for load in loads]
    else:
        drawn = [chance.randint(least, most) for _ in range(recipe.orders)]
    total = _total_size(recipe, step)
    if recipe.size_cv is not None:
        untied = [size + chance.uniform(-0.5, 0.5) for size in drawn]
        with located("size_cv"):
            drawn = share_out_with_cv(total or sum(drawn), untied, recipe.size_cv, least=1)
    elif total:
        drawn = [1 + extra for extra in share_out(total - recipe.orders, list(map(float, drawn)))]
    return [step * size for size in drawn]


def _total_size(recipe: Recipe, step: int) -> int | None:
    """In steps, if the recipe fixes it."""
    if recipe.size_mean is not None:
        if recipe.demand is not None:
            raise InputError("size_mean: `demand` fixes the mean size too; give one of the two")
        if recipe.size_mean < (smallest := step / recipe.vehicle_capacity):
            raise InputError(f"size_mean: no order can be smaller than {smallest:g} of a load; raise it")
        return round(recipe.size_mean * recipe.orders / smallest)
    if recipe.demand is not None and (recipe.demand % step or recipe.demand < step * recipe.orders):
        raise InputError(
            f"demand: {recipe.demand} cannot make {recipe.orders} orders in multiples of {step}; change it"
        )
    return recipe.demand and recipe.demand // step


def _capacities(recipe: Recipe, demand: int, chance: random.Random) -> list[int]:
    if recipe.period_capacity is None:
        capacities = _uneven_capacities(demand, recipe.capacity_slack, recipe.periods, chance)
    elif recipe.period_capacity * recipe.periods < 1:
        raise InputError(f"period_capacity: {recipe.period_capacity} cannot meet the demand in time; raise it")
    else:
        capacities = [math.ceil(recipe.period_capacity * demand)] * recipe.periods
    step = recipe.vehicle_capacity if recipe.capacity_in_loads else 1
    return [-(-capacity // step) * step for capacity in capacities]


def _uneven_capacities(demand: int, slack: float, periods: int, chance: random.Random) -> list[int]:
    total = (math.floor if slack < 0 else math.ceil)(demand * (1 + slack))
    return share_out(total, [chance.uniform(0.75, 1.25) for _ in range(periods)])


def _deadline_capacities(recipe: Recipe, demand: int, chance: random.Random) -> list[int] | None:
    """Those of `deadline_slack`. Rounded up to loads, they could outrun a plant with more slack."""
    if recipe.deadline_slack is None:
        return None
    if recipe.period_capacity is None:
        return _uneven_capacities(demand, recipe.deadline_slack, recipe.periods, chance)
    return [math.ceil(round(demand * (1 + recipe.deadline_slack) / recipe.periods, 6))] * recipe.periods


def _deadlines(recipe: Recipe, sizes: list[int], capacities: list[int], chance: random.Random) -> list[int]:
    """Never before production, flat out in the orders' own sequence, has finished the order."""
    made, deadlines = list(accumulate(capacities)), []
    for total in accumulate(sizes):
        earliest = min(bisect_left(made, total) + 1, recipe.periods)
        tightness = recipe.deadline_tightness
        delay = 1 - tightness + min(tightness, 1 - tightness) * chance.uniform(-1, 1)
        deadlines.append(earliest + round(delay * (recipe.periods - earliest)))
    return deadlines


def _arrivals(recipe: Recipe, total: int, chance: random.Random) -> list[int]:
    weights = _arrival_weights(recipe, chance)
    if recipe.type2_cv is None:
        return share_out(total, weights)
    with located("type2_cv"):
        if recipe.type2_pattern not in ("random", "late"):
            raise InputError(f"the pattern {recipe.type2_pattern} has a variability of its own; use random or late")
        return share_out_with_cv(total, weights, recipe.type2_cv)


def _arrival_weights(recipe: Recipe, chance: random.Random) -> list[float]:
    periods = range(recipe.periods)
    weights = {
        "random": [chance.random() for _ in periods],
        "even": [1.0 for _ in periods],
        "lumpy": [chance.random() * (chance.random() < 0.4) for _ in periods],
        "first": [float(t == 0) for t in periods],
        "late": [float(t + 1) ** 2 for t in periods],
    }[recipe.type2_pattern]
    return weights if any(weights) else [1.0, *weights[1:]]
