"""The child processes in which the general solvers run, kept for reuse.

A solver can abort its process, print what it likes or ignore its time limit. In a child, none of that reaches the user.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

from cpsat_planning.workers import Worker, WorkerFailure

_idle: list[Worker] = []
_preparing: list[threading.Thread] = []


@contextmanager
def solver_process(module: str) -> Iterator[Worker]:
    """One that has imported `module`. The import has no time limit, or short solves would never get past it."""
    await_prepared()
    with _worker_with(module) as worker:
        yield worker


def prepare(module: str) -> None:
    """Has a process import `module`, in the background. A command that needs no solver exits without waiting for it."""
    thread = threading.Thread(target=_prepare, args=(module, list(_preparing)), daemon=True)
    thread.start()
    _preparing[:] = [thread]


def await_prepared() -> None:
    for thread in list(_preparing):
        thread.join()


def _prepare(module: str, earlier: list[threading.Thread]) -> None:
    """A process that fails here does so again when it is used, and is reported then."""
    for thread in earlier:
        thread.join()
    with suppress(WorkerFailure, OSError), _worker_with(module):
        pass


@contextmanager
def _worker_with(module: str) -> Iterator[Worker]:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        worker.call(_load, module)
        yield worker
    finally:
        _idle.append(worker)


def _load(module: str) -> None:
    import_module(module)
