import pytest

from cpsat_planning.pauses import Silence, Stopwatch


@pytest.mark.parametrize(
    ("step", "is_stopped", "silence", "running", "pause"),
    [
        pytest.param(8, False, Silence(), 0, 0, id="Ctrl-Z stops the parent alone"),
        pytest.param(8, False, Silence(8, was_resumed=True), 0, 8, id="a signal stops both"),
        pytest.param(8, False, Silence(8), 0, 8, id="both are frozen, with no signal"),
        pytest.param(0.25, True, Silence(), 0, 0.25, id="the child's own child is stopped"),
        pytest.param(0.25, False, Silence(8), 0.25, 0, id="a solver holds the GIL"),
    ],
)
def test_what_counts_as_a_pause(monkeypatch, step, is_stopped, silence, running, pause):
    with monkeypatch.context() as patch:
        patch.setattr("cpsat_planning.pauses.time", type("Clock", (), {"perf_counter": iter((0, step)).__next__}))
        watch = Stopwatch()
        watch.tick(is_stopped)
    assert (watch.running, watch.pause(silence)) == (running, pause)
