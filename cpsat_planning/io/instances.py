"""Instance files."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsat_planning import limits
from cpsat_planning.errors import InputError, InputWarning, located
from cpsat_planning.io.documents import read_document, to_json, to_toml
from cpsat_planning.io.files import PathLike, write_atomically
from cpsat_planning.io.tabular.orders import read_orders
from cpsat_planning.io.tabular.settings import Reading, parse_columns, parse_rules
from cpsat_planning.problem.cost_forms import cost_to_form
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.validation import keyed
from cpsat_planning.problem.variants.table import INSTANCE_KEYS

if TYPE_CHECKING:
    from pandas import DataFrame

_REQUIRED = ("periods", "vehicle_capacity", "production_capacity", "type2_availability", "costs")
_OPTIONAL = (
    "orders",
    "name",
    "start",
    "period_days",
    "transit_days",
    "columns",
    "table",
    *(key for key in INSTANCE_KEYS if key != "lateness"),
)


def load_instance(
    path: PathLike,
    orders: "PathLike | DataFrame | None" = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read a JSON or TOML instance. `orders` is a text table, a workbook or a DataFrame, that the rest describe."""
    with located(path):
        document = read_document(path)
    return build_instance(document, path, orders, Reading({}, sheet, encoding, date_order, decimal))


def build_instance(
    document: Mapping[str, Any], path: PathLike, orders: "PathLike | DataFrame | None", reading: Reading
) -> Instance:
    """From what an instance file holds. `path` is only named in messages."""
    with located(path):
        fields = dict(keyed(document, _REQUIRED, _OPTIONAL))
        columns, rules = parse_columns(fields.pop("columns", {})), parse_rules(fields.pop("table", {}))
        if orders is None:
            if "orders" not in fields:
                raise InputError(
                    "the key 'orders' is missing; add it, or give a table with --orders, or as `orders` in a config"
                )
            return Instance(**fields)
        if fields.pop("orders", None):
            warnings.warn(f"The orders listed in {path} are replaced by the table's.", InputWarning, 2)
        frame = Instance(**fields, orders=[])
    reading = replace(reading, columns=columns, rules=rules)
    fields["orders"] = read_orders(orders, frame.periods, frame.calendar, reading)
    # Parsing these again would repeat their warnings.
    fields |= {"production_capacity": frame.production_capacity, "type2_availability": frame.type2_availability}
    fields |= frame.variant_keys
    with located(path):
        return Instance(**fields)


def instance_document(instance: Instance) -> dict[str, Any]:
    """All that planning depends on, in the form of an instance file. Stored runs are keyed by this."""
    calendar = {"start": instance.start, "period_days": instance.period_days} if instance.start else {}
    calendar |= {"transit_days": instance.transit_days} if instance.transit_days else {}
    keys = {
        key: _shortest(value) if isinstance(value, tuple) else value for key, value in instance.variant_keys.items()
    }
    costs = {name: _shortest(list(map(cost_to_form, costs))) for name, costs in instance.costs._asdict().items()}
    costs |= {"lateness": keys.pop("lateness")} if "lateness" in keys else {}
    return {
        "name": instance.name,
        "periods": instance.periods,
        **calendar,
        "vehicle_capacity": instance.vehicle_capacity,
        "production_capacity": _shortest(instance.production_capacity),
        "type2_availability": _shortest(instance.type2_availability),
        **keys,
        "costs": costs,
        "orders": [order._asdict() for order in instance.orders],
    }


def _shortest(values: Sequence[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else list(values)


def save_instance(instance: Instance, path: PathLike) -> None:
    """Write TOML or JSON, by the extension, with an order table's due dates and other columns.

    A callable cost is written as its table.
    """
    write_instance(instance, path, {})


def write_instance(instance: Instance, path: PathLike, table_settings: Mapping[str, Any]) -> None:
    """`table_settings` has an instance file's keys `columns` and `table`, which no `Instance` keeps."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".toml"):
        raise InputError(f"{path}: an instance is written as .json or .toml; use one of these extensions")
    document = instance_document(instance)
    document |= {**table_settings, "orders": document.pop("orders")}
    as_text = to_toml if suffix == ".toml" else partial(to_json, indent=1)
    text = as_text(document | ({"orders": instance.book.entries()} if instance.book else {}))
    if instance.book and len(text.encode(errors="backslashreplace")) > limits.FILE_BYTES:
        reason = f"with them it would pass {limits.FILE_BYTES // 10**6} MB, and could not be read again"
        warnings.warn(f"{path} is saved without the table's due dates and other columns: {reason}.", InputWarning, 2)
        text = as_text(document)
    write_atomically(path, text)
