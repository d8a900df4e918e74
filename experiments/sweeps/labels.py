"""Names for what a record ran."""

from collections import defaultdict
from collections.abc import Sequence

from cpsat_planning.io.wording import counted
from experiments.sweeps.store import Record


def method_label(record: Record) -> str:
    """The method, with the model options that are not at their defaults."""
    options = record["options"]
    encoding = [] if options["encoding"] == "auto" else [options["encoding"]]
    theorems = [f"Thm {','.join(map(str, options['theorems']))}"] if options["theorems"] else []
    return " ".join([record["method"], *encoding, *theorems, *record.get("resources", ())])


def tell_resources_apart(records: Sequence[Record]) -> list[Record]:
    """Where a group runs a method with several time limits or thread counts, each gets a label of its own."""
    given = [(f"{record['time_limit']:g} s", counted(record["options"]["threads"], "thread")) for record in records]
    seen: dict[tuple[str, str, int], set[str]] = defaultdict(set)
    for record, resources in zip(records, given, strict=True):
        for kind, amount in enumerate(resources):
            seen[record["group"], record["method"], kind].add(amount)
    return [
        r
        | {
            "resources": [
                f"({amount})" for kind, amount in enumerate(own) if len(seen[r["group"], r["method"], kind]) > 1
            ]
        }
        for r, own in zip(records, given, strict=True)
    ]
