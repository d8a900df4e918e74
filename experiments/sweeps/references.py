"""A config's `reference`: the method with which the others are compared."""

from collections.abc import Sequence

from cpsat_planning.errors import InputError, quote, suggest
from experiments.sweeps.labels import method_label
from experiments.sweeps.lists import as_text
from experiments.sweeps.store import Record


def read_reference(written: object, descriptions: Sequence[Record]) -> str:
    """Its label. The method's own name will do if it is listed only once."""
    name, methods = as_text(written), {method_label(run): run["method"] for run in descriptions}
    meant = [name] if name in methods else [label for label, method in methods.items() if method == name]
    if not meant:
        raise InputError(f"{quote(name)} is not among the methods that run; {suggest(name, methods)}")
    if len(meant) > 1:
        raise InputError(f"{quote(name)} runs in several forms; use one of: {', '.join(meant)}")
    return meant[0]


def with_reference(records: Sequence[Record], reference: str | None) -> list[Record]:
    """Adds `is_reference`, if there is one."""
    return [run | {"is_reference": method_label(run) == reference} for run in records] if reference else list(records)
