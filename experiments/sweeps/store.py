"""`runs.jsonl`: one line a run, only ever added to."""

import json
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from filelock import FileLock, Timeout

from cpsat_planning.errors import InputError, InputWarning
from cpsat_planning.io.files import PathLike
from cpsat_planning.problem.result import relative_gap

if TYPE_CHECKING:
    from pandas import DataFrame

Record: TypeAlias = dict[str, Any]
FORMAT = 1
FILE_NAME = "runs.jsonl"
FAILED = ("wrong", "crashed", "memory", "timeout", "refused")  # the statuses of runs that failed, gravest first
_NEEDED = {"key", "run", "status", "group", "fingerprint", "problem", "method", "options", "seconds", "versions"}


def _parse(line: bytes) -> Record | None:
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def read_records(folder: PathLike) -> list[Record]:
    """Every line, a crashed run's earlier attempts included."""
    path, records = Path(folder) / FILE_NAME, []
    try:
        lines = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give a folder that `run` wrote") from None
    for number, line in enumerate(lines, start=1):
        record = _parse(line)
        if record and record.get("format", FORMAT) != FORMAT:
            raise InputError(f"{path}: line {number} is in format {record['format']}; upgrade cpsat-planning")
        if record and record.keys() >= _NEEDED:
            records.append(record)
        elif line.strip() and number < len(lines):  # an unfinished last line is a write that was cut off
            warnings.warn(f"{path}: line {number} is damaged and is passed over.", InputWarning, 2)
    return records


def latest(records: list[Record]) -> list[Record]:
    return list({record["run"]: record for record in records}.values())


def load_runs(folder: PathLike) -> "DataFrame":
    """A row for each run's last attempt. Nested fields become columns such as `counters.states`."""
    from pandas import json_normalize

    records = latest(read_records(folder))
    return json_normalize([record | {"gap": relative_gap(record["cost"], record["lower_bound"])} for record in records])


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        with self._path.open("a+b") as file:
            file.seek(0)
            whole, newline, tail = file.read().rpartition(b"\n")
            if _parse(tail):
                file.write(b"\n")
            else:
                file.truncate(len(whole) + len(newline))
        self.records = read_records(folder)

    def add(self, run: str, record: Record) -> None:
        """A crash gets a key of its own, so that keys stay unique when the run is tried again."""
        key = run
        if record["status"] == "crashed":
            key += f"-crash{1 + sum(earlier['run'] == run for earlier in self.records)}"
        record = {"format": FORMAT, "key": key, "run": run, **record}
        try:
            with self._path.open("ab") as file:
                file.write(json.dumps(record).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            remedy = "the runs before this one are stored, and the same command does the rest"
            raise InputError(f"{self._path}: cannot be written ({error.strerror}); {remedy}") from None
        self.records.append(record)


@contextmanager
def open_store(folder: Path, on_wait: Callable[[], None]) -> Iterator[Store]:
    """One sweep at a time: a second waits. The system frees the lock of one that is killed."""
    lock = FileLock(folder / "runs.lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        store = Store(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another --out") from None
    try:
        yield store
    finally:
        lock.release()
