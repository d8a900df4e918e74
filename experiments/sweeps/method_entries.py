"""The entries of a config's `methods`: each a method, with any parameters and label of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpsat_planning.errors import located
from cpsat_planning.problem.validation import keyed
from cpsat_planning.solvers.methods import Method, find_method
from experiments.sweeps.lists import as_table, as_text, storable, values_of


@dataclass(frozen=True)
class MethodEntry:
    method: Method
    parameters: Mapping[str, Any]
    log: Any
    label: str | None


def read_method_entries(sweep: Mapping[str, Any], folder: Path) -> list[MethodEntry]:
    """The sweep's own `parameters` and `log` hold for each entry that does not give its own."""
    entries = []
    for written in values_of(sweep["methods"]):
        entry = written if isinstance(written, Mapping) else {"method": written}
        keyed(entry, ("method",), ("label", "parameters", "log"))
        method = find_method(entry["method"], folder=folder)
        with located(method.name):
            with located("parameters"):
                parameters = storable({**as_table(sweep["parameters"]), **as_table(entry.get("parameters", {}))})
            method.check_parameters(parameters)
            with located("label"):
                label = as_text(entry["label"]).strip() if "label" in entry else None
        entries.append(MethodEntry(method, parameters, entry.get("log", sweep["log"]), label or None))
    return entries
