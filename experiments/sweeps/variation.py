"""A config's `[vary]` and `[scale]`, which set and multiply keys of an instance's document."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from itertools import product
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem.instance import Components
from cpsat_planning.problem.validation import exact_number
from experiments.sweeps.lists import MOST_RUNS, as_table, combinations_of

_COSTS = [f"costs.{name}{part}" for name in Components._fields for part in ("", ".rate", ".fixed")]
_COUNTS = ["periods", "period_days", "vehicle_capacity", "production_capacity", "type2_availability"]
_UNSCALED = ("up_to", "from", "to", "on")  # where a tier or an exception applies
_SCALABLE = [*_COUNTS, "orders.size", "orders.deadline", "costs", *_COSTS]
_SETTABLE = [
    *_SCALABLE,
    "start",
    "orders",
    *(f"costs.{n}.{form}" for n in Components._fields for form in ("tiers", "table")),
]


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
            changed = _changed(changed, key.split("."), partial(_replaced, value))
        for key, factor in self.scale.items():
            changed = _changed(changed, key.split("."), partial(_scaled, factor, is_money=key.startswith("costs")))
        return changed


def read_variations(sweep: Mapping[str, Any]) -> list[Variation]:
    with located("vary"):
        settings = list(combinations_of(_by_dotted_key(sweep["vary"], _SETTABLE)))
    with located("scale"):
        written = combinations_of(_by_dotted_key(sweep["scale"], _SCALABLE))
        factors = [{key: _factor(key, value) for key, value in each.items()} for each in written]
    if len(settings) * len(factors) > MOST_RUNS:
        raise InputError(f"vary and scale make over {MOST_RUNS:,} combinations, which is the limit; shorten them")
    return [Variation(*pair) for pair in product(settings, factors)]


def _by_dotted_key(table: object, known: list[str]) -> dict[str, Any]:
    """TOML reads an unquoted `costs.waiting` as a table in a table. Both spellings mean the same here."""

    def flattened(inner: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in inner.items():
            yield from flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]

    flat = dict(flattened(as_table(table), ""))
    for key in flat:
        if key not in known:
            raise InputError(f"{quote(key)} is not such a key of an instance; {suggest(key, known)}")
    return flat


def _factor(key: str, written: object) -> Decimal:
    with located(key):
        if (factor := exact_number(written)) < 0:
            raise InputError(f"{quote(written)} is negative; give a factor of 0 or more")
    return factor


def _changed(node: Any, path: list[str], change: Callable[[Any], Any]) -> Any:
    """A list on the way is one of orders or of periods, and each of its entries is changed."""
    if not path:
        return change(node)
    if isinstance(node, list):
        return [_changed(entry, path, change) for entry in node]
    table = node if isinstance(node, Mapping) else {"rate": node}  # a cost written as a number
    if path == ["rate"] and ("tiers" in table or "table" in table):
        raise InputError("this cost has tiers or a table, and so no single rate; vary or scale the whole cost")
    return {**table, path[0]: _changed(table.get(path[0]), path[1:], change)}


def _replaced(value: Any, _old: Any) -> Any:
    return value


def _scaled(factor: Decimal, value: Any, is_money: bool) -> Any:
    """Money stays exact. A count is rounded to the nearest whole number, and a half is rounded up."""
    if value is None:
        raise InputError("the instance has no such value to multiply")
    if isinstance(value, list | tuple):
        return [_scaled(factor, entry, is_money) for entry in value]
    if isinstance(value, Mapping):
        return {key: entry if key in _UNSCALED else _scaled(factor, entry, is_money) for key, entry in value.items()}
    product = exact_number(value) * factor
    return product if is_money else int(product.to_integral_value(ROUND_HALF_UP))
