import os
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
