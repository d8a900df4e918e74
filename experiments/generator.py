"""Seeded instances. The design is ours: the paper's experiment is in an appendix that we have not seen."""

import math
import random
from bisect import bisect_left
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, Literal

from pydantic import Field

from cpsat_planning import limits
from cpsat_planning.errors import InputError
from cpsat_planning.problem.instance import Instance, Order
from experiments.generated_costs import CostShape, draw_costs
from experiments.generated_variants import VariantRecipe, add_variants

# The mean and the deviation of the logarithm of a size in loads. The median is a sixth of a load, and the mean 0.8.
_SKEWED_LOADS, _MOST_SKEWED_LOADS = (-1.8, 1.8), 15


class Recipe(VariantRecipe):
    """docs/experiments.md describes each parameter."""

    orders: int = Field(30, ge=1, le=limits.ORDERS)
    periods: int = Field(12, ge=1, le=limits.PERIODS)
    demand: int | None = Field(None, ge=1, le=10**9)
    vehicle_capacity: int = Field(20, ge=1, le=10**6)
    full_loads: bool = False
    size_distribution: Literal["uniform", "skewed"] = "uniform"
    type2_supply: float = Field(0.8, ge=0, le=100)
    type2_total: int | None = Field(None, ge=0, le=10**9)
    type2_pattern: Literal["random", "even", "lumpy", "first", "late"] = "random"
    capacity_slack: float = Field(0.25, gt=-1, le=1000)
    period_capacity: float | None = Field(None, gt=0, le=1)
    capacity_in_loads: bool = False
    deadline_tightness: float = Field(0.7, ge=0, le=1)
    cost_shape: CostShape = "linear"

    def settings(self) -> dict[str, Any]:
        """As a run stores them. Later parameters are left out unless asked for, so that stored runs still match."""
        return self.model_dump(exclude={"size_distribution", *VariantRecipe.model_fields} - self.model_fields_set)


def generate(seed: int = 0, **parameters: Any) -> Instance:
    """Feasible unless a slack is negative; meets the cost conditions unless the shape is arbitrary or all_units."""
    return build(Recipe.parse(parameters), seed)


def build(recipe: Recipe, seed: int) -> Instance:
    stream = partial(_stream, seed)
    sizes = _sizes(recipe, stream("sizes"))
    capacities = _capacities(recipe, sum(sizes), stream("capacity"))
    deadlines = _deadlines(recipe, sizes, capacities, stream("deadlines"))
    loads = sum(sizes) / recipe.vehicle_capacity
    type2_total = round(recipe.type2_supply * loads) if recipe.type2_total is None else recipe.type2_total
    kind = "-skewed" * (recipe.size_distribution == "skewed") + "-ftl" * recipe.full_loads
    plain = Instance(
        name=f"{recipe.cost_shape}-{recipe.orders}x{recipe.periods}{kind}-seed{seed}",
        periods=recipe.periods,
        vehicle_capacity=recipe.vehicle_capacity,
        production_capacity=capacities,
        type2_availability=_share_out(type2_total, _arrival_weights(recipe, stream("type2"))),
        orders=[Order(f"O{i}", *order) for i, order in enumerate(zip(sizes, deadlines, strict=True), start=1)],
        costs=written_costs(recipe, seed, sum(sizes)),
    )
    return add_variants(plain, recipe, stream)


def written_costs(recipe: Recipe, seed: int, demand: int) -> dict[str, Any]:
    """In the forms in which they are drawn, which an instance does not keep."""
    load = recipe.vehicle_capacity
    return draw_costs(recipe.cost_shape, recipe.periods, load, demand / load, _stream(seed, "costs"))


def _stream(seed: int, part: str) -> random.Random:
    """One for each part, so that sweeping a parameter leaves the other parts as they were."""
    return random.Random(f"{seed}/{part}")


def _share_out(total: int, weights: list[float]) -> list[int]:
    running = list(accumulate(weights))
    return [after - before for before, after in pairwise([0, *(round(total * w / running[-1]) for w in running)])]


def _sizes(recipe: Recipe, chance: random.Random) -> list[int]:
    capacity = recipe.vehicle_capacity
    step = capacity if recipe.full_loads else 1
    least, most = (1, 6) if recipe.full_loads else (max(1, capacity // 10), max(2, capacity * 5 // 2))
    if recipe.size_distribution == "skewed":
        loads = (chance.lognormvariate(*_SKEWED_LOADS) for _ in range(recipe.orders))
        drawn = [math.ceil(min(_MOST_SKEWED_LOADS, load) * capacity / step) for load in loads]
    else:
        drawn = [chance.randint(least, most) for _ in range(recipe.orders)]
    if recipe.demand is None:
        return [step * size for size in drawn]
    if recipe.demand % step or recipe.demand < step * recipe.orders:
        raise InputError(
            f"demand: {recipe.demand} cannot make {recipe.orders} orders in multiples of {step}; change it"
        )
    return [step * (1 + extra) for extra in _share_out(recipe.demand // step - recipe.orders, list(map(float, drawn)))]


def _capacities(recipe: Recipe, demand: int, chance: random.Random) -> list[int]:
    if recipe.period_capacity is None:
        total = (math.floor if recipe.capacity_slack < 0 else math.ceil)(demand * (1 + recipe.capacity_slack))
        capacities = _share_out(total, [chance.uniform(0.75, 1.25) for _ in range(recipe.periods)])
    elif recipe.period_capacity * recipe.periods < 1:
        raise InputError(f"period_capacity: {recipe.period_capacity} cannot meet the demand in time; raise it")
    else:
        capacities = [math.ceil(recipe.period_capacity * demand)] * recipe.periods
    step = recipe.vehicle_capacity if recipe.capacity_in_loads else 1
    return [-(-capacity // step) * step for capacity in capacities]


def _deadlines(recipe: Recipe, sizes: list[int], capacities: list[int], chance: random.Random) -> list[int]:
    """Never before production, flat out in the orders' own sequence, has finished the order."""
    made, deadlines = list(accumulate(capacities)), []
    for total in accumulate(sizes):
        earliest = min(bisect_left(made, total) + 1, recipe.periods)
        tightness = recipe.deadline_tightness
        delay = 1 - tightness + min(tightness, 1 - tightness) * chance.uniform(-1, 1)
        deadlines.append(earliest + round(delay * (recipe.periods - earliest)))
    return deadlines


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
