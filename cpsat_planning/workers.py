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
import signal
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, TypeVar

import psutil

from cpsat_planning.pauses import Heartbeat, Stopwatch

T = TypeVar("T")
_POLL_SECONDS = 0.02
_POLLS_A_SAMPLE = 5
_MOST_STOPPED_SECONDS = 10
_TAIL_LINES = 5
_TAIL_LINE_BYTES = 300
_ENDED = object()
_STOP = "stop"


class WorkerFailure(RuntimeError):
    """`suspended`: the child was stopped from outside and not resumed, which says nothing about the call."""

    def __init__(self, kind: Literal["timeout", "memory", "crashed", "cancelled", "suspended"], detail: str) -> None:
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


class _News(NamedTuple):
    content: Any


class Parent:
    """What a function that runs in a worker sees of its caller. A request to stop is repeated until it returns."""

    on_stop: Callable[[], object] | None = None
    _replies: IO[bytes]
    _lock = threading.Lock()

    @classmethod
    def send_news(cls, content: object) -> None:
        cls._reply(_News(content))

    @classmethod
    def _reply(cls, message: object) -> None:
        with cls._lock:
            _send(cls._replies, message)


class Worker:
    """Starts on first use, and again after a failure. One call at a time.

    `peak_bytes`, `running_seconds` and `paused_seconds` describe the last call. Its time limit leaves pauses out.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._last_words: deque[bytes] = deque()
        self._listener = threading.Thread()
        self.peak_bytes = 0
        self.running_seconds = self.paused_seconds = 0.0

    def call(
        self,
        function: Callable[..., T],
        *arguments: object,
        seconds: float = math.inf,
        memory_bytes: float = math.inf,
        cancelled: Callable[[], bool] = lambda: False,
        should_stop: Callable[[], bool] = lambda: False,
        on_news: Callable[[Any], None] = lambda news: None,
    ) -> T:
        """`cancelled` kills the child, where `should_stop` only asks the function to return: see `Parent`."""
        process = self._start()
        self._last_words.clear()
        self.peak_bytes, self.paused_seconds, watch = 0, 0.0, Stopwatch()
        try:
            _tell(process, (function, arguments))
            reply, polls, is_stopped = None, itertools.count(), False
            while reply is None:
                with contextlib.suppress(queue.Empty):
                    reply = self._replies.get(timeout=_POLL_SECONDS)
                if isinstance(reply, _News):
                    on_news(reply.content)
                    reply = None
                if reply is None and should_stop():
                    _tell(process, _STOP)
                if reply is not None or next(polls) % _POLLS_A_SAMPLE == 0:
                    resident, is_stopped = _inspect(process.pid, with_children=memory_bytes < math.inf)
                    self.peak_bytes = max(self.peak_bytes, resident)
                watch.tick(is_stopped)
                if self.peak_bytes > memory_bytes:
                    raise WorkerFailure("memory", f"it used over {memory_bytes / 1e6:,.0f} MB")
                if reply is None and cancelled():
                    raise WorkerFailure("cancelled", "it was stopped")
                if reply is None and watch.running > seconds:
                    raise WorkerFailure("timeout", f"it was still running after {seconds:.1f} s")
                if reply is None and watch.stopped_for > _MOST_STOPPED_SECONDS:
                    raise WorkerFailure("suspended", "its process was suspended and not resumed")
            if reply is _ENDED:
                raise WorkerFailure("crashed", self._cause_of_death(process.wait()))
            kind, value, silence = reply
            self.paused_seconds = watch.pause(silence)
            if kind != "done":
                raise WorkerFailure(kind, value)
        except BaseException:
            self.close()
            raise
        finally:
            self.running_seconds = watch.running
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
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
            self._replies = replies = queue.SimpleQueue[Any]()
            arguments = (self._process.stdout, replies.put, lambda: replies.put(_ENDED))
            threading.Thread(target=_receive, args=arguments, daemon=True).start()
            self._last_words = deque(maxlen=_TAIL_LINES)
            self._listener = threading.Thread(
                target=_listen, args=(self._process.stderr, self._last_words), daemon=True
            )
            self._listener.start()
        return self._process

    def _cause_of_death(self, code: int) -> str:
        self._listener.join(timeout=1)  # a process that the child started may hold the pipe open
        words = " ".join(b"".join(self._last_words.copy()).decode(errors="replace").split())
        return _describe_exit(code) + (f"; its last output was: {words}" if words else "")


def _tell(process: "subprocess.Popen[bytes]", message: object) -> None:
    assert process.stdin is not None
    with contextlib.suppress(BrokenPipeError):  # the caller finds the crash that this is
        _send(process.stdin, message)


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"the process ended with code {code}"
    name = next((each.name for each in signal.Signals if each == -code), f"signal {-code}")
    if name == "SIGKILL":
        return "the process was killed by SIGKILL, most likely by the system's out-of-memory killer"
    return f"the process was killed by {name}"


def serve() -> None:
    Parent._replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints to stdout whatever it is told
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def accept(message: object) -> None:
        if message != _STOP:
            calls.put(message)
        elif stop := Parent.on_stop:
            stop()

    threading.Thread(target=_receive, args=(sys.stdin.buffer, accept, lambda: os._exit(0)), daemon=True).start()
    while True:
        function, arguments = calls.get()
        heartbeat, Parent.on_stop = Heartbeat(), None
        try:
            Parent._reply(("done", function(*arguments), heartbeat.stop()))
        except MemoryError:
            Parent._reply(("memory", "it ran out of memory", heartbeat.stop()))
        except Exception:
            Parent._reply(("crashed", traceback.format_exc(limit=0).strip(), heartbeat.stop()))


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive(stream: IO[bytes], accept: Callable[[Any], None], on_end: Callable[[], None]) -> None:
    try:
        with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                accept(pickle.load(stream))
    finally:
        on_end()


def _listen(stream: IO[bytes], last_words: deque[bytes]) -> None:
    """Keeps the solvers' chatter off the terminal, and its end for the report of a crash."""
    with stream:
        while line := stream.readline(_TAIL_LINE_BYTES):
            if line.strip():
                last_words.append(line)


def _inspect(pid: int, with_children: bool) -> tuple[int, bool]:
    """The bytes in memory, and whether any of the processes is stopped. Finding children is the slow part."""
    try:
        process = psutil.Process(pid)
        family = [process, *(process.children() if with_children else ())]
        is_stopped = any(member.status() == psutil.STATUS_STOPPED for member in family)
        return sum(member.memory_info().rss for member in family), is_stopped
    except psutil.Error:
        return 0, False
