"""The child processes in which the general solvers run, kept for reuse.

A solver can abort its process, print what it likes or ignore its time limit. In a child, none of that reaches the user.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from cpsat_planning.workers import Worker

_idle: list[Worker] = []


@contextmanager
def solver_process(module: str) -> Iterator[Worker]:
    """One that has imported `module`. The import has no time limit, or short solves would never get past it."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        worker.call(_load, module)
        yield worker
    finally:
        _idle.append(worker)


def prepare(module: str) -> None:
    with solver_process(module):
        pass


def _load(module: str) -> None:
    import_module(module)
