"""Splits a config's runs into shards, and notes in `shards.json` which of them a folder is meant to hold."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.documents import read_document, to_json
from cpsat_planning.io.files import write_atomically
from cpsat_planning.problem.validation import as_list, whole_number
from experiments.schema import Settings
from experiments.sweeps.config import Experiment
from experiments.sweeps.lists import MOST_RUNS
from experiments.sweeps.runs import Run, digest

FORMAT = 1
FILE_NAME = "shards.json"


class Shard(NamedTuple):
    """Part `number`, counted from 1, of `parts`."""

    number: int = 1
    parts: int = 1

    @classmethod
    def parse(cls, written: str) -> "Shard":
        if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", written)):
            raise InputError(f"--shard: {quote(written)} is not I/N; for the second part of eight, write 2/8")
        shard = cls(*map(int, match.groups()))
        if not 1 <= shard.parts <= MOST_RUNS:
            raise InputError(f"--shard: there cannot be {shard.parts:,} parts; give 1 to {MOST_RUNS:,}")
        if not 1 <= shard.number <= shard.parts:
            raise InputError(f"--shard: there is no part {shard.number}; they are counted from 1 to {shard.parts}")
        return shard

    def runs_of(self, experiment: Experiment) -> list[Run]:
        """Dealt out by limit and key. In the config's own order, one machine could get all the runs of one method."""
        dealt = sorted(experiment.runs, key=lambda run: (run.options.time_limit, run.key))
        own = {run.key for run in dealt[self.number - 1 :: self.parts]}
        return [run for run in experiment.runs if run.key in own]


WHOLE = Shard()


class ShardNote(Settings):
    """`design` is a hash of the keys of all the config's `total` runs, and `runs` has the keys of this shard's."""

    config: str
    design: str
    total: int = Field(ge=1)
    number: int = Field(ge=1)
    parts: int = Field(ge=1, le=MOST_RUNS)
    runs: list[str]


def read_notes(folder: Path) -> list[ShardNote]:
    if not (path := folder / FILE_NAME).exists():
        return []
    with located(path):
        try:
            document = read_document(path)
            if whole_number(document["format"]) == FORMAT:
                return [ShardNote.parse(each) for each in as_list(document["shards"])]
        except (InputError, KeyError):
            raise InputError("the file is damaged; delete it, and the same `run --shard` writes it again") from None
        raise InputError("this is not in a format that this release reads; upgrade cpsat-planning")


def write_notes(folder: Path, notes: Sequence[ShardNote]) -> None:
    write_atomically(folder / FILE_NAME, to_json({"format": FORMAT, "shards": [note.model_dump() for note in notes]}))


def updated_notes(stored: Iterable[ShardNote], new: Sequence[ShardNote]) -> list[ShardNote]:
    """The notes on an earlier version of a config give way."""
    configs, designs = {note.config for note in new}, {note.design for note in new}
    kept = (note for note in stored if note.design in designs or note.config not in configs)
    return list({(note.design, note.parts, note.number): note for note in (*kept, *new)}.values())


def note_shard(folder: Path, experiment: Experiment, shard: Shard) -> None:
    """A folder that has only ever held whole configs needs no notes."""
    if (stored := read_notes(folder)) or shard != WHOLE:
        note = ShardNote(
            config=experiment.name,
            design=digest(" ".join(sorted(run.key for run in experiment.runs))),
            total=len(experiment.runs),
            runs=[run.key for run in shard.runs_of(experiment)],
            **shard._asdict(),
        )
        write_notes(folder, updated_notes(stored, [note]))
