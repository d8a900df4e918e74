"""Which stored runs may be compared. A fingerprint alone does not tell, since own rules are part of the problem."""

import json

from experiments.sweeps.store import Record


def content_id(record: Record) -> str:
    """The instance, with its order table's other columns if a rule could read them."""
    columns = record.get("own_rules", {}).get("columns")
    return f"{record['fingerprint']}+{columns}" if columns else str(record["fingerprint"])


def subject_id(record: Record) -> str:
    """Runs that agree in this and in their `problem` have the same optimum."""
    if not (rules := record.get("own_rules")):
        return str(record["fingerprint"])
    return json.dumps([content_id(record), rules["version"], rules["parameters"]], sort_keys=True)


def rule_names(record: Record) -> str:
    return ", ".join(record.get("own_rules", {}).get("names", ()))


def code_versions(record: Record) -> dict[str, str]:
    """Of the user's code that the run used, by a name that an edit leaves alone."""
    method = {record["method"]: record["method_version"]} if "method_version" in record else {}
    return method | ({f"rules {rule_names(record)}": record["own_rules"]["version"]} if "own_rules" in record else {})
