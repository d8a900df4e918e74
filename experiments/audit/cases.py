"""Seeded instances of 15 to 1,000 orders, in shapes that the generator does not draw. Some have a planted optimum."""

import random
from itertools import accumulate
from typing import Any, NamedTuple, get_args

from cpsat_planning.problem.completion import plan_without_waste, without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy
from experiments.crosscheck.rules import RULES, draw_rule
from experiments.crosscheck.variants import draw_keys, has_variants, with_keys
from experiments.generated_costs import CostShape, draw_costs

SHAPES = ("even", "peak", "idle stretch", "huge order", "long horizon", "powers of two", "skewed sizes")
RESTATING_RULES = tuple(name for name, kind in RULES.items() if kind.keys)
_RULE_SHARE = 0.15


class Case(NamedTuple):
    """`plan` is valid, and optimal if it `is_planted`. `keys` name the variants that were drawn, and any own rule."""

    instance: Instance
    policy: Policy
    plan: Plan
    is_planted: bool
    keys: tuple[str, ...] = ()


def draw_case(seed: int) -> Case:
    """The six problems take turns, and then the shapes. One case in four has a planted optimum."""
    chance, policy, shape = random.Random(f"audit/{seed}"), Policy(1 + seed % 6), SHAPES[seed // 6 % len(SHAPES)]
    count, horizon = round(15 * (1000 / 15) ** chance.random() ** 2), chance.randint(5, 45)
    load = chance.choice((2, 7, 20, 50, 333, 5000))
    if shape == "peak":
        horizon, load = chance.randint(33, 45), chance.choice((7, 50, 333))
    elif shape == "long horizon":
        horizon = chance.randint(63, 260)
    elif shape == "powers of two":
        count, horizon, load = (_near_a_power(chance, *powers) for powers in ((4, 9), (3, 6), (3, 12)))
        count = max(15, count)
    is_planted = chance.random() < 0.25
    step = load if policy.full_loads or (is_planted and not policy.consolidates) else 1
    sizes = [step * max(1, round(_draw_loads(chance, shape) * load / step)) for _ in range(count)]
    active = list(range(horizon))
    if shape == "idle stretch":
        start = chance.randrange(horizon - 3)
        del active[start : start + chance.randint(2, horizon - start - 1)]
    periods = [chance.choice(active) for _ in sizes]
    if shape == "peak":  # about as many units as a buffer of 2 ** 16 entries holds, late in the horizon
        sizes[0], periods[0] = step * round(2**16 * chance.uniform(0.95, 1.15) / step), horizon - chance.randint(1, 3)
    elif shape == "huge order":
        sizes[0] = sum(sizes) * chance.randint(1, 5)
    name = f"audit-{seed}-{shape.replace(' ', '-')}"
    case = (_planted if is_planted else _unplanted)(chance, name, policy, load, horizon, sizes, periods)
    return _with_variants(chance, case) if has_variants(seed) else case


def _with_variants(chance: random.Random, case: Case) -> Case:
    """They leave the plan's shipments valid, and a planted plan optimal."""
    (instance, policy, plan, is_planted, _), keys = case, draw_keys(chance, case.policy)
    rule = chance.choice(RESTATING_RULES) if chance.random() < _RULE_SHARE else None
    restated = set(RULES[rule].keys if rule else ())
    instance = with_keys(chance, instance, policy, keys | restated, plan.shipments, is_free=is_planted)
    plan = without_waste(instance, policy, plan)
    names = tuple(sorted(keys - restated - ({"all_units"} if is_planted else set())))
    if rule:
        instance, names = draw_rule(chance, rule, instance, policy).instance, (*names, rule)
    return Case(instance, policy, plan, is_planted, names)


def _near_a_power(chance: random.Random, least: int, most: int) -> int:
    return (1 << chance.randint(least, most)) + chance.randint(-2, 1)


def _draw_loads(chance: random.Random, shape: str) -> float:
    """An order's size, in vehicle loads."""
    return chance.lognormvariate(-1.5, 1.6) if shape == "skewed sizes" else chance.uniform(0.1, 2.5)


def _totals(horizon: int, sizes: list[int], periods: list[int]) -> list[int]:
    totals = [0] * horizon
    for size, t in zip(sizes, periods, strict=True):
        totals[t] += size
    return totals


def _orders(chance: random.Random, horizon: int, sizes: list[int], periods: list[int]) -> list[Order]:
    """Each is due in its period, or some time after."""
    delay = chance.choice((0, 1, 3, horizon))
    deadlines = (min(horizon, t + 1 + chance.randint(0, delay)) for t in periods)
    return [Order(f"O{i}", *order) for i, order in enumerate(zip(sizes, deadlines, strict=True))]


def _unplanted(
    chance: random.Random, name: str, policy: Policy, load: int, horizon: int, sizes: list[int], periods: list[int]
) -> Case:
    """The capacity is about even, but for the periods that need more to keep up."""
    totals, usual = _totals(horizon, sizes, periods), sum(sizes[1:]) / horizon
    capacities, slack = list[int](), chance.uniform(0.9, 1.8)
    for due, total in zip(accumulate(totals), totals, strict=True):
        drawn = 0 if not total and chance.random() < 0.5 else round(usual * slack * chance.uniform(0.6, 1.4))
        short = due - sum(capacities)
        capacities.append(drawn if drawn >= short else round(short * chance.uniform(1, 1.1)))
    arrivals = [round(chance.choice((0, 0, 1, 2)) * chance.random() * (1 + usual / load)) for _ in totals]
    costs = draw_costs(chance.choice(get_args(CostShape)), horizon, load, usual * horizon / load, chance)
    instance = Instance(
        name=name,
        periods=horizon,
        vehicle_capacity=load,
        production_capacity=capacities,
        type2_availability=arrivals,
        orders=_orders(chance, horizon, sizes, periods),
        costs=costs,
    )
    return Case(instance, policy, _plan(instance, policy, periods, [0] * horizon), is_planted=False)


def _planted(
    chance: random.Random, name: str, policy: Policy, load: int, horizon: int, sizes: list[int], periods: list[int]
) -> Case:
    """The plan sends only full vehicles, carries nothing over, and uses every Type II vehicle as it arrives.

    No vehicle costs less than its type's least rate, and the plan's cost exactly that. So no plan is cheaper.
    """
    for t, total in enumerate(_totals(horizon, sizes, periods)):
        if total % load:
            sizes[periods.index(t)] += -total % load
    totals = _totals(horizon, sizes, periods)
    type2 = [chance.randint(0, total // load) for total in totals]
    type1 = [total // load - used for total, used in zip(totals, type2, strict=True)]
    costs = draw_costs(
        chance.choice(("linear", "convex", "concave", "fixed")), horizon, load, sum(sizes) / load, chance
    )
    costs["type1"] = [_touching(chance, 401, count) for count in type1]
    costs["type2"] = [_touching(chance, 173, count) for count in type2]
    instance = Instance(
        name=name,
        periods=horizon,
        vehicle_capacity=load,
        production_capacity=[total + chance.randint(0, sum(sizes) // horizon) for total in totals],
        type2_availability=type2,
        orders=_orders(chance, horizon, sizes, periods),
        costs=costs,
    )
    return Case(instance, policy, _plan(instance, policy, periods, type2), is_planted=True)


def _plan(instance: Instance, policy: Policy, periods: list[int], type2: list[int]) -> Plan:
    shipments = (Shipment(order.id, t + 1, order.size) for order, t in zip(instance.orders, periods, strict=True))
    return plan_without_waste(instance, policy, shipments, type2)


def _touching(chance: random.Random, rate: int, count: int) -> Any:
    """A cost that is nowhere below `rate` a vehicle, and meets that at `count` vehicles."""
    extra, half = chance.choice((0, 1, 30)), count // 2
    if not count:
        return {"fixed": extra, "rate": rate}
    bump = [{"up_to": half, "rate": rate + extra}, {"up_to": 2 * half, "rate": rate - extra}] if half else []
    last = [{"up_to": count, "rate": rate}] if count % 2 else []
    return {"tiers": [*bump, *last, {"rate": rate + chance.choice((0, 25))}]}
