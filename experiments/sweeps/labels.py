"""Names for what a record ran."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

from cpsat_planning.reports.wording import counted
from experiments.sweeps.store import Record


def method_label(record: Record) -> str:
    """The config's label, or else the method and its parameters; then any model option that is not at its default."""
    options = record["options"]
    parameters = [f"{name}={as_written(value)}" for name, value in options.get("parameters", {}).items()]
    name = record.get("label") or " ".join(
        [record["method"], *parameters, *(["(logged)"] if options.get("log") else [])]
    )
    encoding = [] if options["encoding"] == "auto" else [options["encoding"]]
    theorems = [f"Thm {','.join(map(str, options['theorems']))}"] if options["theorems"] else []
    return " ".join([name, *encoding, *theorems, *record.get("resources", ())])


def variant_of(record: Record) -> str:
    """What a label stands for."""
    options = record["options"]
    return json.dumps(
        [record["group"], record["method"], options.get("parameters"), options.get("log")], sort_keys=True
    )


def as_written(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def tell_resources_apart(records: Sequence[Record]) -> list[Record]:
    """Where a group runs a method with several time limits or thread counts, each gets a label of its own."""
    seen: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for record in records:
        seen[record["group"], record["method"]].append(_resources(record))
    varies = {key: [len(set(column)) > 1 for column in zip(*rows, strict=True)] for key, rows in seen.items()}
    return [r | {"resources": list(compress(_resources(r), varies[r["group"], r["method"]]))} for r in records]


def _resources(record: Record) -> tuple[str, str]:
    return f"({record['time_limit']:g} s)", f"({counted(record['options']['threads'], 'thread')})"
