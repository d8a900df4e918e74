"""A config's `[[figures]]`, and the keys of a run that they can name."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem.breakdown import TERMS
from cpsat_planning.problem.validation import keyed
from experiments.sweeps.labels import method_label, rule_settings
from experiments.sweeps.lists import as_text, values_of
from experiments.sweeps.store import Record

MEASURES = (
    *("cost", "lower_bound", "premium", "gap", "seconds", "first_plan_seconds", "primal_integral", "peak_memory_mb"),
    "work",
    *TERMS,
)
COUNTERS = (
    *("states", "transitions", "branches", "conflicts", "nodes", "variables", "constraints", "theorems"),
    *("moves", "relaxations", "labels", "linear_costs", "convex_costs", "segments_costs", "element_costs"),
)


class Chart(NamedTuple):
    x: str
    y: str
    by: str


def settings_of(record: Record) -> dict[str, Any]:
    """What a config chose for the run. A generated instance is told by its parameters, since its name has the seed."""
    scale, vary = record.get("scale", {}), record.get("vary", {})
    return {
        "group": record["group"],
        "problem": record["problem"],
        "instance": record["instance"] if record["source"] == "file" else record["source"],
        **record["parameters"],
        **{(f"scale.{key}" if key in vary else key): factor for key, factor in scale.items()},
        **vary,
        **rule_settings(record),
        "method": method_label(record),
        **{f"parameters.{name}": value for name, value in record["options"].get("parameters", {}).items()},
        "time_limit": record["time_limit"],
        **({"work_limit": record["options"]["work_limit"]} if "work_limit" in record["options"] else {}),
        "threads": record["options"]["threads"],
    }


def keys_of(record: Record) -> dict[str, Any]:
    """The settings, and what else is known before the run: the instance's size, and the seed."""
    settings = settings_of(record)
    return settings | {"seed": record["seed"]} | {k: v for k, v in record["size"].items() if settings.get(k) is None}


def read_charts(written: object, descriptions: Sequence[Record], has_own_method: bool) -> list[Chart]:
    """An own method may count anything, so a name that is not known can then only be judged when it is drawn."""
    keys = list(dict.fromkeys(key for record in descriptions for key in keys_of(record)))
    charts = []
    for number, entry in enumerate(values_of(written), start=1):
        with located(f"figure {number}"):
            fields: Mapping[str, Any] = {"by": "method", **keyed(entry, ("x", "y"), ("by",))}
            for axis, name in fields.items():
                with located(axis):
                    known, may_be_own = (
                        keys if axis == "by" else [*keys, *MEASURES, *COUNTERS],
                        axis != "by" and has_own_method,
                    )
                    if bare_name(as_text(name)) not in known and not may_be_own:
                        raise InputError(f"no run has {quote(name)}; {suggest(name, known)}")
            charts.append(Chart(**{axis: bare_name(name) for axis, name in fields.items()}))
    return charts


def bare_name(name: str) -> str:
    """The columns of `load_runs` are accepted too."""
    prefix, _, rest = name.partition(".")
    return rest if prefix in ("counters", "breakdown", "size", "vary") else name
