"""Compares two run folders, by their `runs.jsonl`. Their other files only name the instances."""

import json
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputWarning
from experiments.sweeps.cells import cells_of, runs_of
from experiments.sweeps.consistency import brief_error, contradictions
from experiments.sweeps.identities import code_versions, subject_id
from experiments.sweeps.labels import details_among, joined, method_label, variation_of
from experiments.sweeps.store import FAILED, Record, read_records
from experiments.sweeps.view import View

# Added to both times before they are compared: a short run's time is mostly start-up, which varies more.
_SHIFT_SECONDS = 0.25
_RANKS = {"optimal": 3, "infeasible": 3, "feasible": 2, "unknown": 1, **dict.fromkeys(FAILED, 0)}
_PROVED = 3


@dataclass(frozen=True)
class Noise:
    """Times within `time_factor` of each other count as equal, as do unproved costs or bounds within `cost_share`."""

    time_factor: float
    cost_share: float

    def is_slower(self, seconds: float, than: float) -> bool:
        return seconds + _SHIFT_SECONDS > self.time_factor * (than + _SHIFT_SECONDS)


@dataclass
class Differences:
    """Of the second folder against the first. A run that is worse in one way and better in another is in both lists."""

    compared: int = 0
    only_in_first: int = 0
    only_in_second: int = 0
    regressions: list[dict[str, Any]] = field(default_factory=list)
    improvements: list[dict[str, Any]] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)


def compare_folders(first: Path, second: Path, noise: Noise) -> Differences:
    before, after = _last_runs(first), _last_runs(second)
    alike = {_identity(run): run for run in before}
    # One instance may have been solved in several cells. Each is compared, with the same cell if there is one.
    in_cell = {(_identity(run), _cell(run)): run for run in before}
    common, identities = [run for run in after if _identity(run) in alike], set(map(_identity, after))
    found = Differences(len(common), sum(_identity(run) not in identities for run in before), len(after) - len(common))
    found.contradictions = list(dict.fromkeys(contradictions(before + after)))
    details = details_among(after)
    for new in common:
        old = in_cell.get((_identity(new), _cell(new)), alike[_identity(new)])
        for changes, better, worse in ((found.regressions, old, new), (found.improvements, new, old)):
            if measure := next(_losses(worse, better, noise), None):
                changes.append(_change(measure, old, new, joined(details(new))))
    return found


def _last_runs(folder: Path) -> list[Record]:
    records = read_records(folder)
    versions = {each for run in records for each in code_versions(run).items()}
    for name, count in sorted(Counter(name for name, _ in versions).items()):
        if count > 1:
            text = f"{folder} has {count} versions of {name}. The one stored last is compared, even if it was undone."
            warnings.warn(text, InputWarning, 2)
    cells = cells_of(View().of(records), View.read_unless_damaged(folder), folder)
    return [run | {"folder": str(folder)} for run in runs_of(cells)]


def _cell(run: Record) -> tuple[str, str, str]:
    return run["group"], run["instance"], variation_of(run)


def _identity(run: Record) -> str:
    """What was solved and how, whatever its names, and whatever the version of an own method."""
    how = [run[key] for key in ("problem", "method", "options", "seed", "time_limit")]
    return json.dumps([subject_id(run), *how, run.get("repeat", 1)], sort_keys=True)


def _losses(run: Record, other: Record, noise: Noise) -> Iterator[str]:
    """The measures by which `run` is worse than `other`, the gravest first."""
    rank, other_rank = (_RANKS.get(each["status"], 0) for each in (run, other))
    # A proof that came just in time may come just too late, by noise alone.
    is_near_miss = (rank, other_rank) == (2, _PROVED) and not noise.is_slower(run["time_limit"], other["seconds"])
    if rank < other_rank and not (is_near_miss and not noise.is_slower(run["time_limit"], run["seconds"])):
        yield "status"
    if run["cost"] is not None and other["cost"] is not None and rank and other_rank:
        if run["cost"] > other["cost"] * (1 + noise.cost_share):
            yield "cost"
        if (run["lower_bound"] or 0) < (other["lower_bound"] or 0) * (1 - noise.cost_share):
            yield "lower_bound"
    if rank == other_rank > 0 and noise.is_slower(run["seconds"], other["seconds"]):
        yield "seconds"


def _change(measure: str, old: Record, new: Record, varied: str) -> dict[str, Any]:
    return {
        **{key: new[key] for key in ("key", "group", "instance", "problem", "seed")},
        "method": method_label(new),
        "varied": varied,
        "measure": measure,
        "before": old[measure],
        "after": new[measure],
        "error": brief_error(new) if new.get("error") else None,
    }
