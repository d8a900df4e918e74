"""The entries of a config's `methods`: each a method, with any parameters and label of its own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.validation import keyed
from cpsat_planning.solvers.methods import Method, find_method
from experiments.sweeps.lists import as_table, as_text, values_of


@dataclass(frozen=True)
class Variant:
    method: Method
    parameters: Mapping[str, Any]
    log: Any
    label: str | None


def read_variants(sweep: Mapping[str, Any], folder: Path) -> list[Variant]:
    """The sweep's own `parameters` and `log` hold for each entry that does not give its own."""
    variants = []
    for written in values_of(sweep["methods"]):
        entry = written if isinstance(written, Mapping) else {"method": written}
        keyed(entry, ("method",), ("label", "parameters", "log"))
        method = find_method(entry["method"], folder=folder)
        with located(method.name):
            with located("parameters"):
                parameters = _plain({**as_table(sweep["parameters"]), **as_table(entry.get("parameters", {}))})
            method.check_parameters(parameters)
            with located("label"):
                label = as_text(entry["label"]).strip() if "label" in entry else None
        variants.append(Variant(method, parameters, entry.get("log", sweep["log"]), label or None))
    return variants


def _plain(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """As they will be stored, so that the method gets the same. A number with a point stays a float."""
    try:
        text = json.dumps(parameters, default=_as_json, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        raise InputError("a value cannot be stored; give finite numbers, text, true, false, lists or tables") from None
    plain: dict[str, Any] = json.loads(text)
    return plain


def _as_json(value: Any) -> Any:
    return value.isoformat() if hasattr(value, "isoformat") else float(value)
