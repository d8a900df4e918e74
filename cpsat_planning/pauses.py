"""Measures how long a worker's call stood still, as seen from inside the child and from its parent.

Ctrl-Z stops the parent alone, a batch system or a frozen container stops both, and a signal can stop the child alone.
Neither side can tell by itself: to the child, a solver that holds the GIL looks like a pause too.
"""

import signal
import threading
import time
from typing import NamedTuple

_BEAT_SECONDS = 0.05
_LATE_BEAT_SECONDS = 0.25
_LATE_POLL_SECONDS = 0.5


class Silence(NamedTuple):
    """The seconds in which the child's heart did not beat, and whether a signal resumed it meanwhile."""

    seconds: float = 0.0
    was_resumed: bool = False


class Heartbeat:
    """The child's side, for one call. To be made in the main thread, where signals are handled."""

    def __init__(self) -> None:
        self._silent_seconds, self._was_resumed = 0.0, False
        self._ending = threading.Event()
        if hasattr(signal, "SIGCONT"):
            signal.signal(signal.SIGCONT, self._note_resuming)
            signal.siginterrupt(signal.SIGCONT, False)  # a solver's system calls carry on
        self._thread = threading.Thread(target=self._beat, args=(time.perf_counter(),), daemon=True)
        self._thread.start()

    def stop(self) -> Silence:
        self._ending.set()
        self._thread.join()
        return Silence(self._silent_seconds, self._was_resumed)

    def _note_resuming(self, *_: object) -> None:
        self._was_resumed = True

    def _beat(self, last: float) -> None:
        is_over = False
        while not is_over:
            is_over = self._ending.wait(_BEAT_SECONDS)
            now = time.perf_counter()
            if now - last > _LATE_BEAT_SECONDS:
                self._silent_seconds += now - last
            last = now


class Stopwatch:
    """The parent's side. `running` counts only the seconds in which it watched a child that was not stopped."""

    def __init__(self) -> None:
        self.running = 0.0
        self.stopped_for = 0.0  # of the stop that is going on
        self._stopped = self._unwatched = 0.0
        self._last = time.perf_counter()

    def tick(self, is_child_stopped: bool) -> None:
        now = time.perf_counter()
        step, self._last = now - self._last, now
        if step > _LATE_POLL_SECONDS:
            self._unwatched += step
        elif is_child_stopped:
            self._stopped += step
            self.stopped_for += step
        else:
            self.running += step
            self.stopped_for = 0.0

    def pause(self, silence: Silence) -> float:
        """The child's silence counts if a signal ended it, or as far as the parent stood still too."""
        return max(self._stopped, silence.seconds if silence.was_resumed else min(silence.seconds, self._unwatched))
