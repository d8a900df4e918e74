"""A config's `[vary]` and `[scale]`, which set and multiply keys of an instance's document, or a rule's parameters."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from itertools import product
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.problem.variants.table import INSTANCE_KEYS, ORDER_KEYS
from experiments.sweeps.lists import MOST_RUNS, by_dotted_key, combinations_of

_STEPS = {"tiers": ("up_to", "rate"), "all_units": ("from", "rate")}
_PARTS = ["", ".rate", ".fixed", *(f".{form}.N.{key}" for form, keys in _STEPS.items() for key in keys)]
_COSTS = [f"costs.{name}{part}" for name in Components._fields for part in _PARTS]
_COUNTS = ["periods", "period_days", "vehicle_capacity", "production_capacity", "type2_availability"]
_OF_VARIANTS = [
    *("costs.lateness" if key == "lateness" else key for key in INSTANCE_KEYS),
    *(f"orders.{key}" for key in ORDER_KEYS),
]
_SWITCHES = [f"orders.{key}" for key in ORDER_KEYS if isinstance(getattr(Order, key), bool)]
_UNSCALED = ("up_to", "from", "to", "on")  # where a tier, a step or an exception applies
_SCALABLE = [
    *(*_COUNTS, "orders.size", "orders.deadline", "costs", *_COSTS),
    *(key for key in _OF_VARIANTS if key not in _SWITCHES),
]
_SETTABLE = [
    *(*_SCALABLE, *_SWITCHES, "start", "orders", "rules.NAME", "parameters.NAME"),
    *(f"costs.{name}.{form}" for name in Components._fields for form in (*_STEPS, "table")),
]
PARAMETER_PREFIX = "parameters."  # before a method's parameter, in `[vary]` and as a setting
_ABSENT = "none"  # TOML has no null


@dataclass(frozen=True)
class Variation:
    """A value for each key of `[vary]`, and a factor for each key of `[scale]`."""

    vary: Mapping[str, Any]
    scale: Mapping[str, Decimal]

    def __bool__(self) -> bool:
        return bool(self.vary or self.scale)

    def __str__(self) -> str:
        settings = [f"{key} = {quote(value)}" for key, value in self.vary.items()]
        return ", ".join(settings + [f"{key} × {factor}" for key, factor in self.scale.items()])

    @property
    def rule_parameters(self) -> dict[str, Any]:
        return {key.removeprefix("rules."): value for key, value in self.vary.items() if is_rule_key(key)}

    def of_instance(self, instance: Instance) -> "Variation":
        """Without the rules' parameters. A factor on all `costs` reaches the orders' own rates too."""
        scale = dict(self.scale)
        has_rates = any(order.late_cost is not None for order in instance.orders)
        if "costs" in scale and self.vary.get("orders.late_cost", 0 if has_rates else None) not in (None, _ABSENT):
            scale["orders.late_cost"] = scale["costs"] * scale.get("orders.late_cost", 1)
        return Variation({key: value for key, value in self.vary.items() if not is_rule_key(key)}, scale)

    def parts(self) -> tuple["Variation", "Variation"]:
        """What applies before an order table is read, since it may move the calendar; and what applies after."""

        def part(is_of_orders: bool) -> Variation:
            tables = self.vary, self.scale
            return Variation(*({k: v for k, v in t.items() if k.startswith("orders") == is_of_orders} for t in tables))

        return part(False), part(True)

    def applied_to(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A changed copy. Values are set first, and then multiplied."""
        changed = dict(document)
        for key, value in sorted(self.vary.items()):
            is_removed = value == _ABSENT and key in _OF_VARIANTS
            changed = _changed(changed, key.split("."), partial(_replaced, None if is_removed else value))
        for key, factor in self.scale.items():
            path = key.split(".")
            is_money = (path[0] == "costs" and path[-1] not in _UNSCALED) or key == "orders.late_cost"
            multiply: Callable[[Any], Any] = partial(_scaled, factor, is_money=is_money)
            if path[-1] in ORDER_KEYS and any(order.get(path[-1]) is not None for order in changed["orders"]):
                multiply = partial(_unless_absent, multiply)
            changed = _changed(changed, path, multiply)
        return changed


def is_rule_key(key: str) -> bool:
    return key.partition(".")[0] == "rules"


def _is_parameter_key(key: str) -> bool:
    return key.startswith(PARAMETER_PREFIX)


def read_parameter_grid(sweep: Mapping[str, Any]) -> dict[str, Any]:
    """The values that `[vary]` lists for the methods' parameters, by name."""
    with located("vary"):
        return {
            key.partition(".")[2]: each for key, each in by_dotted_key(sweep["vary"]).items() if _is_parameter_key(key)
        }


def read_variations(sweep: Mapping[str, Any]) -> list[Variation]:
    with located("vary"):
        varied = _checked(sweep["vary"], _SETTABLE)  # a method's parameters leave the instance alone
        settings = list(combinations_of({key: each for key, each in varied.items() if not _is_parameter_key(key)}))
    with located("scale"):
        written = combinations_of(_checked(sweep["scale"], _SCALABLE))
        factors = [{key: _factor(key, value) for key, value in each.items()} for each in written]
    if len(settings) * len(factors) > MOST_RUNS:
        raise InputError(f"vary and scale make over {MOST_RUNS:,} combinations, which is the limit; shorten them")
    return [Variation(*pair) for pair in product(settings, factors)]


def _checked(table: object, known: list[str]) -> dict[str, Any]:
    flat = by_dotted_key(table)
    for key in flat:
        pattern = re.sub(r"^(rules|parameters)\..+", r"\1.NAME", re.sub(r"\.[0-9]{1,9}\.", ".N.", key))
        if ".N." in key:
            raise InputError(f"{quote(key)}: in place of N, write the number of a tier or a step, counted from 1")
        if pattern in ("rules.NAME", "parameters.NAME") and pattern not in known:
            owner = "rule" if is_rule_key(key) else "method"
            raise InputError(f"{quote(key)}: a {owner}'s parameter cannot be scaled; list its values under [vary]")
        if pattern not in known:
            raise InputError(f"{quote(key)} is not such a key of an instance; {suggest(key, known)}")
    return flat


def _factor(key: str, written: object) -> Decimal:
    with located(key):
        if (factor := exact_number(written)) < 0:
            raise InputError(f"{quote(written)} is negative; give a factor of 0 or more")
    return factor


def _changed(node: Any, path: list[str], change: Callable[[Any], Any]) -> Any:
    """A number in the path picks a tier or a step. Of a list of orders or of periods, each entry is changed."""
    if not path:
        return change(node)
    if path[0].isdigit():
        if not isinstance(node, list):
            raise InputError("this cost is not written in that form; vary or scale the whole cost")
        if not 1 <= (number := int(path[0])) <= len(node):
            raise InputError(f"there is no number {number}: this cost's are numbered from 1 to {len(node)}")
        return [*node[: number - 1], _changed(node[number - 1], path[1:], change), *node[number:]]
    if isinstance(node, list):
        return [_changed(entry, path, change) for entry in node]
    table = node if isinstance(node, Mapping) else {"rate": node}  # a cost written as a number
    if path == ["rate"] and table.keys() & {*_STEPS, "table"}:
        raise InputError("this cost has tiers, steps or a table, and so no single rate; vary or scale the whole cost")
    if path == ["all_units"]:  # a tariff has no other part
        table = {}
    return {**table, path[0]: _changed(table.get(path[0]), path[1:], change)}


def _replaced(value: Any, _old: Any) -> Any:
    return value


def _unless_absent(change: Callable[[Any], Any], value: Any) -> Any:
    return None if value is None else change(value)


def _scaled(factor: Decimal, value: Any, is_money: bool) -> Any:
    """Money stays exact. A count is rounded to the nearest whole number, and a half is rounded up."""
    if value is None:
        raise InputError("the instance has no such value to multiply")
    if isinstance(value, list | tuple):
        return [_scaled(factor, entry, is_money) for entry in value]
    if isinstance(value, Mapping):
        return {
            key: entry if key in _UNSCALED or entry is None else _scaled(factor, entry, is_money)
            for key, entry in value.items()
        }
    product = exact_number(value) * factor
    return product if is_money else int(product.to_integral_value(ROUND_HALF_UP))
