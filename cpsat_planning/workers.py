"""A child process that runs calls, with its time and memory enforced from outside.

Unlike a `multiprocessing` pool it never imports the caller's main script or working folder, can be
started from a daemon such as a Dask worker, and ends when its parent is killed.
"""

import contextlib
import itertools
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

import psutil

T = TypeVar("T")
_POLL_SECONDS = 0.02
_POLLS_A_SAMPLE = 5
_ENDED = object()


class WorkerFailure(RuntimeError):
    def __init__(self, kind: Literal["timeout", "memory", "crashed", "cancelled"], detail: str) -> None:
        super().__init__(detail)
        self.kind = kind


def python_command(statement: str) -> list[str]:
    """A command that runs `statement` with this very copy of the package."""
    root = str(Path(__file__).resolve().parents[1])
    return [
        sys.executable,
        "-P",
        "-c",
        f"import sys; {root!r} in sys.path or sys.path.insert(0, {root!r}); {statement}",
    ]


class Worker:
    """Starts on first use, and again after a failure. One call at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.peak_bytes = 0

    def call(
        self,
        function: Callable[..., T],
        *arguments: object,
        seconds: float = math.inf,
        memory_bytes: float = math.inf,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> T:
        process = self._start()
        give_up, self.peak_bytes = time.perf_counter() + seconds, 0
        try:
            assert process.stdin is not None
            with contextlib.suppress(BrokenPipeError):  # reported below, as the crash that it is
                _send(process.stdin, (function, arguments))
            reply, polls = None, itertools.count()
            while reply is None:
                with contextlib.suppress(queue.Empty):
                    reply = self._replies.get(timeout=_POLL_SECONDS)
                if memory_bytes < math.inf and (reply is not None or next(polls) % _POLLS_A_SAMPLE == 0):
                    self.peak_bytes = max(self.peak_bytes, _resident_bytes(process.pid))
                if self.peak_bytes > memory_bytes:
                    raise WorkerFailure("memory", f"it used over {memory_bytes / 1e6:,.0f} MB")
                if reply is None and cancelled():
                    raise WorkerFailure("cancelled", "it was stopped")
                if reply is None and time.perf_counter() > give_up:
                    raise WorkerFailure("timeout", f"it was still running after {seconds:.1f} s")
            if reply is _ENDED:
                raise WorkerFailure("crashed", f"the process ended with code {process.wait()}")
            kind, value = reply
            if kind != "done":
                raise WorkerFailure(kind, value)
        except BaseException:
            self.close()
            raise
        result: T = value
        return result

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            # In its own session the child misses the terminal's Ctrl-C, which is the parent's to handle.
            self._process = subprocess.Popen(
                python_command(f"from {__name__} import serve; serve()"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._replies = replies = queue.SimpleQueue[Any]()
            arguments = (self._process.stdout, replies, lambda: replies.put(_ENDED))
            threading.Thread(target=_receive, args=arguments, daemon=True).start()
        return self._process


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints to stdout whatever it is told
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(sys.stdin.buffer, calls, lambda: os._exit(0)), daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            _send(replies, ("done", function(*arguments)))
        except MemoryError:
            _send(replies, ("memory", "it ran out of memory"))
        except Exception:
            _send(replies, ("crashed", traceback.format_exc(limit=0).strip()))


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive(stream: IO[bytes], messages: "queue.SimpleQueue[Any]", on_end: Callable[[], None]) -> None:
    try:
        with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
    finally:
        on_end()


def _resident_bytes(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (process, *process.children()))
    except psutil.Error:
        return 0
