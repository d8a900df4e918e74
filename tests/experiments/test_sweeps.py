import json
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from cpsat_planning import InputError, InputWarning, save_instance
from cpsat_planning.machine import available_cores
from cpsat_planning.solvers.general import mip
from experiments import load_runs
from experiments.figures.catalogue import drawings
from experiments.scaling import find_series
from experiments.sweeps import execution, runner
from experiments.sweeps.config import load_config, shipped_configs
from experiments.sweeps.consistency import contradictions
from experiments.sweeps.runner import default_jobs
from tests.support.instances import ROOT, example
from tests.support.processes import start, wait_until

QUICK = 'problems = [1, 2]\nmethods = ["cpsat", "dp"]\n[generate]\norders = [2, 3]\nperiods = 3\n'
# The heuristic cannot prove these, so each run lasts as long as its limit.
SLOW = f'problems = 4\nmethods = "heuristic"\ntime_limit = 0.3\nseeds = {[*range(8)]}\ngenerate.cost_shape = "concave"'


def lines(folder):
    path = Path(folder) / "runs.jsonl"
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def rewrite(folder, change):
    records = lines(folder)
    change(records)
    (Path(folder) / "runs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "config.toml").write_text(text, encoding=encoding)
        return tmp_path / "config.toml"

    return write


@pytest.mark.parametrize("name", shipped_configs())
def test_shipped_configs_load_and_fit_the_cores(name):
    experiment = load_config(name)
    threads = max(run.options.workers for run in experiment.runs)
    assert default_jobs(experiment) * threads <= max(threads, available_cores())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("method = 'dp'\ngenerate = {}", "did you mean 'methods'"),
        ("generate = { period = 3 }", "generate: .*did you mean 'periods'"),
        ("[[sweeps]]\ngenerate = {}\nmethods = ['dq']", "sweep 1: methods"),
        ("instances = ['none/*.json']", "no file matches"),
        ("problems = []\ngenerate = {}", "empty"),
        ("time_limit = 'long'\ngenerate = {}", "time_limit"),
        ("problems = [5]\ngenerate = {}", "nothing to run"),
        ("problems = [1]", "nothing to solve"),
    ],
)
def test_a_bad_config_is_refused(config, text, words):
    with pytest.raises(InputError, match=words):
        load_config(config(text))


def test_keys_follow_what_is_run_and_not_how_it_is_written(config):
    def keys(*arguments):
        return {run.key for run in load_config(config(*arguments)).runs}

    reordered = 'methods = ["dp", "cpsat"]\r\nproblems = [2, 1, 1]\r\ngenerate = { periods = 3, orders = [3, 2] }'
    assert keys(QUICK) == keys(reordered, "utf-16") and len(keys(QUICK)) == 6
    assert not keys(QUICK) & keys("time_limit = 11\n" + QUICK)


def test_a_dry_run_writes_nothing(command, config):
    out = command("run", config(QUICK), "--dry-run", "--jobs", 1, "--json")[1]
    assert json.loads(out) == {"runs": 6, "skipped": 2, "jobs": 1, "worst_case_seconds": 60}
    assert not Path("runs").exists()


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


def test_failures_are_outcomes(command, config, monkeypatch):
    monkeypatch.setattr(execution, "kill_after", lambda limit: 0.3 if limit == 600 else 600)
    text = """problems = 1
    sweeps = [
      { methods = "algorithm1", time_limit = 600, generate = { orders = 10 } },
      { methods = "dp", memory_limit_mb = 5, generate = { orders = 3 } },
      { methods = "model1", generate = { demand = 1000000 } },
      { methods = "dp", generate = { capacity_slack = -0.5 } },
    ]"""
    code, _, err = command("run", config(text), "--out", "out")
    assert code == 0 and "3 runs failed" in err and "it used over 5 MB" in err
    assert sorted(load_runs("out")["status"]) == ["infeasible", "memory", "refused", "timeout"]
    code, out, _ = command("run", config(text), "--out", "out", "--strict", "--json")
    assert code == 1 and [run["status"] for run in json.loads(out)["failures"]] == ["memory", "timeout", "refused"]


def test_both_reports_count_statuses_and_list_failures(command, monkeypatch):
    monkeypatch.setattr("experiments.figures.report.drawings", lambda *_: ())
    shutil.copytree(ROOT / "tests" / "stored" / "v1", "out")

    def fail(records):
        blank = records[0] | {"cost": None, "lower_bound": None}
        records[1:] = [blank | {"run": f"r{n}", "status": "memory", "error": "too large"} for n in range(100)]
        records.append(blank | {"run": "last", "status": "timeout", "error": "<b>|\nlate"})

    rewrite("out", fail)
    assert command("plot", "out")[0] == 0
    for name, reason in (("report.html", "&lt;b&gt;| late"), ("README.md", r"\<b\>\| late")):
        top = Path("out", name).read_text().partition("theorem-1")[0]
        assert "102 runs: 1 optimal, 100 memory, 1 timeout. 101 runs failed; 30 of them are listed." in top
        assert reason in top and top.count("too large") == 29
    assert Path("out/tables/failures.csv").read_text().count("too large") == 100
    shutil.copy(ROOT / "tests" / "stored" / "v1" / "runs.jsonl", "out")
    assert command("plot", "out")[0] == 0 and not Path("out/tables/failures.csv").exists()


def test_a_crash_with_no_time_can_be_plotted(config):
    runs = load_config(config("problems = 1\nmethods = 'dp'\ngenerate.orders = [2, 3, 4, 5]")).runs
    solved = {"status": "optimal", "cost": 1, "lower_bound": 1, "seconds": 1}
    outcomes = {"status": "crashed"}, solved, solved, solved
    records = [execution.make_record(run, outcome) for run, outcome in zip(runs, outcomes, strict=True)]
    assert [drawing.name for drawing in drawings(records, find_series(records))] == ["scaling-orders", "methods"]


def test_a_memory_limit_on_the_whole_job_caps_the_runs_at_once(config, monkeypatch):
    monkeypatch.setattr(runner, "available_cores", lambda: 16)
    for limit, jobs in ((None, 16), (13 * 10**9, 3), (10**9, 1)):
        monkeypatch.setattr(runner, "memory_limit", lambda limit=limit: limit)
        assert default_jobs(load_config(config(QUICK))) == jobs


def test_a_run_that_a_suspension_spoilt_is_repeated(config, tmp_path):
    two_runs = SLOW.replace(str([*range(8)]), "[0, 1]").replace("0.3", "0.8")
    sweep = start("run", config(two_runs), "--out", tmp_path / "out", "--jobs", 1)
    wait_until(lambda: lines(tmp_path / "out"))
    time.sleep(0.1)  # into the next run
    family = [psutil.Process(sweep.pid), *psutil.Process(sweep.pid).children()]
    for process in family:
        process.suspend()
    time.sleep(1)
    for process in family:
        process.resume()
    sweep.communicate()
    records = lines(tmp_path / "out")
    assert [record["status"] for record in records] == ["feasible"] * 2 and records[1]["repeats"] >= 1


@pytest.mark.parametrize(
    ("attempts", "stored"),
    [
        ([("feasible", 8), ("suspended", 0), ("optimal", 0)], ("optimal", 2)),
        ([("feasible", 0.1)], ("feasible", 0)),
        ([("wrong", 8)], ("wrong", 0)),
        ([("feasible", 8)] * 6, ("crashed", 5)),
    ],
)
def test_only_a_clean_attempt_is_stored_and_repeats_end(config, monkeypatch, attempts, stored):
    left = iter(attempts)

    def attempt(worker, *_):
        status, worker.paused_seconds = next(left)
        return {"status": status, "seconds": 10}

    monkeypatch.setattr(execution, "_attempt", attempt)
    record = execution.execute(load_config(config(QUICK)).runs[0])
    assert (record["status"], record["repeats"]) == stored


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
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


def test_instance_globs_are_relative_to_the_config(config, tmp_path):
    save_instance(example(), tmp_path / "data" / "a.json")
    assert [run.subject.name for run in load_config(config("instances = ['data/*.json']\nproblems = 1")).runs] == ["a"]


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def test_the_run_folder_of_each_release_still_resumes_and_plots(command, stored):
    shutil.copytree(stored, "old")
    assert json.loads(command("run", "old/config.toml", "--out", "old", "--json")[1])["new"] == 0
    assert len(load_runs("old")) == len(lines(stored))
    assert command("plot", "old")[0] == 0 and "theorem-1" in Path("old/README.md").read_text()


def test_a_report_keeps_time_limits_apart(command):
    Path("limits.toml").write_text("problems = 1\nmethods = 'cpsat'\ntime_limit = [5, 9]\ngenerate = { orders = 3 }")
    assert command("run", "limits.toml")[0] == command("plot", "runs/limits")[0] == 0
    assert all(f"cpsat ({limit} s),1," in Path("runs/limits/tables/methods.csv").read_text() for limit in (5, 9))


def test_a_contradicted_solver_is_recorded_with_the_plan_that_survives_it(config, monkeypatch):
    (run,) = load_config(config("problems = 4\nmethods = 'highs'\ngenerate = { orders = 4, periods = 3 }")).runs
    sound, accept = execution._solve(run), mip._accept
    monkeypatch.setattr(mip, "_accept", lambda search, answer, *rest: accept(search, replace(answer, bound=1e8), *rest))
    record = execution.make_record(run, execution._solve(run)) | {"key": run.key}
    assert (sound["status"], sound["bound_source"]) == ("optimal", "highs")
    assert (record["status"], record["cost"], record["bound_source"]) == ("wrong", sound["cost"], "linear-relaxation")
    assert "HiGHS gave a lower bound" in next(contradictions([record]))
