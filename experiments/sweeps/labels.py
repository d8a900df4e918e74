"""Names for what a record ran."""

from experiments.sweeps.store import Record


def method_label(record: Record) -> str:
    """The method, with the model options that are not at their defaults."""
    options = record["options"]
    encoding = [] if options["encoding"] == "auto" else [options["encoding"]]
    theorems = [f"Thm {','.join(map(str, options['theorems']))}"] if options["theorems"] else []
    return " ".join([record["method"], *encoding, *theorems])
