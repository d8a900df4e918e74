"""Stored runs boiled down to tables."""

import json
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import relative_gap
from cpsat_planning.problem.tables import Table
from experiments.growth_fits import Fit, Series
from experiments.sweeps.identities import subject_id
from experiments.sweeps.labels import instance_settings, joined, method_label, splitting_keys, variation_of
from experiments.sweeps.measures import lacks_bound, proved_bound
from experiments.sweeps.settings import in_order
from experiments.sweeps.store import Record

K = TypeVar("K", bound=Hashable)
SHIFT_SECONDS = 0.1


def grouped(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def grouped_in_order(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    """So that a table does not depend on the order in which the runs finished."""
    groups = grouped(records, key)
    return {name: groups[name] for name in sorted(groups, key=in_order)}


def by_method(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped_in_order(records, method_label)


def by_group(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped_in_order(records, lambda record: str(record["group"]))


class Case(NamedTuple):
    """What methods are compared on. Two files or variations that give the same instance are run apart, as two cases."""

    subject: str
    problem: int
    seed: int
    time_limit: float
    instance: str
    variation: str
    repeat: int


def case_of(record: Record) -> Case:
    stored = (record[key] for key in Case._fields[1:-2])
    return Case._make((subject_id(record), *stored, variation_of(record), record.get("repeat", 1)))


def case_at_any_limit(record: Record) -> Case:
    """A method is also compared with itself under another time limit."""
    return case_of(record)._replace(time_limit=0)


def is_solved(record: Record) -> bool:
    return record["status"] in ("optimal", "infeasible")


def gap_of(record: Record) -> float | None:
    return relative_gap(record["cost"], record["lower_bound"])


def charged_seconds(record: Record) -> float:
    """An unsolved run counts as its whole time limit, however early it gave up."""
    return float(record["seconds"] if is_solved(record) else max(record["seconds"] or 0, record["time_limit"]))


def shifted_mean(seconds: Iterable[float]) -> float:
    return statistics.geometric_mean(value + SHIFT_SECONDS for value in seconds) - SHIFT_SECONDS


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 2)


def methods_table(records: Sequence[Record]) -> Table:
    """The records have their measures. A run with no bound has no gap to speak of."""
    rows = []
    for (group, method), runs in grouped_in_order(records, lambda r: (r["group"], method_label(r))).items():
        gaps = [gap for run in runs if not lacks_bound(run) and (gap := gap_of(run)) is not None]
        above = [run["above_best"] for run in runs if run["above_best"] is not None]
        integrals = [run["primal_integral"] for run in runs if run.get("primal_integral") is not None]
        rows.append(
            (
                *(group, method, len(runs), sum(map(is_solved, runs))),
                sum(run["cost"] is None and not is_solved(run) for run in runs),
                round(shifted_mean(map(charged_seconds, runs)), 3),
                *(percent(max(gaps, default=None)), percent(max(above, default=None))),
                max(run["peak_memory_mb"] or 0 for run in runs),
                round(shifted_mean(run["seconds"] or 0 for run in runs), 3),
                round(statistics.fmean(integrals), 4) if integrals else None,
            )
        )
    columns = (
        "runs",
        "proved",
        "no_plan",
        "seconds",
        "worst_gap_%",
        "worst_above_best_%",
        "peak_MB",
        "ran",
        "primal_integral",
    )
    return Table("Methods", ("group", "method", *columns), rows)


def calls_for_quality(records: Sequence[Record]) -> bool:
    """Some plan is unproved, and there is another method to compare with."""
    has_unproved = any(run["cost"] is not None and run["status"] != "optimal" for run in records)
    return has_unproved and len(by_method(records)) > 1


def quality_table(records: Sequence[Record]) -> Table:
    rows = []
    for group, together in by_group(records).items():
        for method, runs in by_method(together).items() if calls_for_quality(together) else ():
            above_best, above_bound = (
                [run[measure] for run in runs if run.get(measure) is not None]
                for measure in ("above_best", "above_bound")
            )
            shares = (
                percent(summary(values)) if values else None
                for values in (above_best, above_bound)
                for summary in (statistics.fmean, max)
            )
            rows.append((group, method, sum(run["cost"] is not None for run in runs), above_best.count(0), *shares))
    shares_named = ("mean_above_best_%", "worst_above_best_%", "mean_above_bound_%", "worst_above_bound_%")
    return Table("Quality", ("group", "method", "plans", "best", *shares_named), rows)


def _with_margin(fit: Fit | None) -> tuple[float | None, float | None]:
    return (round(fit.exponent, 2), round(fit.high - fit.exponent, 2)) if fit else (None, None)


def series_settings(found: Sequence[Series]) -> list[str]:
    """For each series, what tells it from others of the same group, parameter, method and problem."""
    settings = [instance_settings(series.runs[0]) | {f"{series.parameter}=": ""} for series in found]
    classes = [(series.group, series.parameter, series.method, series.problem) for series in found]
    keys = {}
    for own in set(classes):
        alike = [each for each, other in zip(settings, classes, strict=True) if other == own]
        keys[own] = splitting_keys([own] * len(alike), alike)
    return [
        joined({key: each[key] for key in keys[own] if key in each})
        for own, each in zip(classes, settings, strict=True)
    ]


def exponents_table(found: Sequence[Series]) -> Table:
    rows = []
    for series, setting in zip(found, series_settings(found), strict=True):
        bound, seconds, operations = (series.fitted(measure) for measure in ("bound", "seconds", "transitions"))
        fits = _with_margin(bound)[0], *_with_margin(operations), *_with_margin(seconds)
        left_out = len(series.runs) - len(series.finished)
        swept = f"{series.title} at {setting}" if setting else series.title
        rows.append((swept, series.method, series.problem, *fits, len(series.finished), left_out))
    slopes = ("bound", "operations", "operations_±", "seconds", "seconds_±")
    return Table(
        "Exponents",
        ("swept", "method", "problem", *slopes, "fitted", "left_out"),
        sorted(rows, key=lambda row: in_order(row[:3])),
    )


def count_cells(records: Iterable[Record]) -> int:
    """Of instance and problem. Methods, and the seeds of a file, are further attempts at the same cell."""
    return len(
        {(r["problem"], subject_id(r), r["instance"], json.dumps(r["parameters"]), variation_of(r)) for r in records}
    )


def premiums(records: Sequence[Record]) -> dict[int, list[tuple[float, float]]]:
    """For each problem and cell of the design, the range in which its optimum lies above Problem 1's."""
    ranges: dict[int, list[tuple[float, float]]] = defaultdict(list)
    usable = (record for record in records if record["source"] != "reduction")
    for runs in grouped(usable, subject_id).values():
        known = {
            problem: (max(map(proved_bound, same)), min(run["cost"] for run in same))
            for problem, same in grouped((run for run in runs if run["cost"]), lambda run: run["problem"]).items()
        }
        least, most = known.pop(1, (0, 0))
        for problem, (bound, cost) in known.items() if least else ():
            cells = count_cells(run for run in runs if run["problem"] == problem)
            ranges[problem] += [(max(0.0, bound / most - 1), cost / least - 1)] * cells
    return dict(sorted(ranges.items()))


def premiums_table(records: Sequence[Record]) -> Table:
    rows = []
    for group, runs in by_group(records).items():
        for problem, ranges in premiums(runs).items():
            low, high = (percent(statistics.fmean(ends)) for ends in zip(*ranges, strict=True))
            rows.append((group, problem, Policy(problem).label, len(ranges), low, high))
    return Table("Premiums", ("group", "problem", "policy", "instances", "mean_at_least_%", "mean_at_most_%"), rows)
