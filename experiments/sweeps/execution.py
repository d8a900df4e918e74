"""Carries out one run in a child process and makes its record, whatever becomes of the child."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from cpsat_planning.errors import InputError, SolverError
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.search import THREAD_NAME
from cpsat_planning.solvers.solve import new_search, run_search
from cpsat_planning.workers import Worker, WorkerFailure
from experiments.sweeps.environment import hardware, versions
from experiments.sweeps.runs import Run
from experiments.sweeps.store import FAILED

_PREPARING_SECONDS = 900
_MOST_KEPT_MB = 450
_MOST_ATTEMPTS = 6
_HARMLESS_PAUSE_SHARE = 0.02  # of a run's seconds: less than timings vary anyway
_workers = threading.local()


def kill_after(time_limit: float) -> float:
    """A method stops by itself at its limit. This is for one that fails to."""
    return 1.25 * time_limit + 5


def execute(run: Run, cancelled: Callable[[], bool] = lambda: False) -> dict[str, Any]:
    """Each calling thread has its own child, which it keeps between runs. An attempt spoilt by a pause is repeated."""
    worker = vars(_workers).setdefault("worker", Worker())
    for repeats in range(_MOST_ATTEMPTS):
        outcome = _attempt(worker, run, cancelled)
        if not _is_spoilt(outcome["status"], outcome["seconds"], worker.paused_seconds):
            return make_record(run, outcome | {"repeats": repeats})
    error = f"it was suspended in each of {_MOST_ATTEMPTS} attempts"
    return make_record(run, {"status": "crashed", "error": error, "repeats": _MOST_ATTEMPTS - 1})


def _attempt(worker: Worker, run: Run, cancelled: Callable[[], bool]) -> dict[str, Any]:
    try:
        worker.call(_prepare, run.method, seconds=_PREPARING_SECONDS, cancelled=cancelled)
        limits = {"seconds": kill_after(run.options.time_limit), "memory_bytes": run.memory_limit_mb * 1e6}
        outcome = worker.call(_solve, run, cancelled=cancelled, **limits)
        is_bloated = worker.peak_bytes > 1e6 * min(_MOST_KEPT_MB, run.memory_limit_mb / 2)
        if outcome.pop("leaves_work_running", False) or is_bloated:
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
        "notes": [],
        "counters": {},
        "repeats": 0,
        **outcome,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "hardware": hardware(),
    }


def _prepare(method: str) -> None:
    METHODS[method].prepare()


def _solve(run: Run) -> dict[str, Any]:
    search = new_search(run.subject.instance, run.problem, run.options, METHODS[run.method])
    try:
        result = run_search(search, METHODS[run.method])
    except (InputError, SolverError) as error:
        status = "refused" if isinstance(error, InputError) else "wrong"
        return {"status": status, "error": str(error), "seconds": search.elapsed}
    contradictions = "; ".join(search.faults.contradictions.values())
    return {
        "status": "wrong" if contradictions else result.status.value,
        "error": contradictions or None,
        "notes": list(result.notes),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "bound_source": result.bound_source,
        "seconds": round(result.seconds, 6),
        "first_plan_seconds": result.first_plan_seconds and round(result.first_plan_seconds, 6),
        "checked": result.plan is not None,  # every result's plan has passed the checker
        "counters": dict(result.counters),
        "leaves_work_running": any(thread.name == THREAD_NAME for thread in threading.enumerate()),
    }
