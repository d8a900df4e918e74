"""The entries of a config's `methods`: each a method, with any parameters and label of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.validation import keyed
from cpsat_planning.solvers.methods import Method, find_method
from experiments.sweeps.labels import parameter_words
from experiments.sweeps.lists import as_table, as_text, combinations_of, storable, values_of
from experiments.sweeps.variation import PARAMETER_PREFIX, read_parameter_grid


@dataclass(frozen=True)
class MethodEntry:
    method: Method
    parameters: Mapping[str, Any]
    log: Any
    label: str | None


def read_method_entries(sweep: Mapping[str, Any], folder: Path) -> list[MethodEntry]:
    """The sweep's own `parameters` and `log` hold for each entry that does not give its own, as does its grid."""
    entries, fixed = [], []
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
        fixed.append(set(entry.get("parameters", {})))
    grids: list[dict[str, Any]] = [{} for _ in entries]
    for name, listed in read_parameter_grid(sweep).items():
        with located("vary"), located(PARAMETER_PREFIX + name):
            values = values_of(storable({name: listed})[name])
            free = [place for place, own in enumerate(fixed) if name not in own]
            for place in _takers(name, values, entries, free):
                grids[place][name] = values
    with located("vary"):
        return [each for entry, grid in zip(entries, grids, strict=True) for each in _over_grid(entry, grid)]


def _takers(name: str, values: Sequence[Any], entries: Sequence[MethodEntry], free: Sequence[int]) -> list[int]:
    """The places of the entries whose methods have this parameter. Any other is run once, without it."""
    takers, refusals = [], {}
    for place in free:
        method = entries[place].method
        errors = [error for value in values if (error := _refusal(method, {name: value}))]
        if len(errors) == len(values):
            refusals[method.name] = errors[0]
        elif errors:
            raise InputError(f"{method.name}: {errors[0]}")
        else:
            takers.append(place)
    if not takers:
        reasons = ". ".join(f"{method}: {error}" for method, error in refusals.items())
        raise InputError(f"no method takes these values. {reasons or 'Each sets this parameter itself; drop one'}")
    return takers


def _refusal(method: Method, parameters: Mapping[str, Any]) -> str | None:
    try:
        method.check_parameters(parameters)
    except InputError as error:
        return str(error)
    return None


def _over_grid(entry: MethodEntry, grid: Mapping[str, Any]) -> Iterator[MethodEntry]:
    """A label gains the values, as the name of a method with no label does."""
    for chosen in combinations_of(grid):
        label = entry.label and " ".join([entry.label, *parameter_words(chosen)])
        yield replace(entry, parameters=storable({**entry.parameters, **chosen}), label=label)
