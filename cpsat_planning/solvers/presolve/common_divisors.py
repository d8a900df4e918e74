"""An instance in the largest units of quantity and of money that leave its optima unchanged.

Quantities can be divided by a common divisor g of K, the sizes, the capacities, the opening stock and the amounts
at which a holding rate rises or storage ends. With the vehicles fixed, what is left is a network flow whose costs are
concave between multiples of g and whose limits are multiples of g, so some optimal flow has only such multiples.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.problem.assumptions import BROKEN_BY_KEYS
from cpsat_planning.problem.cost import Cost, to_decimal
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.table import VARIANTS
from cpsat_planning.solvers.presolve.assumptions import broken_assumptions

_QUANTITY_KEYS = {key for variant in VARIANTS for key in variant.quantity_keys}
_RATE_KEYS = {key for variant in VARIANTS for key in variant.rate_keys}


@dataclass(frozen=True)
class Scaling:
    """One unit of `scaled` is `quantity` units of `original`, and one of its money is `money` last decimal places."""

    original: Instance
    scaled: Instance
    quantity: int = 1
    money: int = 1

    def original_plan(self, plan: Plan) -> Plan:
        unit = self.quantity
        if unit == 1:
            return plan
        rows = (row._replace(production=unit * row.production, inventory=unit * row.inventory) for row in plan.periods)
        return Plan(tuple(rows), tuple(sent._replace(quantity=unit * sent.quantity) for sent in plan.shipments))

    def original_cost(self, cost: int) -> float:
        return float(to_decimal(cost * self.money, self.original.decimals))


def unscaled(instance: Instance) -> Scaling:
    return Scaling(instance, instance)


def scale_down(instance: Instance) -> Scaling:
    """A capacity above all that is ordered is first cut to that: it limits nothing, but would spoil the divisor."""
    demand, most_stock = instance.demand, max(instance.demand, instance.opening_stock)
    # guard: only-known-variants-are-scaled
    if not demand or broken_assumptions(instance, Policy.CONSOLIDATE_SPLIT) not in BROKEN_BY_KEYS:
        return unscaled(instance)
    load, capacities = min(instance.vehicle_capacity, demand), [min(p, demand) for p in instance.production_capacity]
    sizes, holding = (order.size for order in instance.orders), instance.whole_costs.holding
    amounts = {key: _cut(value, most_stock) for key, value in instance.variant_keys.items() if key in _QUANTITY_KEYS}
    others = (amount for each in amounts.values() for amount in each)
    # guard: unit-divides-load, unit-divides-capacities, unit-divides-rate-rises, unit-divides-variant-keys
    unit = math.gcd(load, *capacities, *sizes, *_rate_rises(holding, most_stock), *others)
    costs = instance.whole_costs
    if unit > 1:
        costs = costs._replace(holding=_converted(holding, lambda cost: _per_multiple(cost, unit, most_stock)))
    distinct = {id(cost): cost for component in costs for cost in component}.values()
    own_keys = [instance.variant_keys, *map(vars, instance.orders)] if instance.has_variant_keys else []
    rates = {keys[key] for keys in own_keys for key in _RATE_KEYS & keys.keys()}
    whole_rates = {rate: int(Fraction(rate) * unit * 10**instance.decimals) for rate in rates}
    # guard: money-divides-cost-at-zero
    money = math.gcd(*(number for cost in distinct for number in (cost.values[0], *cost.rates))) or 1
    money = math.gcd(money, *whole_rates.values())  # guard: money-divides-variant-rates
    supplies = instance.vehicle_capacity, *instance.production_capacity, *instance.type2_arrivals
    if unit == money == 1 and max(supplies) <= demand:
        return unscaled(instance)

    def scaled_rates(keys: Mapping[str, Any]) -> dict[str, Any]:
        return {key: whole_rates[keys[key]] // money for key in _RATE_KEYS & keys.keys()}

    try:
        scaled = replace(
            instance,
            vehicle_capacity=load // unit,
            production_capacity=tuple(capacity // unit for capacity in capacities),
            type2_availability=tuple(min(arrivals, demand // unit) for arrivals in instance.type2_arrivals),
            opening_vehicles=0,
            orders=tuple(
                order._replace(size=order.size // unit, **scaled_rates(vars(order))) for order in instance.orders
            ),
            costs=Components(*(_converted(component, lambda cost: _divided(cost, money)) for component in costs)),
            **{key: _in_units(getattr(instance, key), value, unit) for key, value in amounts.items()},
            **scaled_rates(instance.variant_keys),
        )
    except InputError:  # a rate for the larger unit overflows, which takes one that no plan pays
        return unscaled(instance)
    return Scaling(instance, scaled, unit, money)


def _cut(value: int | Sequence[int], most: int) -> list[int]:
    return [min(amount, most) for amount in ([value] if isinstance(value, int) else value)]


def _in_units(original: object, amounts: Sequence[int], unit: int) -> Any:
    """One number, or one for each period, as the original has it."""
    return amounts[0] // unit if isinstance(original, int) else [amount // unit for amount in amounts]


def _rate_rises(costs: Sequence[Cost], demand: int) -> Iterator[int]:
    for cost in {id(cost): cost for cost in costs}.values():
        for knot, (before, after) in zip(cost.knots[1:], pairwise(cost.rates), strict=True):
            if after > before and knot < demand:
                yield knot


def _converted(costs: Sequence[Cost], convert: Callable[[Cost], Cost]) -> tuple[Cost, ...]:
    """Periods that share a cost go on sharing it."""
    converted = {key: convert(cost) for key, cost in {id(cost): cost for cost in costs}.items()}
    return tuple(converted[id(cost)] for cost in costs)


def _per_multiple(cost: Cost, unit: int, demand: int) -> Cost:
    """The cost of x times `unit`, for all x up to the demand."""
    bends = sorted({x for knot in cost.knots for x in (knot // unit, -(-knot // unit)) if x * unit < demand})
    return Cost.from_pieces(cost.values[0], ((x, cost.units((x + 1) * unit) - cost.units(x * unit)) for x in bends))


def _divided(cost: Cost, divisor: int) -> Cost:
    return Cost(cost.knots, tuple(v // divisor for v in cost.values), tuple(r // divisor for r in cost.rates))
