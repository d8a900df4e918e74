"""Finds runs that cannot all be right."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from cpsat_planning.problem.policy import Policy, relaxes
from cpsat_planning.problem.result import is_own_bound
from experiments.sweeps.identities import subject_id
from experiments.sweeps.store import Record


def contradictions(records: Iterable[Record]) -> Iterator[str]:
    """A wrong run, or a bound above a cost under the same or a stricter policy. Two different optima are one."""
    records = list(records)
    for record in records:
        if record["status"] == "wrong":
            yield f"{_name(record)} on {record['instance']}: {brief_error(record)}"
    for run, claim in _false_claims(records):
        yield f"{run['instance']}: {_name(run)} {claim}"


def mark_false_claims(records: list[Record]) -> list[Record]:
    """An own method's bound is only its claim. Where a checked plan refutes it, the run counts as `wrong`."""
    refuted = {id(run): claim for run, claim in _false_claims(records) if is_own_bound(run.get("bound_source"))}
    return [
        run | {"status": "wrong", "lower_bound": None, "error": f"it {refuted[id(run)]}"} if id(run) in refuted else run
        for run in records
    ]


def brief_error(record: Record) -> str:
    """Of a traceback, only the last line."""
    error = str(record.get("error") or "no reason was stored")
    return error.rstrip().rpartition("\n")[2] if error.startswith("Traceback") else error


def _false_claims(records: list[Record]) -> Iterator[tuple[Record, str]]:
    by_instance = defaultdict(list)
    for record in records:
        by_instance[subject_id(record)].append(record)
    for runs in by_instance.values():
        planned = sorted((run for run in runs if run["cost"] is not None), key=lambda run: -run["cost"])
        for run, other in product(runs, {run["problem"]: run for run in planned}.values()):
            # A lack of capacity leaves no plan under any policy. A conflict may yield to a looser one.
            if run["status"] == "infeasible" and ("conflict" not in run or _bounds(run, other)):
                claim = "says infeasible"
            elif (run["lower_bound"] or 0) > other["cost"] and _bounds(run, other):
                claim = f"has a lower bound of {run['lower_bound']}"
            else:
                continue
            yield run, f"{claim}, but {_name(other)} has a checked plan of cost {other['cost']}"


def _bounds(run: Record, other: Record) -> bool:
    return relaxes(Policy(run["problem"]), Policy(other["problem"]), full_load_sizes=False)


def _name(record: Record) -> str:
    place = f" in {record['folder']}" if "folder" in record else ""
    return f"{record['method']} (Problem {record['problem']}, run {record['key']}{place})"
