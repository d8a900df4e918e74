import json
import subprocess
import sys
from pathlib import Path

from experiments.sweeps.config import load_config
from tests.support.processes import start, wait_until
from tests.support.sweeps import SLOW, lines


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

    cluster = [dask("scheduler", "--port", "0")]
    try:
        wait_until(lambda: (tmp_path / "at.json").exists() and (tmp_path / "at.json").read_text().endswith("}"))
        address = json.loads((tmp_path / "at.json").read_text())["address"]
        sweep = start("run", config(SLOW), "--out", tmp_path / "out", "--scheduler", address)
        cluster.append(sweep)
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
