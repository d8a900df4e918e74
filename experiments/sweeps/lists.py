"""A config's lists, each of which is swept."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from cpsat_planning.errors import InputError, quote

MOST_RUNS = 100_000


def values_of(written: Any) -> list[Any]:
    """A single value stands for a list of one."""
    if written == []:
        raise InputError("a list is empty, so nothing would run; give it a value")
    return written if isinstance(written, list) else [written]


def as_table(written: object) -> Mapping[str, Any]:
    if not isinstance(written, Mapping):
        raise InputError(f"{quote(written)} is not a table; write it as {{ key = value }}")
    return written


def as_text(written: object) -> str:
    if not isinstance(written, str):
        raise InputError(f"{quote(written)} is not text; put it in quotes")
    return written


def by_dotted_key(table: object, prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted `costs.waiting` as a table in a table. Both spellings mean the same here."""
    flat: dict[str, Any] = {}
    for key, value in as_table(table).items():
        flat |= by_dotted_key(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def combinations_of(table: object) -> Iterator[dict[str, Any]]:
    """Every combination of the lists in a table."""
    axes = {key: values_of(value) for key, value in as_table(table).items()}
    if math.prod(map(len, axes.values())) > MOST_RUNS:
        raise InputError(f"the lists make over {MOST_RUNS:,} combinations, which is the limit; shorten them")
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def storable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """As they will be stored, so that the user's code gets the same. A number with a point stays a float."""
    try:
        text = json.dumps(parameters, default=_as_json, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        raise InputError("a value cannot be stored; give finite numbers, text, true, false, lists or tables") from None
    plain: dict[str, Any] = json.loads(text)
    return plain


def _as_json(value: Any) -> Any:
    return value.isoformat() if hasattr(value, "isoformat") else float(value)
