"""Figures of a run that follow from its line, and from the other runs of its instance and rules."""

import math
from collections.abc import Sequence
from itertools import pairwise

from cpsat_planning.problem.result import relative_gap
from experiments.sweeps.identities import subject_id
from experiments.sweeps.store import Record


def with_measures(records: Sequence[Record]) -> list[Record]:
    """Adds `gap`, `premium` and `primal_integral`. The last two compare with the best costs that any run found."""
    best: dict[tuple[str, int], float] = {}
    for record in records:
        if (cost := record["cost"]) is not None:
            case = subject_id(record), record["problem"]
            best[case] = min(float(cost), best.get(case, math.inf))

    def measures(record: Record) -> Record:
        cost, loosest = record["cost"], best.get((subject_id(record), 1))
        return {
            "gap": relative_gap(cost, record["lower_bound"]),
            "premium": cost / loosest - 1 if cost is not None and loosest else None,
            "primal_integral": primal_integral(record, best.get((subject_id(record), record["problem"]))),
        }

    return [record | measures(record) for record in records]


def primal_integral(record: Record, best: float | None) -> float | None:
    """The area under the primal gap, from 0 to the time limit. That gap is (cost − best) / cost, or 1 with no plan."""
    if best is None or "trace" not in record:
        return None
    limit = record["time_limit"]
    points = [(0.0, None), *((min(limit, p["seconds"]), p["cost"]) for p in record["trace"]), (limit, None)]
    gaps = ((end - start, relative_gap(cost, best)) for (start, cost), (end, _) in pairwise(points))
    return float(sum(seconds * (1 if gap is None else gap) for seconds, gap in gaps))
