"""A run folder's files: `runs.jsonl`, which has a line for each run and is only ever added to, and the runs' plans."""

import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

from cpsat_planning.errors import InputError, InputWarning
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import PathLike, write_atomically
from cpsat_planning.io.instances import instance_document
from experiments.sweeps.runs import Run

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


def read_records(folder: PathLike, containing: str = "") -> list[Record]:
    """Every line that holds the text `containing`, a crashed run's earlier attempts included."""
    path, records = Path(folder) / FILE_NAME, []
    try:
        lines = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give a folder that `run` wrote") from None
    for number, line in enumerate(lines, start=1):
        if containing.encode(errors="replace") not in line:
            continue
        record = _parse(line)
        if record and record.get("format", FORMAT) != FORMAT:
            raise InputError(f"{path}: line {number} is in format {record['format']}; upgrade cpsat-planning")
        if record and record.keys() >= _NEEDED:
            records.append(record)
        elif line.strip() and number < len(lines):  # an unfinished last line is a write that was cut off
            warnings.warn(f"{path}: line {number} is damaged and is passed over.", InputWarning, 2)
    return records


def latest(records: Sequence[Record]) -> list[Record]:
    return list({record["run"]: record for record in records}.values())


def result_path(folder: PathLike, key: str) -> Path:
    return Path(folder) / "results" / f"{key}.json"


def instance_path(folder: PathLike, fingerprint: str) -> Path:
    return Path(folder) / "instances" / f"{fingerprint}.json"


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
        self._attempts = Counter(record["run"] for record in self.records)

    def add(self, run: Run, record: Record) -> None:
        """The record's `result` and `log` go to files of their own, before the line that refers to them.

        A crash gets a key of its own, so that keys stay unique when the run is tried again.
        """
        self._attempts[run.key] += 1
        key = run.key + (f"-crash{self._attempts[run.key]}" if record["status"] == "crashed" else "")
        record, folder = {"format": FORMAT, "key": key, "run": run.key, **record}, self._path.parent
        if log := record.pop("log", None):
            write_atomically(folder / "logs" / f"{key}.log", log)
        if result := record.pop("result", None):
            if not (instance := instance_path(folder, run.subject.fingerprint)).exists():
                write_atomically(instance, to_json(instance_document(run.subject.instance)))
            write_atomically(result_path(folder, key), result)
        record["result_stored"] = bool(result)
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
