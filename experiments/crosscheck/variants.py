"""Adds the keys of the model's variants to an instance, so that they fit given shipments closely."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy

_MOST_ENUMERATED_FLEET = 100  # the enumeration tries every way to use and to hold Type II vehicles
KEYS = (
    *("opening_stock", "opening_vehicles", "max_early", "earliest", "lateness", "late_cost", "latest"),
    *("storage_capacity", "dispatch_capacity", "split", "consolidate", "all_units"),
)


def has_variants(seed: int) -> bool:
    """Half of all seeds do, whatever their problem and their shape."""
    return random.Random(f"variants/{seed}").random() < 0.5


def draw_keys(chance: random.Random, policy: Policy) -> set[str]:
    """One alone, a few, or all. An order's own policy is mostly drawn only where the problem lets it matter."""
    idle = {"split": not policy.splits, "consolidate": not policy.consolidates}
    usable = [key for key in KEYS if not idle.get(key) or chance.random() < 0.1]
    keys = set(chance.sample(usable, min(len(usable), chance.choice((1, 1, 1, 2, 2, 3, 3, 4, 6, len(KEYS))))))
    if "latest" in keys and "late_cost" not in keys:
        keys.add("lateness")
    return keys


def common_unit(instance: Instance) -> int:
    return math.gcd(instance.vehicle_capacity, *instance.production_capacity, *(o.size for o in instance.orders))


def with_keys(
    chance: random.Random,
    instance: Instance,
    policy: Policy,
    keys: Collection[str],
    shipments: Sequence[Shipment],
    misses: bool = False,
    is_free: bool = False,
) -> Instance:
    """The shipments stay valid, unless a limit that `misses` them by one, or an order made whole, rules them out.

    If `is_free`, the keys add nothing to their cost either, and take nothing from the least cost of a vehicle.
    """
    unit = chance.choice((1, common_unit(instance), common_unit(instance)))
    periods = defaultdict(list)
    for name, period, _ in shipments:
        periods[name].append(period)
    orders = [
        _keyed_order(chance, instance, keys, order, periods[order.id], misses, is_free) for order in instance.orders
    ]
    changes: dict[str, Any] = {"orders": orders}
    if "lateness" in keys:
        changes["lateness"] = _draw_late_rate(chance, instance)
    if "max_early" in keys:
        leads = [order.deadline - min(periods[order.id]) for order in orders if order.earliest is None]
        changes["max_early"] = chance.choice((0, 1, 1, 2)) if misses else max([0, *leads])
    if "opening_stock" in keys:
        first = sum(sent.quantity for sent in shipments if sent.period == 1)
        changes |= _opening_stock(chance, instance, first if is_free else _draw_stock(chance, instance, unit))
    if "opening_vehicles" in keys:
        first, *later = instance.type2_availability
        plenty = instance.demand if instance.vehicles_for(instance.demand) <= _MOST_ENUMERATED_FLEET else 5
        vehicles = first if is_free else chance.choice((1, 1, 2, 3, 5, plenty))
        changes |= {
            "opening_vehicles": vehicles,
            "type2_availability": [chance.choice((0, first * (not is_free))), *later],
        }
    if "all_units" in keys and not is_free:
        changes["costs"] = _with_all_units(chance, instance, unit)
    instance = replace(instance, **changes)
    rows = plan_without_waste(instance, policy, shipments, [0] * instance.periods).periods
    used = {
        "storage_capacity": ([row.inventory for row in rows], unit, instance.vehicle_capacity),
        "dispatch_capacity": ([row.type1 for row in rows], 1, 2),
    }
    changes = {key: _draw_limits(chance, *used[key], misses) for key in used if key in keys}
    return replace(instance, **changes)


def _keyed_order(
    chance: random.Random,
    instance: Instance,
    keys: Collection[str],
    order: Order,
    periods: Sequence[int],
    misses: bool,
    is_free: bool,
) -> Order:
    """Each order draws for itself, so windows may nest or not, and may open after a soft deadline."""

    def has(key: str) -> bool:
        return key in keys and chance.random() < 0.6

    own: dict[str, Any] = {"late_cost": _draw_late_rate(chance, instance)} if has("late_cost") else {}
    if own or "lateness" in keys:
        own["deadline"] = max(max(periods) if is_free else 1, order.deadline - chance.choice((0, 0, 1, 2)))
        if has("latest"):
            own["latest"] = min(instance.periods, max(own["deadline"], *periods) + chance.choice((0, 0, 1, 2)))
    if has("earliest"):
        own["earliest"] = max(1, min(periods) - chance.choice((0, 0, 1, 2)))
    if has("split") and (misses or len(periods) == 1):
        own["split"] = False
    if has("consolidate") and not (is_free and order.size % instance.vehicle_capacity):
        own["consolidate"] = False
    return order._replace(**own)


def _draw_late_rate(chance: random.Random, instance: Instance) -> Decimal:
    """Nothing, or about what holding a unit or its share of a vehicle costs. It may spoil the costs' divisor."""
    costs = instance.whole_costs
    money = math.gcd(*(rate for each in costs for cost in each for rate in cost.rates)) or 1
    usual = chance.choice((costs.holding[0].rates[-1], costs.type1[0].rates[0] // instance.vehicle_capacity))
    step, finer = chance.choice(((money, 0), (money, 0), (1, 0), (1, 1)))
    units = step * math.ceil(max(1, usual) * 10**finer * 4 ** chance.uniform(-1.5, 1) / step)
    return to_decimal(units * (chance.random() > 0.1), instance.decimals + finer)


def _draw_stock(chance: random.Random, instance: Instance, unit: int) -> int:
    """About some orders' worth, any share of the demand, or more than all of it."""
    sizes, demand = [order.size for order in instance.orders], instance.demand
    some = sum(chance.sample(sizes, chance.randint(1, (len(sizes) + 1) // 2)))
    units = chance.choice((some, some, chance.randint(0, demand), demand, chance.randint(demand, 2 * demand)))
    return unit * max(1, units // unit + chance.choice((-1, 0, 0, 1)))


def _opening_stock(chance: random.Random, instance: Instance, stock: int) -> dict[str, Any]:
    """It mostly takes the place of the first capacity, which so stays as tight as it was."""
    capacities, left = [], stock * (chance.random() < 0.7)
    for capacity in instance.production_capacity:
        capacities.append(max(0, capacity - left))
        left = max(0, left - capacity)
    return {"opening_stock": stock, "production_capacity": capacities}


def _with_all_units(chance: random.Random, instance: Instance, unit: int) -> dict[str, Any]:
    costs: dict[str, Any] = instance.costs._asdict()
    for name in {"type1", chance.choice(list(costs))}:
        step = chance.choice((unit, instance.vehicle_capacity)) if name == "holding" else 1
        starts = [1, *(step * start for start in sorted(chance.sample(range(2, 6), chance.randint(1, 2))))]
        costs[name] = [
            {"all_units": list(_tariff(chance, starts, max(cost.rates), instance.decimals))}
            for cost in getattr(instance.whole_costs, name)
        ]
    return costs


def _tariff(chance: random.Random, starts: Iterable[int], rate: int, decimals: int) -> Iterable[dict[str, Any]]:
    for start in starts:
        yield {"from": start, "rate": to_decimal(rate, decimals)}
        rate = chance.randint(rate // 2, rate)


def _draw_limits(chance: random.Random, used: Sequence[int], unit: int, ample: int, misses: bool) -> list[int]:
    """What is used, or a little more, in each period or in the fullest. With `misses`, one may be just too low."""
    if chance.random() < 0.3:
        limits = [max(used)] * len(used)
    else:
        limits = [amount + chance.choice((0, 0, 1, ample, max(used))) for amount in used]
    limits = [unit * -(-limit // unit) for limit in limits]
    if misses and any(used) and chance.random() < 0.4:
        t = chance.choice([t for t, amount in enumerate(used) if amount])
        limits[t] = unit * ((used[t] - 1) // unit)
    return limits
