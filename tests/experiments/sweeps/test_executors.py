import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from experiments.sweeps import executors
from experiments.sweeps.config import load_config
from tests.support.processes import start, wait_until
from tests.support.sweeps import SLOW, lines


@pytest.mark.slow
def test_a_cluster_says_that_it_waits_for_workers_and_survives_the_loss_of_one(config, tmp_path):
    def dask(*arguments):
        flags = (
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "at.json",
        )
        program = Path(sys.executable).with_name("dask")
        return subprocess.Popen([program, *arguments, *flags], cwd=tmp_path, stderr=subprocess.DEVNULL)

    sweep = start("run", config(SLOW), "--out", tmp_path / "out", "--scheduler-file", tmp_path / "at.json")
    cluster = [sweep, dask("scheduler", "--port", "0")]
    try:
        wait_until(lambda: (tmp_path / "at.json").exists() and (tmp_path / "at.json").read_text().endswith("}"))
        address = json.loads((tmp_path / "at.json").read_text())["address"]
        assert any(f"dask worker {address}" in line for line in sweep.stderr)
        cluster += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_until(lambda: len(lines(tmp_path / "out")) >= 2)
        cluster[2].kill()
        sweep.communicate(timeout=120)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    records = lines(tmp_path / "out")
    assert sweep.returncode == 0 and {record["status"] for record in records} == {"feasible"}
    assert sorted(record["key"] for record in records) == sorted(run.key for run in load_config(config(SLOW)).runs)


def test_a_scheduler_file_is_waited_for_until_it_is_whole(monkeypatch, tmp_path):
    path, states = tmp_path / "at.json", iter(["", '{"addr', '{"address": "tcp://127.0.0.1:1"}'])
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: path.write_text(next(states)))
    monkeypatch.setattr(executors, "time", clock)
    assert executors.scheduler_address(path) == "tcp://127.0.0.1:1"


@pytest.mark.parametrize(
    ("content", "more", "cause"),
    [(None, (), "at.json: cannot be read"), ("{}", (), "no `address`"), ("{}", ("--scheduler", "x"), "give one of")],
)
def test_a_scheduler_file_that_is_of_no_use_is_refused(command, config, monkeypatch, content, more, cause):
    monkeypatch.setattr(executors, "_SCHEDULER_FILE_SECONDS", 0)
    if content:
        Path("at.json").write_text(content)
    code, _, err = command("run", config(SLOW), "--scheduler-file", "at.json", *more)
    assert code == 2 and cause in err and not Path("runs").exists()
