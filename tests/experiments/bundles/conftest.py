import shutil

import pytest

from experiments.bundles import second_proofs
from experiments.sweeps import runner
from tests.support.sweeps import run_in_process


@pytest.fixture(autouse=True)
def no_child_processes(monkeypatch, request):
    if not request.node.get_closest_marker("slow"):
        for module in (runner, second_proofs):
            monkeypatch.setattr(module, "run_locally", run_in_process)


@pytest.fixture
def runs(command, config):
    """Runs a config into the folder `runs`."""

    def run(text):
        shutil.rmtree("runs", ignore_errors=True)
        assert command("run", config(text), "--out", "runs")[0] in (0, 1)

    return run
