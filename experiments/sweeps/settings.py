"""What a config chose for a run, under the names by which figures and effects refer to it."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

from experiments.sweeps.labels import as_written, method_label, parameter_words, rule_settings
from experiments.sweeps.store import Record
from experiments.sweeps.variation import PARAMETER_PREFIX

Levels: TypeAlias = tuple[tuple[str, tuple[Any, ...]], ...]  # values by setting, in a form that can be hashed


def instance_choices(record: Record) -> dict[str, Any]:
    """A generated instance is told by its parameters, since its name has the seed."""
    scale, vary = record.get("scale", {}), record.get("vary", {})
    chosen = {
        "instance": record["instance"] if record["source"] == "file" else record["source"],
        # A reduction's threshold follows from the rest, and from the seed.
        **{key: value for key, value in record["parameters"].items() if key != "threshold"},
        **{(f"scale.{key}" if key in vary else key): factor for key, factor in scale.items()},
        **vary,
        **rule_settings(record),
    }
    return {key: plain(value) for key, value in chosen.items()}


def settings_of(record: Record, apart: Collection[str] = ()) -> dict[str, Any]:
    """The method's name leaves out the parameters that are shown `apart`, as the settings `parameters.NAME`."""
    options, method = record["options"], method_label(record)
    parameters = options.get("parameters", {})
    for name in (name for name in parameters if PARAMETER_PREFIX + name in apart):
        method = f"{method} ".replace(f" {parameter_words({name: parameters[name]})[0]} ", " ").rstrip()
    return {
        "group": record["group"],
        "problem": record["problem"],
        **instance_choices(record),
        "method": method,
        **{PARAMETER_PREFIX + name: plain(value) for name, value in parameters.items()},
        "time_limit": record["time_limit"],
        **({"work_limit": options["work_limit"]} if "work_limit" in options else {}),
        "threads": options["threads"],
    }


def facts_of(record: Record) -> dict[str, Any]:
    """What else is known before the run, but is not chosen. A setting of the same name comes first."""
    threshold = {key: value for key, value in record["parameters"].items() if key == "threshold"}
    return {"seed": record["seed"], "repeat": record.get("repeat", 1), **record["size"], **threshold}


def keys_of(record: Record, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The run's `settings` and its facts."""
    return {**settings, **{key: value for key, value in facts_of(record).items() if settings.get(key) is None}}


def plain(value: Any) -> Any:
    """A number, text or None, so that it can be a key."""
    return value if value is None or type(value) in (int, float, str) else as_written(value)


def levels_of(settings: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The values of each setting, as they first occur. A setting that some runs lack has the value None there."""
    distinct = [dict(items) for items in dict.fromkeys(tuple(each.items()) for each in settings)]
    keys = dict.fromkeys(key for each in distinct for key in each)
    return {key: list(dict.fromkeys(each.get(key) for each in distinct)) for key in keys}


def is_selected(keys: Mapping[str, Any], where: Levels) -> bool:
    return all(keys.get(key) in values for key, values in where)


def in_order(value: Any) -> Any:
    """A key for sorting: numbers by size, and then text, in which `depth=2` comes before `depth=10`."""
    if isinstance(value, tuple):
        return tuple(map(in_order, value))
    if isinstance(value, int | float):
        return 0, value, []
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", str(value))
    return 1, 0, [float(part) if place % 2 else part for place, part in enumerate(parts)]
