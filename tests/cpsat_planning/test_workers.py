import os
import signal
import threading
import time

import pytest

from cpsat_planning.workers import Worker, WorkerFailure


@pytest.mark.parametrize(
    ("call", "limits", "kind"),
    [
        ((time.sleep, 600), {"seconds": 0.2}, "timeout"),
        ((time.sleep, 600), {"cancelled": lambda: True}, "cancelled"),
        ((os._exit, 3), {}, "crashed"),
        ((int, "x"), {}, "crashed"),
        ((exec, "import time; big = b'x' * 300_000_000; time.sleep(600)"), {"memory_bytes": 2e8}, "memory"),
    ],
)
def test_a_failure_is_named_and_the_worker_recovers(call, limits, kind):
    worker = Worker()
    with pytest.raises(WorkerFailure) as failure:
        worker.call(*call, **limits)
    assert failure.value.kind == kind
    assert worker.call(print, "noise on stdout") is None
    assert worker.call(abs, -2) == 2
    worker.close()


@pytest.fixture
def worker():
    worker = Worker()
    yield worker
    worker.close()


def test_chatter_stays_off_the_terminal_and_explains_a_crash(worker, capfd):
    worker.call(os.write, 2, b"chatter\n" * 20_000)
    with pytest.raises(WorkerFailure, match=r"killed by SIGTERM.*Check failed: x > 0$") as failure:
        worker.call(exec, r"import os; os.write(2, b'Check failed:\n x > 0'); os.kill(os.getpid(), 15)")
    assert len(str(failure.value)) < 200 and capfd.readouterr() == ("", "")


def test_a_kill_from_outside_is_put_down_to_memory(worker):
    with pytest.raises(WorkerFailure, match="out-of-memory killer"):
        worker.call(os.kill, worker.call(os.getpid), signal.SIGKILL)


def test_a_stopped_child_is_not_timed_out_and_its_pause_is_told(worker):
    child = worker.call(os.getpid)
    threading.Timer(1.2, os.kill, (child, signal.SIGCONT)).start()
    worker.call(os.kill, child, signal.SIGSTOP, seconds=0.8)
    assert worker.paused_seconds > 0


def test_a_child_that_is_never_resumed_is_given_up(worker, monkeypatch):
    monkeypatch.setattr("cpsat_planning.workers._MOST_STOPPED_SECONDS", 0.1)
    with pytest.raises(WorkerFailure) as failure:
        worker.call(os.kill, worker.call(os.getpid), signal.SIGSTOP)
    assert failure.value.kind == "suspended"


def test_holding_the_gil_is_no_pause(worker):
    worker.call(exec, "import ctypes; ctypes.PyDLL(None).usleep(600_000)")
    assert worker.paused_seconds == 0
