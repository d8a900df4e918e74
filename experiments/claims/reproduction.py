"""Tests every claim, and stores the verdicts beside the runs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpsat_planning.cli import terminal
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import write_atomically
from experiments.claims import (
    approximation,
    effects,
    forms,
    growth,
    hardness,
    polynomial_cases,
    properties,
    weak_hardness,
)
from experiments.claims.claim import Claim
from experiments.claims.growth_points import Reach, growth_experiment
from experiments.claims.stored import CAVEAT, FILE_NAME, FORMAT, KINDS
from experiments.sweeps.config import SHIPPED, load_config
from experiments.sweeps.runner import run_experiment
from experiments.sweeps.runs import Run
from experiments.sweeps.store import Record


@dataclass(frozen=True)
class Effort:
    """How much is tested. `cases` is the number of random instances for a claim.

    Of 3-Partition, every instance is tried up to the B that `largest_bounds` gives for its m, and for each m in
    `set_counts` there are `seeds` yes- and no-instances. Of Subset Sum and Partition, every instance is tried up to the
    number of items and the size in `subset_sums`.
    """

    name: str
    cases: int
    reach: Reach
    largest_bounds: Mapping[int, int]
    set_counts: Sequence[int]
    seeds: int
    subset_sums: tuple[int, int]


QUICK = Effort("quick", 12, Reach({1: (8, 64), 5: (16, 128)}, 6e7), {2: 18, 3: 15}, (3, 10), 1, (3, 4))
FULL = Effort("full", 200, Reach({1: (8, 128), 5: (16, 512)}, 2e9), {2: 30, 3: 20}, range(2, 13), 3, (4, 6))


def reproduce(effort: Effort, folder: Path) -> dict[str, Any]:
    # One run at a time, and before anything else: the sweeps are timed.
    counting = growth_experiment(effort.reach)
    counted = {record["run"]: record for record in run_experiment(counting, folder, jobs=1).records}
    outcome = run_experiment(load_config(SHIPPED / f"beyond-{effort.name}.toml"), folder, jobs=1)
    claims = []
    for claim in _claims(effort, [(run, counted[run.key]) for run in counting.runs], outcome.records):
        terminal.tell(f"{claim.about.id}: {claim.verdict.value}")
        claims.append(claim)
    document = {
        "format": FORMAT,
        "effort": effort.name,
        "caveat": CAVEAT,
        "contradictions": outcome.contradictions,
        "claims": [claim.document() for claim in sorted(claims, key=_place)],
    }
    write_atomically(folder / FILE_NAME, to_json(document, indent=1))
    return document


def _claims(effort: Effort, counted: Sequence[tuple[Run, Record]], timed: Sequence[Record]) -> Iterator[Claim]:
    for claimed in properties.PROPERTIES:
        yield properties.examine_property(claimed, effort.cases)
    yield from forms.examine_forms(effort.cases)
    yield from growth.examine_growth(counted, effort.cases)
    yield effects.examine_effects(timed)
    yield from hardness.examine_reductions(hardness.sources(effort.largest_bounds, effort.set_counts, effort.seeds))
    yield from hardness.examine_controls(effort.seeds)
    yield from weak_hardness.examine_subset_sums(*effort.subset_sums)
    yield from weak_hardness.examine_knapsacks(effort.cases)
    yield from weak_hardness.examine_incongruences(effort.cases)
    yield from polynomial_cases.examine_polynomial_cases(effort.cases)
    yield from approximation.examine_gaps(*effort.subset_sums, effort.seeds)


def _place(claim: Claim) -> tuple[int, float]:
    """By kind, and within a kind the theorems first."""
    number = re.fullmatch(r"theorem-(\d+)", claim.about.id)
    return list(KINDS).index(claim.about.kind), int(number[1]) if number else float("inf")
