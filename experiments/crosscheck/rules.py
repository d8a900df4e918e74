"""Own rules whose optimum can be enumerated: they restate a key or a cost, or call for waste in the last period."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from cpsat_planning.limits import COST_DECIMALS
from cpsat_planning.problem.cost import Cost, to_decimal
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.own_rules import Rule
from experiments.crosscheck.enumeration import NO_FLOORS, Floors, optimum

_FIELDS = {"inventory": ("inventory",), "held": ("held",), "sent": ("type1", "type2")}
_MOST_IDLE_VEHICLES = 60  # the enumeration tries every number up to a floor


@dataclass(frozen=True)
class OwnRule:
    """`instance` has the rule. It is the same problem as `restated` with the `floors`, which a `fine` may buy off."""

    instance: Instance
    restated: Instance
    floors: Floors = NO_FLOORS
    fine: Decimal | None = None

    def optimum(self, policy: Policy) -> Decimal | None:
        costs = [least_cost(self.restated, policy, self.floors)]
        if self.fine is not None and (free := least_cost(self.restated, policy)) is not None:
            costs.append(free + self.fine)
        return min((cost for cost in costs if cost is not None), default=None)


def least_cost(instance: Instance, policy: Policy, floors: Floors = NO_FLOORS) -> Decimal | None:
    units = optimum(instance, policy, floors)
    return None if units is None else to_decimal(units, instance.decimals)


def _modelled(built: Any, amount: str, t: int) -> Any:
    return sum(getattr(built, field)[t] for field in _FIELDS[amount])


def _planned(plan: Plan, amount: str, t: int) -> int:
    return sum(getattr(plan.periods[t], field) for field in _FIELDS[amount])


def _limit(key: str, amount: str, chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    limits: Sequence[int] = getattr(instance, key)
    rule = Rule(
        lambda built: [built.model.add(_modelled(built, amount, t) <= most) for t, most in enumerate(limits)],
        lambda plan: all(_planned(plan, amount, t) <= most for t, most in enumerate(limits)),
    )
    lifted: dict[str, Any] = {key: None}
    return OwnRule(replace(instance, **lifted).with_rules((rule,)), instance)


def _windows(chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    """`earliest` becomes 1, since without it `max_early` would apply. Under full loads, less than one is none."""
    most = instance.vehicle_capacity - 1 if policy.full_loads else 0
    opens = {order.id: order.earliest for order in instance.orders if order.earliest}
    rule = Rule(
        lambda built: [built.model.add(sum(built.deliveries[name][: t - 1]) <= most) for name, t in opens.items()],
        lambda plan: all(period >= opens.get(name, 1) for name, period, _ in plan.shipments),
    )
    orders = tuple(order._replace(earliest=order.earliest and 1) for order in instance.orders)
    return OwnRule(replace(instance, orders=orders).with_rules((rule,)), instance)


def _whole_orders(chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    whole = [order for order in instance.orders if not order.split]

    def constrain(built: Any) -> None:
        for name, size, _ in whole:
            for units in built.deliveries[name]:
                built.model.add(units == size * built.model.new_bool_var(""))

    def holds(plan: Plan) -> bool:
        sent = {(name, quantity) for name, _, quantity in plan.shipments}
        return all((name, size) in sent for name, size, _ in whole)

    orders = tuple(order._replace(split=True) for order in instance.orders)
    return OwnRule(replace(instance, orders=orders).with_rules((Rule(constrain, holds),)), instance)


def _tax(chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    """On each Type I vehicle, and perhaps with a decimal more than the costs have."""
    decimals = min(COST_DECIMALS, instance.decimals + chance.randint(0, 1))
    tax = _rounded(chance.randint(1, 1 + max(instance.whole_costs.type1[0].rates)))
    rate = to_decimal(tax, decimals)
    rule = Rule(
        cost=lambda built: float(rate) * sum(built.type1), price=lambda plan: rate * sum(r.type1 for r in plan.periods)
    )
    taxed = tuple(
        Cost.from_pieces(cost.values[0], zip(cost.knots, (each + tax for each in cost.rates), strict=True), decimals)
        for cost in (cost.rescaled(decimals) for cost in instance.costs.type1)
    )
    return OwnRule(instance.with_rules((rule,)), replace(instance, costs=instance.costs._replace(type1=taxed)))


def _rounded(units: int) -> int:
    """To three digits, which a float in a rule's `cost` holds exactly."""
    return round(units, 3 - len(str(units)))


def _floor(chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    """It stays within the caps of a model with own rules, however far they are shrunk."""
    amount = chance.choice(list(_FIELDS))
    least = chance.choice((1, chance.randint(1, instance.demand) if amount == "inventory" else chance.randint(1, 3)))
    rule = Rule(
        lambda built: built.model.add(_modelled(built, amount, -1) >= least),
        lambda plan: _planned(plan, amount, -1) >= least,
    )
    instance = _with_supply(chance, instance, amount, least)
    return OwnRule(instance.with_rules((rule,)), instance, Floors(**{amount: least}))


def _fine(chance: random.Random, instance: Instance, policy: Policy) -> OwnRule:
    """For missing a floor that may lie beyond those caps, so that the model may leave out the optimum."""
    amount, costs = chance.choice(list(_FIELDS)), instance.whole_costs
    most = 6 * max(instance.demand, instance.opening_stock) + 20 if amount == "inventory" else _MOST_IDLE_VEHICLES
    least = chance.randint(most // 3, most)
    charged = {"inventory": costs.holding, "held": costs.waiting, "sent": costs.type1}[amount][-1]
    fine = to_decimal(_rounded(1 + round(charged.units(least) * chance.uniform(0.8, 4))), instance.decimals)

    def cost(built: Any) -> Any:
        is_paid = built.model.new_bool_var("")
        built.model.add(_modelled(built, amount, -1) >= least).only_enforce_if(~is_paid)
        return float(fine) * is_paid

    rule = Rule(cost=cost, price=lambda plan: fine * (_planned(plan, amount, -1) < least))
    instance = _with_supply(chance, instance, amount, least)
    return OwnRule(instance.with_rules((rule,)), instance, Floors(**{amount: least}), fine)


def _with_supply(chance: random.Random, instance: Instance, amount: str, least: int) -> Instance:
    """Mostly with enough more, in one of the last two periods, to meet the floor."""
    key = "production_capacity" if amount == "inventory" else "type2_availability"
    supply = list(getattr(instance, key))
    supply[chance.choice(range(instance.periods)[-2:])] += least * (amount != "sent" and chance.random() < 0.8)
    changes: dict[str, Any] = {key: supply}
    return replace(instance, **changes)


class _Kind(NamedTuple):
    """`keys` are those that it takes from the instance, and restates."""

    make: Callable[[random.Random, Instance, Policy], OwnRule]
    keys: tuple[str, ...] = ()


RULES: Mapping[str, _Kind] = {
    "storage-rule": _Kind(partial(_limit, "storage_capacity", "inventory"), ("storage_capacity",)),
    "dispatch-rule": _Kind(partial(_limit, "dispatch_capacity", "sent"), ("dispatch_capacity",)),
    "window-rule": _Kind(_windows, ("earliest",)),
    "split-rule": _Kind(_whole_orders, ("split",)),
    "tax": _Kind(_tax),
    "floor": _Kind(_floor),
    "fine": _Kind(_fine),
}


def draw_rule(chance: random.Random, name: str, instance: Instance, policy: Policy) -> OwnRule:
    own = RULES[name].make(chance, instance, policy)
    named = tuple(replace(rule, name=name) for rule in own.instance.rules)
    return replace(own, instance=own.instance.with_rules(named))
