"""Finds runs that cannot all be right."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpsat_planning.problem.policy import Policy, relaxes
from experiments.sweeps.store import Record


def contradictions(records: Iterable[Record]) -> Iterator[str]:
    """A bound above a cost, under the same or a stricter policy. Two different optima are a case of it."""
    by_instance = defaultdict(list)
    for record in records:
        by_instance[record["fingerprint"]].append(record)
        if record["status"] == "wrong":
            yield f"{_name(record)} on {record['instance']}: {record['error']}"
    for runs in by_instance.values():
        planned = sorted((run for run in runs if run["cost"] is not None), key=lambda run: -run["cost"])
        cheapest = {run["problem"]: run for run in planned}
        for run in runs:
            for other in cheapest.values():
                found = f"but {_name(other)} has a checked plan of cost {other['cost']}"
                is_bounded = relaxes(Policy(run["problem"]), Policy(other["problem"]), full_load_sizes=False)
                if run["status"] == "infeasible":
                    yield f"{run['instance']}: {_name(run)} says infeasible, {found}"
                elif is_bounded and (run["lower_bound"] or 0) > other["cost"]:
                    yield f"{run['instance']}: {_name(run)} has a lower bound of {run['lower_bound']}, {found}"


def _name(record: Record) -> str:
    return f"{record['method']} (Problem {record['problem']}, run {record['key']})"
