"""Makes one run folder from several. The parts are only read, and all are checked before anything is written."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import NamedTuple

from cpsat_planning.cli import terminal
from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.files import read_bytes
from cpsat_planning.reports.wording import counted
from experiments.sweeps.consistency import contradictions, mark_false_claims
from experiments.sweeps.shards import ShardNote, read_notes, updated_notes, write_notes
from experiments.sweeps.store import Record, finished_runs, latest, open_store, read_records, stored_files
from experiments.sweeps.view import View

_SHARDS_TOLD = 20


class _Part(NamedTuple):
    folder: Path
    records: list[Record]
    view: View
    notes: list[ShardNote]


@dataclass(frozen=True)
class Merged:
    """The folder has `runs` runs, `new` of them from this call. `overlapping` counts the further copies of a run.

    `missing` and `unfinished` name shards as I/N. `runs_left` counts the runs of those shards that are still to do.
    """

    runs: int
    new: int
    overlapping: int
    missing: list[str]
    unfinished: list[str]
    runs_left: int
    mixed_versions: bool
    contradictions: list[str]

    @property
    def warnings(self) -> Iterator[str]:
        if self.overlapping:
            yield f"Runs that were in several folders count once. Copies left out: {self.overlapping:,}."
        for kind, shards in (("missing", self.missing), ("unfinished", self.unfinished)):
            if shards:
                more = f", and {len(shards) - _SHARDS_TOLD:,} more" if shards[_SHARDS_TOLD:] else ""
                yield f"Warning: {kind} shards: {', '.join(shards[:_SHARDS_TOLD])}{more}."
        if self.runs_left:
            yield (
                f"The merged folder lacks {counted(self.runs_left, 'run')}. Run those shards and merge again, "
                "or `run` the config with that folder as --out."
            )
        if self.mixed_versions:
            yield "Warning: the runs come from different code or solver versions, so their times may not compare."


def merge_folders(folders: Sequence[Path], out: Path, allow_mixed: bool = False) -> Merged:
    """As if their configs had been run in `out`, in this order. Of a run's finished copies, the first is kept."""
    parts = [
        _Part(folder, read_records(folder), View.read_unless_damaged(folder), read_notes(folder))
        for folder in {folder.resolve(): folder for folder in folders}.values()
    ]
    if not allow_mixed:
        _refuse_foreign(parts)
    _check_files(parts)
    with open_store(out, lambda: terminal.tell(f"A sweep is writing to {out}; waiting for it.")) as store:
        before = _Part(out, list(store.records), View.read_unless_damaged(out), read_notes(out))
        notes = updated_notes(before.notes, [note for part in parts for note in part.notes])
        new = _new_lines(before.records, parts)
        lines = [record for part in (before, *parts) for record in part.records]
        view = _merged_view([before, *parts], latest([*before.records, *(record for _, record in new)]), lines)
        if view != View():
            view.write(out)
        if notes:
            write_notes(out, notes)
        for folder, record in new:
            store.copy(folder, record)
        records = latest(store.records)
    finished = finished_runs(records)
    missing, unfinished, left = _gaps(notes, finished)
    return Merged(
        runs=len(records),
        new=len(records) - len(latest(before.records)),
        overlapping=_further_copies(parts),
        missing=missing,
        unfinished=unfinished,
        runs_left=left,
        mixed_versions=len({json.dumps(record["versions"], sort_keys=True) for record in records}) > 1,
        contradictions=_contradictions(view, records, parts),
    )


def _refuse_foreign(parts: Sequence[_Part]) -> None:
    """Folders that hold no shard may come from any configs, as several configs may share a folder."""
    if not (first := next((part for part in parts if part.notes), None)):
        return
    designs, configs = {note.design for note in first.notes}, {note.config for note in first.notes}
    for part in parts:
        own = {note.config for note in part.notes} or set(part.view.figures)
        if designs & {note.design for note in part.notes} or (not part.notes and (own & configs or not own)):
            continue
        cause = (
            f"the config {quote(min(own))}, not {quote(min(configs))}"
            if own.isdisjoint(configs)
            else "another version of the config, or of a file that it names"
        )
        raise InputError(
            f"{part.folder}: it does not belong with {first.folder}, since it is from {cause}; "
            "leave it out, or give --mixed to merge it all the same"
        )


def _check_files(parts: Sequence[_Part]) -> None:
    """A folder that was copied in part would give lines whose plans are lost, and which `run` never repeats."""
    for part in parts:
        for path in {path for record in part.records for path in stored_files(part.folder, record)}:
            try:
                json.loads(read_bytes(path))
            except (ValueError, RecursionError):
                state = "damaged" if path.exists() else "missing"
                raise InputError(f"{path}: the file is {state}; copy the whole of {part.folder} again") from None


def _new_lines(stored: Sequence[Record], parts: Sequence[_Part]) -> list[tuple[Path, Record]]:
    """Crashes come first, since a run's last line is the one that counts."""
    finished, crashes, ends = finished_runs(stored), dict[str, tuple[Path, Record]](), dict[str, tuple[Path, Record]]()
    known = {_without_key(record) for record in stored if record["status"] == "crashed"}
    for part in parts:
        for record in part.records:
            if record["run"] in finished:
                continue
            if record["status"] != "crashed":
                ends.setdefault(record["run"], (part.folder, record))
            elif (attempt := _without_key(record)) not in known:
                crashes.setdefault(attempt, (part.folder, record))
    return [*crashes.values(), *ends.values()]


def _without_key(record: Record) -> str:
    """A crash's key is numbered anew in each folder."""
    return json.dumps(record | {"key": None}, sort_keys=True)


def _further_copies(parts: Sequence[_Part]) -> int:
    finished = [finished_runs(part.records) for part in parts]
    return sum(map(len, finished)) - len(set[str]().union(*finished))


def _merged_view(parts: Sequence[_Part], kept: Sequence[Record], lines: Sequence[Record]) -> View:
    view, cells = View(), defaultdict[str, list[Record]](list)
    for later in (part.view for part in parts):
        taken = set(later.labels.values())
        view = replace(view, labels={key: None if label in taken else label for key, label in view.labels.items()})
        view = View(**{field.name: getattr(view, field.name) | getattr(later, field.name) for field in fields(View)})
        for run, twins in later.twins.items():
            cells[run] += twins
    for line in lines:  # a copy that is left out may stand for another cell than the one that is kept
        cells[line["run"]].append(line["parameters"])
    own = {line["run"]: line["parameters"] for line in kept}
    others = {run: _other_cells(each, own.get(run)) for run, each in cells.items()}
    return replace(view, twins={run: each for run, each in others.items() if each})


def _other_cells(cells: Sequence[Record], own: Record | None) -> list[Record]:
    """An earlier release's cell lacks the parameters that came later, and is no other cell for that."""
    others: list[Record] = []
    for cell in cells:
        if cell not in others and (own is None or cell | own != own | cell):
            others.append(cell)
    return others


def _gaps(notes: Sequence[ShardNote], finished: set[str]) -> tuple[list[str], list[str], int]:
    """Shards that were never seen, those with runs to do, and the number of runs to do."""
    missing, unfinished, left = [], [], 0
    designs = defaultdict(list)
    for note in notes:
        designs[note.design].append(note)
    for same in designs.values():
        listed, seen = {run for note in same for run in note.runs}, {(note.number, note.parts) for note in same}
        left += same[0].total - len(listed & finished)
        if len(listed) < same[0].total:
            splits = sorted({note.parts for note in same})
            missing += [f"{i}/{n}" for n in splits for i in range(1, min(n, same[0].total) + 1) if (i, n) not in seen]
        behind = sorted((note.parts, note.number) for note in same if not finished.issuperset(note.runs))
        unfinished += [f"{number}/{parts}" for parts, number in behind]
    return missing, unfinished, left


def _contradictions(view: View, kept: Sequence[Record], parts: Sequence[_Part]) -> list[str]:
    """The copies that were left out are evidence too."""
    by_run = {record["run"]: record for record in kept}
    copies = [
        record | {"folder": str(part.folder)}
        for part in parts
        for record in view.of([record for record in part.records if record != by_run[record["run"]]])
        if record["status"] != "crashed"
    ]
    return list(dict.fromkeys(contradictions(mark_false_claims([*view.of(kept), *copies]))))
