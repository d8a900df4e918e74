"""Seeded tiny instances, made to be hard on arithmetic: numbers of every size, and sums that only just miss."""

import contextlib
import math
import random
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any, NamedTuple

from cpsat_planning import limits
from cpsat_planning.errors import InputError
from cpsat_planning.problem.completion import latest_production
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Shipment, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.backends import trust
from experiments.crosscheck.enumeration import window_of
from experiments.crosscheck.rules import RULES, OwnRule, draw_rule
from experiments.crosscheck.variants import common_unit, draw_keys, has_variants, with_keys
from experiments.generator import generate

COST_SHAPES = ("linear", "stationary", "fixed", "convex", "concave", "table", "arbitrary", "mixed")
_QUANTITY_EDGES = (trust.MIP_COEFFICIENT_LIMIT, trust.MIP_VALUE_LIMIT, trust.CPSAT_ROW_LIMIT, 2**31, limits.QUANTITY)
_COST_EDGES = (trust.MIP_COST_LIMIT, trust.CPSAT_ROW_LIMIT, 2**31, limits.COST_UNITS)
_MISSES = (-2, -1, -1, 0, 1, 1, 2)
_MOST_ASSIGNMENTS = 5_000
_SHORT_TABLE_SHARE = 0.15
_RULE_SHARE = 0.25
_UNLIMITED_SHARE = 0.4  # of the cases with splits and linear costs have unlimited production, or only just miss it
# Above this demand, model1 and the recursions would spend their time on building tables.
MOST_TABULATED_DEMAND = 60


class Case(NamedTuple):
    """`instance` has the own rule, if there is one. `keys` name the variants that were drawn, and that rule."""

    instance: Instance
    policy: Policy
    keys: tuple[str, ...] = ()
    rule: OwnRule | None = None


def draw_case(seed: int) -> Case:
    """The six problems take turns, and then the cost shapes. A draw that breaks a stated limit is made again."""
    chance, policy = random.Random(f"crosscheck/{seed}"), Policy(1 + seed % 6)
    shape = COST_SHAPES[seed // 6 % len(COST_SHAPES)]
    name = f"crosscheck-{seed}-{shape}"
    if has_variants(seed):
        return _draw_variant(chance, policy, shape, name)
    if chance.random() < _SHORT_TABLE_SHARE:
        return Case(_draw_short_tables(seed, policy), policy)
    while True:
        with contextlib.suppress(InputError):
            return Case(_draw_instance(chance, policy, shape, name), policy)


def _draw_variant(chance: random.Random, policy: Policy, shape: str, name: str) -> Case:
    """More of these have small numbers, which every method takes, or a common divisor, which a key may not share."""
    rule = chance.choice(list(RULES)) if chance.random() < _RULE_SHARE else None
    keys = draw_keys(chance, policy) if rule is None or chance.random() < 0.5 else set()
    keys |= set(RULES[rule].keys if rule else ())
    wanted = chance.choice(([_is_small], [_is_small, _is_cheap], [_is_cheap], [_is_divisible], [], []))
    while True:
        with contextlib.suppress(InputError):
            instance = _draw_instance(chance, policy, shape, name)
            if not all(is_wanted(instance) for is_wanted in wanted):
                continue
            instance = with_keys(chance, instance, policy, keys, _draw_shipments(chance, instance, policy), misses=True)
            if math.prod(len(window_of(instance, order)) for order in instance.orders) > _MOST_ASSIGNMENTS:
                continue
            if rule is None:
                return Case(instance, policy, tuple(sorted(keys)))
            own = draw_rule(chance, rule, instance, policy)
            return Case(own.instance, policy, (*sorted(keys - set(RULES[rule].keys)), rule), own)


def _is_small(instance: Instance) -> bool:
    return instance.demand <= MOST_TABULATED_DEMAND


def _is_cheap(instance: Instance) -> bool:
    return max(max(cost.rates) for costs in instance.whole_costs for cost in costs) <= trust.MIP_COST_LIMIT


def _is_divisible(instance: Instance) -> bool:
    return common_unit(instance) > 1


def _draw_shipments(chance: random.Random, instance: Instance, policy: Policy) -> list[Shipment]:
    """Some that the capacities allow, for the keys to fit closely."""
    step = instance.vehicle_capacity if policy.full_loads else 1
    for _ in range(10):
        shipments = [
            Shipment(name, chance.randint(1, deadline), part)
            for name, size, deadline in instance.orders
            for cut in [step * chance.randrange(size // step) if policy.splits and chance.random() < 0.5 else 0]
            for part in filter(None, (cut, size - cut))
        ]
        made = latest_production(instance, shipped_per_period(instance, shipments))[0]
        if made[0] <= instance.production_capacity[0]:
            return shipments
    return [Shipment(name, deadline, size) for name, size, deadline in instance.orders]


def _draw_short_tables(seed: int, policy: Policy) -> Instance:
    """Small numbers, and costs that CP-SAT looks up in tables: where its parameters have given false bounds."""
    orders = {1: 3, 2: 2, 5: 2}.get(policy, 5)
    return generate(
        seed, orders=orders, periods=3, vehicle_capacity=4, cost_shape="table", full_loads=policy.full_loads
    )


def _magnitude(chance: random.Random, edges: Sequence[int]) -> int:
    """Small; anywhere on a logarithmic scale up to the last edge; or such that a model's numbers straddle an edge."""
    kind = chance.random()
    if kind < 0.2:
        return chance.randint(1, 12)
    if kind < 0.5:
        return round(math.pow(edges[-1], chance.random()))
    return round(chance.choice(edges) * 2 ** chance.uniform(-4.5, 0.5))


def _draw_instance(chance: random.Random, policy: Policy, shape: str, name: str) -> Instance:
    if policy in (3, 4) and chance.random() < 0.6:
        return _draw_packing(chance, shape, name)
    horizon = chance.choice((2, 3, 3, 3, 4) if policy in (1, 2) else (1, 2, 3, 3, 4, 4, 4, 5))
    load = _magnitude(chance, _QUANTITY_EDGES)
    divisor = chance.choice((2, 10, 1000, 10**6)) if chance.random() < 0.15 else 1
    load = max(1, load // divisor)
    sizes, deadlines = _draw_orders(chance, policy, load, horizon)
    arrivals = [chance.choice((0, 0, 1, 2, 3)) for _ in range(horizon)]
    if not policy.splits and chance.random() < 0.15:
        load = 1 if policy.full_loads else max(1, round(load ** chance.random()))  # very many vehicles
    elif not policy.full_loads and chance.random() < 0.4:
        load = max(load // 2, 1, _near_a_sum(chance, sizes) // chance.randint(1, 2))
    elif chance.random() < 0.05:
        arrivals[chance.randrange(horizon)] = _magnitude(chance, _QUANTITY_EDGES)
    capacities = _draw_capacities(chance, sizes, deadlines, horizon)
    if policy.splits and shape in ("linear", "stationary") and chance.random() < _UNLIMITED_SHARE:
        capacities = [sum(sizes) + chance.choice((-1, *[0] * 8, 1, load)) for _ in range(horizon)]
    return Instance(
        name=name,
        periods=horizon,
        vehicle_capacity=load * divisor,
        production_capacity=[capacity * divisor + (chance.random() < 0.03) for capacity in capacities],
        type2_availability=arrivals,
        orders=[Order(f"O{i}", size * divisor, deadlines[i]) for i, size in enumerate(sizes)],
        costs=_draw_costs(chance, shape, horizon, load * divisor, chance.choice((1, divisor))),
    )


def _draw_packing(chance: random.Random, shape: str, name: str) -> Instance:
    """Whole orders, most of them due last, that only just fit or miss each period: where general solvers go wrong."""
    load, horizon = _magnitude(chance, _QUANTITY_EDGES), chance.randint(3, 4)
    deadlines = [horizon if chance.random() < 0.7 else chance.randint(1, horizon) for _ in range(chance.randint(5, 8))]
    while math.prod(deadlines) > _MOST_ASSIGNMENTS:
        deadlines.pop()
    sizes = [chance.randint(1, 9 if chance.random() < 0.25 else 2 * load) for _ in deadlines]
    periods = [chance.randint(1, deadline) for deadline in deadlines]
    packed = [sum(size for size, period in zip(sizes, periods, strict=True) if period == t + 1) for t in range(horizon)]
    capacities = [chance.choice((max(0, n + chance.choice(_MISSES)), _near_a_sum(chance, sizes))) for n in packed]
    return Instance(
        name=name,
        periods=horizon,
        vehicle_capacity=load,
        production_capacity=_made_feasible(chance, capacities, sizes, deadlines),
        type2_availability=[chance.randint(0, 3) for _ in range(horizon)],
        orders=[Order(f"O{i}", size, deadlines[i]) for i, size in enumerate(sizes)],
        costs=_draw_costs(chance, shape, horizon, load, 1),
    )


def _draw_orders(chance: random.Random, policy: Policy, load: int, horizon: int) -> tuple[list[int], list[int]]:
    """Few enough to enumerate. Tiny orders are mixed with huge ones."""
    count, loads = {1: (4, 1.3), 2: (3, 1.8), 5: (4, 3)}.get(policy, (8, 3))
    deadlines = [max(chance.randint(1, horizon), chance.randint(1, horizon)) for _ in range(chance.randint(2, count))]
    while math.prod(deadlines) > _MOST_ASSIGNMENTS:
        deadlines.pop()
    if policy.full_loads:
        return [load * chance.randint(1, 3) for _ in deadlines], deadlines
    sizes = [
        chance.choice((chance.randint(1, min(9, load)), load + chance.choice(_MISSES), *[anywhere] * 3))
        for anywhere in (round(chance.uniform(0, loads) * load) for _ in deadlines)
    ]
    return [max(1, size) for size in sizes], deadlines


def _near_a_sum(chance: random.Random, sizes: Sequence[int]) -> int:
    return max(0, sum(chance.sample(sizes, chance.randint(1, min(3, len(sizes))))) + chance.choice(_MISSES))


def _draw_capacities(chance: random.Random, sizes: Sequence[int], deadlines: Sequence[int], horizon: int) -> list[int]:
    capacities = [
        chance.choice((chance.randint(0, 2 * sum(sizes) // horizon), *[_near_a_sum(chance, sizes)] * 2))
        for _ in range(horizon)
    ]
    return _made_feasible(chance, capacities, sizes, deadlines)


def _made_feasible(
    chance: random.Random, capacities: list[int], sizes: Sequence[int], deadlines: Sequence[int]
) -> list[int]:
    """A period that falls short is made up for, exactly or with some to spare. A few are left one unit short."""
    for t in range(len(capacities)):
        due = sum(size for size, deadline in zip(sizes, deadlines, strict=True) if deadline <= t + 1)
        if (short := due - sum(capacities[: t + 1])) > 0:
            spare = -1 if chance.random() < 0.01 else chance.choice((0, 1, 2, chance.randint(0, sum(sizes))))
            capacities[chance.randint(0, t)] += short + spare
    return capacities


def _draw_costs(chance: random.Random, shape: str, horizon: int, load: int, knot_step: int) -> dict[str, Any]:
    vehicle, decimals = 5 * _magnitude(chance, _COST_EDGES) // 4, chance.choice((0, 0, 0, 2, 2, 6, 12))
    per_unit = max(chance.randint(1, 9), chance.choice((vehicle // load, vehicle // load // 10, 0)))
    factor = chance.choice((7, 100)) if chance.random() < 0.1 else 1
    rates = {"type1": vehicle, "type2": vehicle // 2, "holding": per_unit, "waiting": vehicle // 5}

    def draw(name: str) -> Any:
        def money(most: int = rates[name]) -> Decimal:
            least = 0 if shape == "arbitrary" else most // 2
            return Decimal(f"{factor * chance.randint(least, max(1, most))}e-{decimals}")

        kind = chance.choice(COST_SHAPES[:-1]) if shape == "mixed" else shape
        if kind in ("linear", "stationary"):
            return money()
        if kind == "fixed":
            return {"fixed": money(vehicle), "rate": money()}
        if kind in ("convex", "concave") or (name == "holding" and chance.random() < 0.7):
            span = max(2, 2 * load // knot_step) if name == "holding" else 4
            ends = sorted(chance.sample(range(1, span + 1), chance.randint(1, 2)))
            tier_rates = [money() for _ in range(len(ends) + 1)]
            if kind in ("convex", "concave"):
                tier_rates.sort(reverse=kind == "concave")
            step = knot_step if name == "holding" else 1
            bounded = [{"up_to": end * step, "rate": rate} for end, rate in zip(ends, tier_rates, strict=False)]
            return {"tiers": [*bounded, {"rate": tier_rates[-1]}]}
        steps = [money() for _ in range(3 if name == "holding" else chance.randint(2, 8))]
        return {"table": list(accumulate(steps, initial=money() if kind == "arbitrary" else Decimal(0)))}

    return {name: draw(name) if shape == "stationary" else [draw(name) for _ in range(horizon)] for name in rates}
