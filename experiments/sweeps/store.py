"""A run folder's files: `runs.jsonl`, which has a line for each run and is only ever added to, and the runs' plans."""

import json
import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

from cpsat_planning.errors import InputError, InputWarning, located, quote
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import PathLike, read_bytes, write_atomically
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


def finished_runs(records: Sequence[Record]) -> set[str]:
    """A run that crashed is tried again."""
    return {record["run"] for record in records if record["status"] != "crashed"}


def result_path(folder: PathLike, key: str) -> Path:
    return Path(folder) / "results" / f"{key}.json"


def instance_path(folder: PathLike, fingerprint: str) -> Path:
    return Path(folder) / "instances" / f"{fingerprint}.json"


def log_path(folder: PathLike, key: str) -> Path:
    return Path(folder) / "logs" / f"{key}.log"


def stored_files(folder: PathLike, record: Record) -> list[Path]:
    """The instance and the result that a line refers to, if it has them. No line may name a file elsewhere."""
    for name in ("key", "run", "fingerprint"):
        if not (isinstance(record[name], str) and re.fullmatch(r"[\w-]{1,100}", record[name])):
            place = Path(folder) / FILE_NAME
            raise InputError(f"{place}: {quote(record[name])} is no {name} that `run` wrote; delete its line")
    if not record.get("result_stored"):
        return []
    return [instance_path(folder, record["fingerprint"]), result_path(folder, record["key"])]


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
        """The record's `result` and `log` go to files of their own, before the line that refers to them."""
        key = self._next_key(run.key, record["status"])
        record, folder = {"format": FORMAT, "key": key, "run": run.key, **record}, self._path.parent
        if log := record.pop("log", None):
            write_atomically(log_path(folder, key), log)
        if result := record.pop("result", None):
            if not (instance := instance_path(folder, run.subject.fingerprint)).exists():
                write_atomically(instance, to_json(instance_document(run.subject.instance)))
            write_atomically(result_path(folder, key), result)
        self._append(record | {"result_stored": bool(result)})

    def copy(self, source: Path, record: Record) -> None:
        """A line of another folder, after its files."""
        copied, folder = record | {"key": self._next_key(record["run"], record["status"])}, self._path.parent
        files = list(zip(stored_files(source, record), stored_files(folder, copied), strict=True))
        if (log := log_path(source, record["key"])).is_file():
            files.append((log, log_path(folder, copied["key"])))
        for original, target in files:
            if target != instance_path(folder, record["fingerprint"]) or not target.exists():
                with located(original):
                    content = read_bytes(original)
                write_atomically(target, content)
        self._append(copied)

    def _next_key(self, run: str, status: str) -> str:
        """A crash gets a key of its own, so that keys stay unique when the run is tried again."""
        self._attempts[run] += 1
        return run + (f"-crash{self._attempts[run]}" if status == "crashed" else "")

    def _append(self, record: Record) -> None:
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
