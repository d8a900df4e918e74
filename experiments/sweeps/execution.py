"""Carries out one run in a child process and makes its record, whatever becomes of the child."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from cpsat_planning.workers import Worker, WorkerFailure
from experiments.sweeps import solving
from experiments.sweeps.environment import hardware, versions
from experiments.sweeps.identities import code_versions
from experiments.sweeps.runs import Run
from experiments.sweeps.store import FAILED

_PREPARING_SECONDS = 900
_OWN_LOADING_SECONDS = 60
_MOST_KEPT_MB = 450
_MOST_KEPT_WORKERS = 4
_MOST_ATTEMPTS = 6
_HARMLESS_PAUSE_SHARE = 0.02  # of a run's seconds: less than timings vary anyway
_workers = threading.local()


def kill_after(time_limit: float) -> float:
    """A method stops by itself at its limit. This is for one that fails to."""
    return 1.25 * time_limit + 5


def execute(run: Run, cancelled: Callable[[], bool] = lambda: False) -> dict[str, Any]:
    """An attempt that a pause has spoilt is repeated."""
    worker = _worker_for(run)
    for repeats in range(_MOST_ATTEMPTS):
        outcome = _attempt(worker, run, cancelled)
        if not _is_spoilt(outcome["status"], outcome["seconds"], worker.paused_seconds):
            return make_record(run, outcome | {"repeats": repeats})
    error = f"it was suspended in each of {_MOST_ATTEMPTS} attempts"
    return make_record(run, {"status": "crashed", "error": error, "repeats": _MOST_ATTEMPTS - 1})


def _worker_for(run: Run) -> Worker:
    """Each calling thread keeps its children between runs. The user's files get one of their own to spoil."""
    workers: dict[str, Worker] = vars(_workers)
    version = "+".join(code_versions(run.description).values())
    workers[version] = worker = workers.pop(version, None) or Worker(guarded=bool(run.method.own))
    if len(workers) > _MOST_KEPT_WORKERS:
        workers.pop(next(iter(workers))).close()  # the one that has been idle longest
    return worker


def _attempt(worker: Worker, run: Run, cancelled: Callable[[], bool]) -> dict[str, Any]:
    try:
        limits: dict[str, Any] = {
            "seconds": kill_after(run.options.time_limit),
            "memory_bytes": run.memory_limit_mb * 1e6,
        }
        loading = limits | {"seconds": limits["seconds"] + _OWN_LOADING_SECONDS}
        preparing = loading if run.method.own else {"seconds": _PREPARING_SECONDS}
        outcome = worker.call(solving.prepare, run.method, cancelled=cancelled, **preparing)
        if sources := run.subject.rules.sources:
            outcome = outcome or worker.call(solving.prepare_rules, sources, cancelled=cancelled, **loading)
        outcome = outcome or worker.call(solving.solve, run, cancelled=cancelled, **limits)
        is_bloated = worker.peak_bytes > 1e6 * min(_MOST_KEPT_MB, run.memory_limit_mb / 2)
        if outcome.pop("leaves_work_running", False) or is_bloated or (run.method.own and worker.has_stragglers()):
            worker.close()  # or the next run would be slowed, or charged with this one's memory
    except WorkerFailure as failure:
        outcome = {"status": failure.kind, "error": str(failure), "seconds": worker.running_seconds}
    return outcome | {"peak_memory_mb": round(worker.peak_bytes / 1e6)}


def _is_spoilt(status: str, seconds: float, paused_seconds: float) -> bool:
    """A failure stands: no pause makes a run wrong or too large, and the time to a kill leaves pauses out."""
    return status == "suspended" or (status not in FAILED and paused_seconds > _HARMLESS_PAUSE_SHARE * seconds)


def make_record(run: Run, outcome: dict[str, Any]) -> dict[str, Any]:
    blank = dict.fromkeys(("status", "cost", "lower_bound", "seconds", "first_plan_seconds", "peak_memory_mb", "error"))
    return {
        **run.description,
        **blank,
        "checked": False,
        "bound_source": None,
        "breakdown": None,
        "output": None,
        "notes": [],
        "trace": [],
        "counters": {},
        "repeats": 0,
        **outcome,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "hardware": hardware(),
    }
