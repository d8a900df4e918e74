"""Smaller instances near a given one, of the same kind."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.policy import Policy, why_inapplicable
from cpsat_planning.problem.variants.table import ORDER_KEYS, VARIANTS

_QUANTITIES = ("production_capacity", *(key for variant in VARIANTS for key in variant.quantity_keys))
_ORDER_PERIODS = ("deadline", "earliest", "latest")
_SHARES = {key: f"no_{key}_share" if getattr(Order, key) is True else f"{key}_share" for key in ORDER_KEYS}


def smaller_instances(instance: Instance, policy: Policy, parameters: Mapping[str, Any]) -> Iterator[Instance]:
    """The boldest steps first. Each keeps the traits that a claim may assume, or it would be no counterexample.

    With limits, one may have no plan although it has no shortfall.
    """
    traits = _traits(instance, policy, parameters)
    for changes in _steps(instance):
        with contextlib.suppress(InputError):
            smaller = replace(instance, **changes)
            if smaller != instance and not find_shortfall(smaller) and _traits(smaller, policy, parameters) >= traits:
                yield smaller


def coarsened(instance: Instance, policy: Policy, parameters: Mapping[str, Any]) -> Instance:
    """With its rates cut to a few whole numbers, if that keeps its traits."""
    divisors = {"type1": 60, "type2": 60, "holding": 60 // min(60, instance.vehicle_capacity), "waiting": 60}
    coarse = replace(
        instance,
        **_with_late_rates(instance, divisors["holding"]),
        costs={  # type: ignore[arg-type]
            name: [
                _with_rates(replace(cost, decimals=0), _divided_by(divisors[name] * 10**cost.decimals))
                for cost in costs
            ]
            for name, costs in instance.costs._asdict().items()
        },
    )
    return coarse if _traits(coarse, policy, parameters) >= _traits(instance, policy, parameters) else instance


def _traits(instance: Instance, policy: Policy, parameters: Mapping[str, Any]) -> set[str]:
    """The cost conditions, shapes and optional keys that it has, and what the generator's `parameters` asked for."""
    costs, load = [cost for component in instance.costs for cost in component], instance.vehicle_capacity
    always = {
        **{condition.statement: condition.holds for condition in cost_conditions(instance)},
        "stationary": all(len(set(component)) == 1 for component in instance.costs),
        "linear": all(cost.is_linear for cost in costs),
        "convex": all(cost.is_convex for cost in costs),
        "concave": all(earlier >= later for cost in costs for earlier, later in pairwise(cost.rates)),
        "applicable": why_inapplicable(instance, policy) is None,
        **dict.fromkeys(instance.variant_keys, True),
    }
    for key, share in _SHARES.items():
        has_key = [key in order._asdict() for order in instance.orders]
        always[key] = all(has_key) if parameters.get(share) == 1 else any(has_key)
    if_asked = {
        "full_loads": not any(order.size % load for order in instance.orders),
        "capacity_in_loads": not any(capacity % load for capacity in instance.production_capacity),
        "period_capacity": len(set(instance.production_capacity)) == 1,
        "type2_pattern": not any(instance.type2_availability[1:]),
        "deadline_tightness": all(order.deadline == instance.periods for order in instance.orders),
    }
    asked = {name: holds for name, holds in if_asked.items() if name in parameters}
    return {name for name, holds in (always | asked).items() if holds} | {
        f"{name} = {value}"
        for name, value in (("vehicle_capacity", load), ("type2_total", sum(instance.type2_availability)))
        if name in parameters
    }


def _steps(instance: Instance) -> Iterator[dict[str, Any]]:
    orders, load = instance.orders, instance.vehicle_capacity
    for index in range(len(orders) if len(orders) > 1 else 0):
        yield {"orders": orders[:index] + orders[index + 1 :]}
    for t in reversed(range(instance.periods if instance.periods > 1 else 0)):
        yield from _without_period(instance, t)
    for index, order in enumerate(orders):
        for other, kept in enumerate(orders[:index]):
            joined = kept._replace(size=kept.size + order.size, deadline=max(kept.deadline, order.deadline))
            yield {"orders": (*orders[:other], joined, *orders[other + 1 : index], *orders[index + 1 :])}
    if load > 1:
        yield {
            "vehicle_capacity": 1,
            **{name: _in_loads(instance, getattr(instance, name)) for name in _QUANTITIES},
            "orders": [order._replace(size=instance.vehicles_for(order.size)) for order in orders],
        }
    for index, order in enumerate(orders):
        for size in _lower(order.size, load):
            yield {"orders": (*orders[:index], order._replace(size=size), *orders[index + 1 :])}
    for name, values in reversed(_by_period(instance).items()):
        for t, value in enumerate(values):
            yield from ({name: (*values[:t], less, *values[t + 1 :])} for less in _lower(value, load))
    yield from ({"vehicle_capacity": less} for less in _lower(load))
    yield from ({"costs": costs} for costs in _simpler_costs(instance))
    yield from _simpler_variants(instance)


def _simpler_variants(instance: Instance) -> Iterator[dict[str, Any]]:
    """An order loses a key, or one of the instance's own numbers falls."""
    orders = instance.orders
    for index, order in enumerate(orders):
        for key in vars(order):
            yield {"orders": (*orders[:index], order._replace(**{key: None}), *orders[index + 1 :])}
    for key, value in instance.variant_keys.items():
        yield from ({key: less} for less in (_lower(value) if isinstance(value, int) else ()))
    yield from (_with_late_rates(instance, divisor) for divisor in (10, 2))


def _with_late_rates(instance: Instance, divisor: int) -> dict[str, Any]:
    def lowered(rate: Decimal | None) -> Decimal | None:
        return rate and min(rate, Decimal(math.ceil(rate / divisor)))

    orders = [order._replace(late_cost=lowered(order.late_cost)) for order in instance.orders]
    return {"lateness": lowered(instance.lateness), "orders": orders}


def _by_period(instance: Instance) -> dict[str, tuple[int, ...]]:
    """The supplies, and any limits."""
    limits = {key: value for key, value in instance.variant_keys.items() if isinstance(value, tuple)}
    supplies = {name: getattr(instance, name) for name in ("production_capacity", "type2_availability")}
    return limits | supplies


def _in_loads(instance: Instance, units: int | tuple[int, ...] | None) -> int | list[int] | None:
    if isinstance(units, tuple):
        return list(map(instance.vehicles_for, units))
    return units and instance.vehicles_for(units)


def _lower(value: int, step: int = 1) -> list[int]:
    return [less for less in dict.fromkeys((0, 1, value // 2, value - step, value - 1)) if 0 <= less < value]


def _without_period(instance: Instance, t: int) -> Iterator[dict[str, Any]]:
    """Its supplies and limits are dropped, or else go to a neighbour. An order's dates in it move to a neighbour."""

    def moved(order: Order) -> Order:
        periods = {key: period for key in _ORDER_PERIODS if (period := getattr(order, key))}
        return order._replace(**{key: max(1, period - (period > t)) for key, period in periods.items()})

    for is_merged in (False, True):
        changes: dict[str, Any] = {"periods": instance.periods - 1}
        for name, each in _by_period(instance).items():
            values = list(each)
            lost = values.pop(t)
            values[max(0, t - 1)] += lost * is_merged
            changes[name] = values
        changes["orders"] = list(map(moved, instance.orders))
        yield changes | {"costs": Components(*(costs[:t] + costs[t + 1 :] for costs in instance.costs))}


def _simpler_costs(instance: Instance) -> Iterator[Components[tuple[Cost, ...]]]:
    """Smaller rates throughout; then, for each component, one cost for all periods, fewer pieces or a smaller rate."""
    for divisor in (10, 2):
        yield Components(*(tuple(_with_rates(c, _divided_by(divisor)) for c in costs) for costs in instance.costs))
    for name, costs in instance.costs._asdict().items():
        candidates = [(min(costs, key=lambda cost: cost(1)),) * len(costs)]
        for simplify in (_linear, *(lambda c, d=d: _with_rates(c, _divided_by(d)) for d in (10, 2))):
            candidates.append(tuple(map(simplify, costs)))
            candidates += [(*costs[:t], simplify(cost), *costs[t + 1 :]) for t, cost in enumerate(costs)]
        yield from (instance.costs._replace(**{name: candidate}) for candidate in candidates)


def _linear(cost: Cost) -> Cost:
    return Cost.from_pieces(0, [(0, cost.rates[0])], cost.decimals)


def _divided_by(divisor: int) -> Callable[[int], int]:
    return lambda amount: -(-amount // divisor)


def _with_rates(cost: Cost, change: Callable[[int], int]) -> Cost:
    return Cost.from_pieces(
        change(cost.values[0]), zip(cost.knots, map(change, cost.rates), strict=True), cost.decimals
    )
