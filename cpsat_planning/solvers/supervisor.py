"""Runs a method in a thread of its own, so that neither the clock nor Ctrl-C has to wait for it."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from itertools import dropwhile

from cpsat_planning.errors import call_users_code
from cpsat_planning.problem.result import Progress
from cpsat_planning.solvers.backends.grace import method_grace_seconds, note_no_answer
from cpsat_planning.solvers.custom.processes import end_processes_of
from cpsat_planning.solvers.methods import Method
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.runtime.threads import THREAD_NAME

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3
_OWN_GRACE_SECONDS, _OWN_GRACE_SHARE = 1.0, 0.1


class _TimeUp(BaseException):
    """Raised inside an own method that does not return."""


def supervise(search: Search, method: Method, on_progress: Callable[[Progress], None] | None) -> bool:
    """Returns whether Ctrl-C ended the search. What the method raises is raised here."""
    failures: list[BaseException] = []
    finished, is_aborted = threading.Event(), False

    def work() -> None:
        try:
            with search.meter.step(method.name):
                method.load()(search)
        except _TimeUp:
            pass
        except BaseException as failure:
            if not is_aborted:  # or it is the loss of the processes that we ended
                failures.append(failure)
        finally:
            finished.set()

    # Python waits for our own threads at exit, since ending inside a solver can crash. A user's may never end.
    thread, interrupted = threading.Thread(target=work, name=THREAD_NAME, daemon=bool(method.own)), False
    try:
        thread.start()
        while not finished.wait(min(_POLL_SECONDS, search.remaining)) and not search.done:
            if on_progress:
                on_progress(search.progress)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        own_grace = _OWN_GRACE_SECONDS + (0 if interrupted else _OWN_GRACE_SHARE * search.options.time_limit)
        built_in_grace = _GRACE_SECONDS + method_grace_seconds(search, method.solver)
        if not (interrupted or search.work_left):
            built_in_grace += search.remaining  # or what the last step still hands in would depend on the clock
        try:
            _wind_down(search, finished, own_grace if method.own else built_in_grace)
        except KeyboardInterrupt:
            interrupted = True
        if method.own and not finished.is_set():
            is_aborted = True
            _abort(search, thread, is_its_fault=not interrupted)
        elif finished.is_set():
            thread.join()
        elif method.solver:  # it is still building its model, or waiting for its solver
            note_no_answer(search, method.solver)
    # Ctrl-C reaches an own method's processes too, and their pool passes that on to the method.
    if failures and not (interrupted and isinstance(failures[0], KeyboardInterrupt | BrokenExecutor)):
        raise failures[0]
    return interrupted


def _wind_down(search: Search, finished: threading.Event, seconds: float) -> None:
    """A solver that was just starting can miss a request to stop, so the request is repeated."""
    give_up = time.perf_counter() + seconds
    search.stop()
    while not finished.wait(0.005) and time.perf_counter() < give_up:
        search.stop()


def _abort(search: Search, thread: threading.Thread, is_its_fault: bool) -> None:
    """Notes where the user's code is, ends its processes, and raises an exception in its next line of Python."""
    if (frame := sys._current_frames().get(thread.ident or 0)) is None:
        return
    stack = reversed(list(traceback.walk_stack(frame)))
    users = list(dropwhile(lambda entry: entry[0].f_code is not call_users_code.__code__, stack))[1:]
    if is_its_fault and not search.remaining:
        place = "".join(traceback.StackSummary.extract(iter(users)).format()).rstrip()
        search.overrun = f"The method did not return by its time limit, and was stopped here:\n{place}"
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_TimeUp))
    end_processes_of(frame for frame, _ in users)
