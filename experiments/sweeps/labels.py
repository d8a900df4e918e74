"""Names for what a record ran."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

from cpsat_planning.reports.wording import counted
from experiments.sweeps.identities import rule_names
from experiments.sweeps.store import Record


def method_label(record: Record) -> str:
    """The config's label, or else the method and its parameters; then any model option that is not at its default."""
    options = record["options"]
    parameters = parameter_words(options.get("parameters", {}))
    name = record.get("label") or " ".join(
        [record["method"], *parameters, *(["(logged)"] if options.get("log") else [])]
    )
    encoding = [] if options["encoding"] == "auto" else [options["encoding"]]
    theorems = [f"Thm {','.join(map(str, options['theorems']))}"] if options["theorems"] else []
    return " ".join([name, *encoding, *theorems, *record.get("resources", ())])


def parameter_words(parameters: Mapping[str, Any]) -> list[str]:
    return [f"{name}={as_written(value)}" for name, value in parameters.items()]


def variant_of(record: Record) -> str:
    """What a label stands for."""
    options = record["options"]
    return json.dumps(
        [record["group"], record["method"], options.get("parameters"), options.get("log")], sort_keys=True
    )


def variation_of(record: Record) -> str:
    """What a config did to the instance, its rules included."""
    return json.dumps([record.get("vary") or {}, record.get("scale") or {}, rule_settings(record)], sort_keys=True)


def rule_settings(record: Record) -> dict[str, Any]:
    """The names of the rules and all their parameters, varied or not."""
    if "own_rules" not in record:
        return {}
    parameters = record["own_rules"]["parameters"]
    return {"own_rules": rule_names(record), **{f"rules.{name}": value for name, value in parameters.items()}}


def splitting_keys(
    classes: Sequence[Hashable], settings: Sequence[Mapping[str, Any]], candidates: Iterable[str] | None = None
) -> list[str]:
    """Given each item's class and settings, the keys that divide a class further than the keys before them did."""
    keys = []
    for key in dict.fromkeys(key for each in settings for key in each) if candidates is None else candidates:
        finer = [(known, each.get(key)) for known, each in zip(classes, settings, strict=True)]
        if len(set(finer)) > len(set(classes)):
            classes = finer
            keys.append(key)
    return keys


def instance_settings(record: Record) -> dict[str, str]:
    """All that made the instance, beside its name and seed. Each key ends in the sign that stands before its value."""
    # A reduction's threshold follows from the rest, and from the problem.
    given = {key: value for key, value in record["parameters"].items() if key != "threshold"}
    return {f"{key}=": as_written(value) for key, value in given.items()} | _changes(record)


def _changes(record: Record) -> dict[str, str]:
    varied = {f"{key}=": as_written(value) for key, value in (rule_settings(record) | record.get("vary", {})).items()}
    return varied | {f"{key}×": str(factor) for key, factor in record.get("scale", {}).items()}


def details_among(records: Sequence[Record]) -> Callable[[Record], dict[str, str]]:
    """What a name leaves unsaid: an instance's variation, and the parameters in which those of its name differ."""
    classes = [(record["instance"], variation_of(record)) for record in records]
    keys = splitting_keys(classes, list(map(instance_settings, records)))
    return lambda record: {k: v for k, v in instance_settings(record).items() if k in keys} | _changes(record)


def joined(settings: Mapping[str, str]) -> str:
    return " ".join(key + value for key, value in settings.items())


def as_written(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def tell_resources_apart(records: Sequence[Record]) -> list[Record]:
    """Where a group runs a method with several limits or thread counts, each gets a label of its own."""
    seen: dict[tuple[str, str], list[tuple[str, ...]]] = defaultdict(list)
    for record in records:
        seen[record["group"], record["method"]].append(_resources(record))
    varies = {key: [len(set(column)) > 1 for column in zip(*rows, strict=True)] for key, rows in seen.items()}
    return [r | {"resources": list(compress(_resources(r), varies[r["group"], r["method"]]))} for r in records]


def _resources(record: Record) -> tuple[str, ...]:
    work = record["options"].get("work_limit", math.inf)
    return f"({record['time_limit']:g} s)", f"(work {work:g})", f"({counted(record['options']['threads'], 'thread')})"
