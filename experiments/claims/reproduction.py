"""Tests every claim, and stores the verdicts beside the runs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cpsat_planning.cli import terminal
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import write_atomically
from experiments.claims import forms, growth, hardness, properties
from experiments.claims.claim import Claim
from experiments.claims.stored import CAVEAT, FILE_NAME, FORMAT
from experiments.scaling import find_series
from experiments.sweeps.config import SHIPPED, load_config
from experiments.sweeps.runner import run_experiment
from experiments.sweeps.store import Record


@dataclass(frozen=True)
class Effort:
    """`largest_bounds` gives, for each m, the B up to which every 3-Partition instance is tried."""

    name: str
    cases: int
    largest_bounds: Mapping[int, int]
    most_sets: int
    seeds: int


QUICK = Effort("quick", cases=18, largest_bounds={2: 18, 3: 15}, most_sets=3, seeds=2)
FULL = Effort("full", cases=240, largest_bounds={2: 30, 3: 20}, most_sets=6, seeds=3)


def reproduce(effort: Effort, folder: Path) -> dict[str, Any]:
    # One run at a time, and before anything else: the sweeps are timed.
    growth_runs = run_experiment(load_config(SHIPPED / f"growth-{effort.name}.toml"), folder, jobs=1).records
    outcome = run_experiment(load_config(SHIPPED / f"beyond-{effort.name}.toml"), folder, jobs=1)
    claims = []
    for claim in _claims(effort, growth_runs):
        terminal.tell(f"{claim.id}: {claim.verdict.value}")
        claims.append(claim)
    document = {
        "format": FORMAT,
        "effort": effort.name,
        "caveat": CAVEAT,
        "contradictions": outcome.contradictions,
        "claims": [asdict(claim) for claim in sorted(claims, key=_theorems_first)],
    }
    write_atomically(folder / FILE_NAME, to_json(document, indent=1))
    return document


def _claims(effort: Effort, records: list[Record]) -> Iterator[Claim]:
    for claimed in properties.PROPERTIES:
        yield properties.examine_property(claimed, effort.cases)
    yield from forms.examine_forms(effort.cases)
    yield from growth.examine_growth(find_series(records), effort.cases)
    yield from hardness.examine_reductions(hardness.sources(effort.largest_bounds, effort.most_sets, effort.seeds))
    yield from hardness.examine_controls(effort.seeds)
    yield from hardness.examine_knapsacks(effort.cases)


def _theorems_first(claim: Claim) -> float:
    number = re.fullmatch(r"theorem-(\d+)", claim.id)
    return int(number[1]) if number else float("inf")
