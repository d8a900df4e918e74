"""Figures of a run that follow from its line, and from the other runs of its instance and rules."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from cpsat_planning.problem.breakdown import TERMS
from cpsat_planning.problem.policy import Policy, relaxes
from cpsat_planning.problem.result import is_own_bound, relative_gap
from experiments.sweeps.identities import subject_id
from experiments.sweeps.store import Record

SHARES = ("premium", "gap", "saving", "above_best", "above_bound")
MEASURES = (
    *("cost", "lower_bound", *SHARES, "seconds", "first_plan_seconds", "primal_integral", "peak_memory_mb", "work"),
    *TERMS,
)
COUNTERS = (
    *("states", "transitions", "branches", "conflicts", "nodes", "variables", "constraints", "theorems"),
    *("moves", "relaxations", "labels", "linear_costs", "convex_costs", "segments_costs", "element_costs"),
)
RANGED = ("cost", "premium", "saving")  # each has a NAME_at_least and a NAME_at_most


class Range(NamedTuple):
    least: float
    most: float


def measure_of(record: Record, name: str) -> Any:
    """A measure or a counter, or None if the run has no such thing."""
    if name in TERMS:
        return record["breakdown"].get(name, 0) if record.get("breakdown") else None
    value = record.get(name) if name in MEASURES else None
    return record["counters"].get(name) if value is None else value


def range_of(record: Record, name: str, value: float) -> Range:
    """What the measure, which is now `value`, could become if all runs were carried on to a proof."""
    least = record.get(f"{name}_at_least")
    return Range(value, value) if least is None else Range(least, record[f"{name}_at_most"])


def is_measured(record: Record, name: str) -> bool:
    """The reference saves nothing against itself, and that 0 must not be averaged with the savings against others."""
    return not (name == "saving" and record.get("is_reference"))


def proved_bound(record: Record) -> float:
    """An own method's bound is only its claim."""
    return 0.0 if is_own_bound(record.get("bound_source")) else float(record["lower_bound"] or 0)


def lacks_bound(record: Record) -> bool:
    """Whether it has a plan and nothing more, as a heuristic's run does."""
    return bool(record["cost"]) and not record["lower_bound"]


def is_final(record: Record) -> bool:
    """Whether more time would leave its cost as it is: it is optimal, or a heuristic ran to its end."""
    return record["status"] == "optimal" or (lacks_bound(record) and record.get("stopped_by") == "finished")


def with_measures(records: Sequence[Record]) -> list[Record]:
    """Adds the measures that compare a run with the others of its instance, and the ranges of those in `RANGED`."""
    subjects, by_subject = list(map(subject_id, records)), defaultdict(list)
    for subject, record in zip(subjects, records, strict=True):
        by_subject[subject].append(record)
    known = {subject: _Knowledge(runs) for subject, runs in by_subject.items()}
    return [record | known[subject].measures(record) for subject, record in zip(subjects, records, strict=True)]


class _Knowledge:
    """The best costs, the best bounds and the reference's plans, from all runs on one instance with its rules."""

    def __init__(self, runs: Sequence[Record]) -> None:
        self._best: dict[int, float] = {}
        self._references: dict[object, Record] = {}
        own: dict[int, float] = defaultdict(float)
        for run in sorted((run for run in runs if run["cost"] is not None), key=lambda run: -run["cost"]):
            self._best[run["problem"]] = float(run["cost"])
            if run.get("is_reference"):
                self._references[run["problem"]] = self._references[_attempt(run)] = run
        for run in runs:
            own[run["problem"]] = max(own[run["problem"]], 0 if run["status"] == "wrong" else proved_bound(run))
        self._bounds = {
            problem: max(own[looser] for looser in own if relaxes(Policy(looser), Policy(problem), False))
            for problem in own
        }

    def measures(self, run: Record) -> Record:
        cost, problem = run["cost"], run["problem"]
        found = {
            "gap": relative_gap(cost, run["lower_bound"]),
            "primal_integral": primal_integral(run, self._best.get(problem)),
            "best_cost": self._best.get(problem),
            "best_bound": self._bounds[problem],
            **dict.fromkeys(("premium", "above_best", "above_bound", *(["saving"] if "is_reference" in run else []))),
        }
        if cost is None:
            return found
        own = self._cost_range(run)
        found |= _ranged("cost", cost, own)
        found |= {"above_best": _excess(cost, self._best[problem]), "above_bound": _excess(cost, self._bounds[problem])}
        if loosest := self._best.get(1):
            over = _quotient(own, Range(min(self._bounds[1], loosest), loosest))
            most = cost / loosest if problem == 1 and not is_final(run) else over.most
            found |= _ranged("premium", cost / loosest - 1, Range(max(0.0, over.least - 1), most - 1))
        if run.get("is_reference"):
            found |= _ranged("saving", 0.0, Range(0.0, 0.0))
        elif reference := self._references.get(_attempt(run)) or self._references.get(problem):
            if cost:
                share = _quotient(self._cost_range(reference), own)
                found |= _ranged("saving", 1 - reference["cost"] / cost, Range(1 - share.most, 1 - share.least))
            elif not reference["cost"]:
                found |= _ranged("saving", 0.0, Range(0.0, 0.0))
        return found

    def _cost_range(self, run: Record) -> Range:
        cost = float(run["cost"])
        bound = max(self._bounds[run["problem"]], run["lower_bound"] or 0)
        return Range(cost if is_final(run) else min(cost, bound), cost)


def _attempt(run: Record) -> tuple[object, ...]:
    """Runs that agree in this are compared first."""
    limits = run["time_limit"], run["options"].get("work_limit")
    return run["problem"], run["seed"], run.get("repeat", 1), *limits


def _ranged(name: str, value: float, within: Range) -> Record:
    return {name: value, f"{name}_at_least": min(value, within.least), f"{name}_at_most": max(value, within.most)}


def _quotient(top: Range, bottom: Range) -> Range:
    return Range(top.least / bottom.most, top.most / bottom.least if bottom.least else math.inf)


def _excess(cost: float, base: float) -> float | None:
    return cost / base - 1 if base else None if cost else 0.0


def primal_integral(record: Record, best: float | None) -> float | None:
    """The area under the primal gap, from 0 to the time limit. That gap is (cost − best) / cost, or 1 with no plan."""
    if best is None or "trace" not in record:
        return None
    limit = record["time_limit"]
    points = [(0.0, None), *((min(limit, p["seconds"]), p["cost"]) for p in record["trace"]), (limit, None)]
    gaps = ((end - start, relative_gap(cost, best)) for (start, cost), (end, _) in pairwise(points))
    return float(sum(seconds * (1 if gap is None else gap) for seconds, gap in gaps))
