"""Where runs are carried out: on this machine or on a Dask cluster. Both yield records as they finish."""

import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path

from cpsat_planning.cli import terminal
from cpsat_planning.errors import InputError
from cpsat_planning.io.documents import read_document
from experiments.sweeps.execution import execute, make_record
from experiments.sweeps.runs import Run
from experiments.sweeps.store import Record

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 1
_SCHEDULER_FILE_SECONDS = 60


def run_locally(runs: Sequence[Run], jobs: int) -> Generator[tuple[Run, Record], None, None]:
    stopping = threading.Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            futures = {pool.submit(execute, run, stopping.is_set): run for run in runs}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()  # popped, so that its plan does not stay in memory
        finally:
            stopping.set()
            pool.shutdown(cancel_futures=True)


def scheduler_address(path: Path) -> str:
    """A job script starts the scheduler beside us, so its file may not be written yet. Dask would wait for ever."""
    give_up, has_told = time.monotonic() + _SCHEDULER_FILE_SECONDS, False
    while True:
        try:
            address = read_document(path).get("address")
            break
        except InputError as error:
            if time.monotonic() >= give_up:
                remedy = f"start `dask scheduler --scheduler-file {path}`"
                raise InputError(f"--scheduler-file: {path}: {error}, or {remedy}") from None
        if not has_told:
            terminal.tell(f"Waiting up to {_SCHEDULER_FILE_SECONDS} s for a scheduler to write {path}.")
            has_told = True
        time.sleep(_WATCH_SECONDS / 5)
    if not (isinstance(address, str) and address):
        raise InputError(f"--scheduler-file: {path}: it has no `address`; give the file that `dask scheduler` wrote")
    return address


def run_on_cluster(runs: Sequence[Run], address: str) -> Generator[tuple[Run, Record], None, None]:
    """The scheduler hands a lost worker's run to another. Only this process writes to the folder."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install 'cpsat-planning[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler answers at {address} ({error}); start `dask scheduler` there") from None
    with client, _telling_of_waits(lambda: len(client.nthreads()), address):
        futures = {client.submit(execute, run, key=f"run-{run.key}-{client.id}"): run for run in runs}
        for future in distributed.as_completed(futures):
            run = futures.pop(future)
            try:
                record = future.result()
            except Exception as error:
                record = make_record(run, {"status": "crashed", "error": f"{type(error).__name__}: {error}"})
            future.release()
            yield run, record


@contextmanager
def _telling_of_waits(count_workers: Callable[[], int], address: str) -> Iterator[None]:
    """A scheduler with no workers holds its runs for ever, and says nothing."""
    over = threading.Event()

    def watch() -> None:
        was_waiting = False
        while not over.wait(_WATCH_SECONDS):
            try:
                is_waiting = not count_workers()
            except Exception:  # a lost scheduler fails the runs, which is reported with them
                continue
            if is_waiting and not was_waiting:
                terminal.tell(
                    f"Waiting for a worker: the scheduler at {address} has none. "
                    f"Start one with: dask worker {address} --nthreads 1"
                )
            elif was_waiting and not is_waiting:
                terminal.tell("A worker has joined, and the runs go on.")
            was_waiting = is_waiting

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()
