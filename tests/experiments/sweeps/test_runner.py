import json
import shutil
import signal
from pathlib import Path

import pytest

from cpsat_planning import InputWarning
from experiments import load_runs
from experiments.sweeps import runner
from experiments.sweeps.config import load_config
from experiments.sweeps.runner import default_jobs
from tests.support.instances import ROOT
from tests.support.processes import start, wait_until
from tests.support.slices import slow
from tests.support.sweeps import QUICK, SLOW, lines, rewrite


def test_a_dry_run_writes_nothing(command, config):
    out = command("run", config(QUICK), "--dry-run", "--jobs", 1, "--json")[1]
    assert json.loads(out) == {"runs": 6, "skipped": 2, "jobs": 1, "worst_case_seconds": 60}
    assert not Path("runs").exists()


def test_a_dry_run_says_how_many_runs_a_folder_lacks(command):
    stored = ROOT / "tests" / "stored" / "v1"
    assert "Still to do" not in command("run", "tour", "--dry-run")[2]
    Path("out").mkdir()
    Path("out", "runs.jsonl").write_text((stored / "runs.jsonl").read_text().partition("\n")[2])
    assert "Still to do in out: 1 of them" in command("run", stored / "config.toml", "--out", "out", "--dry-run")[2]


def test_a_sweep_resumes_retries_and_flags(command, config):
    arguments = "run", config(QUICK), "--out", "out", "--jobs", 1
    assert command(*arguments, "--strict")[0] == 0
    table = load_runs("out")
    assert len(table) == 6 and table["checked"].all() and (table["peak_memory_mb"] > 10).all()
    assert {"counters.states", "parameters.orders", "versions.ortools", "hardware.cores", "gap"} <= set(table)

    def damage(records):
        records[0] |= {"status": "crashed", "key": records[0]["key"] + "-crash1", "cost": None, "lower_bound": None}
        records[1]["versions"]["ortools"] = "1.0"

    rewrite("out", damage)
    path = Path("out/runs.jsonl")
    path.write_bytes(path.read_bytes()[:-40])
    summary = json.loads(command(*arguments, "--json")[1])
    assert (summary["new"], summary["outdated"], summary["statuses"]) == (2, 1, {"optimal": 6})
    assert len({record["key"] for record in lines("out")}) == len(lines("out")) == 7

    rewrite("out", lambda records: records[1].update(lower_bound=1e9))
    code, _, err = command(*arguments)
    assert code == 1 and "CONTRADICTION" in err
    path.write_text("not json\n" + path.read_text())
    with pytest.warns(InputWarning, match="line 1"):
        assert len(load_runs("out")) == 6


def test_a_memory_limit_on_the_whole_job_caps_the_runs_at_once(config, monkeypatch):
    monkeypatch.setattr(runner, "available_cores", lambda: 16)
    for limit, jobs in ((None, 16), (13 * 10**9, 3), (10**9, 1)):
        monkeypatch.setattr(runner, "memory_limit", lambda limit=limit: limit)
        assert default_jobs(load_config(config(QUICK))) == jobs


@pytest.mark.parametrize("stop", [slow(signal.SIGINT), signal.SIGKILL])
@pytest.mark.slow
def test_two_sweeps_finish_a_stopped_one_without_loss_or_repeats(config, tmp_path, stop):
    (tmp_path / "experiments").mkdir()
    (tmp_path / "experiments" / "__init__.py").write_text("raise SystemExit('the wrong package')")
    arguments = "run", config(SLOW), "--out", "out"
    first = start(*arguments, "--jobs", 1, cwd=tmp_path)
    wait_until(lambda: lines(tmp_path / "out"))
    first.send_signal(stop)
    first.communicate()
    before = lines(tmp_path / "out")
    for other in [start(*arguments, cwd=tmp_path) for _ in range(2)]:
        other.communicate()
        assert other.returncode == 0
    after = lines(tmp_path / "out")
    assert len(before) < len(after) == len({record["key"] for record in after}) == 8
    assert after[: len(before)] == before and {record["status"] for record in after} == {"feasible"}


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def test_the_run_folder_of_each_release_still_resumes_and_plots(command, stored):
    shutil.copytree(stored, "old")
    assert json.loads(command("run", "old/config.toml", "--out", "old", "--json")[1])["new"] == 0
    assert len(load_runs("old")) == len(lines(stored))
    assert command("plot", "old")[0] == 0 and "| Theorem 1 | 18 | 13 |" in Path("old/README.md").read_text()
