"""Names for what a record ran."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

from cpsat_planning.reports.wording import counted
from experiments.sweeps.store import Record


def method_label(record: Record) -> str:
    """The method, with the model options that are not at their defaults."""
    options = record["options"]
    encoding = [] if options["encoding"] == "auto" else [options["encoding"]]
    theorems = [f"Thm {','.join(map(str, options['theorems']))}"] if options["theorems"] else []
    return " ".join([record["method"], *encoding, *theorems, *record.get("resources", ())])


def tell_resources_apart(records: Sequence[Record]) -> list[Record]:
    """Where a group runs a method with several time limits or thread counts, each gets a label of its own."""
    seen: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for record in records:
        seen[record["group"], record["method"]].append(_resources(record))
    varies = {key: [len(set(column)) > 1 for column in zip(*rows, strict=True)] for key, rows in seen.items()}
    return [r | {"resources": list(compress(_resources(r), varies[r["group"], r["method"]]))} for r in records]


def _resources(record: Record) -> tuple[str, str]:
    return f"({record['time_limit']:g} s)", f"({counted(record['options']['threads'], 'thread')})"
