import json
import time
from dataclasses import replace

import psutil
import pytest

from cpsat_planning.solvers.backends import mip
from experiments import load_runs
from experiments.sweeps import execution, solving
from experiments.sweeps.config import load_config
from experiments.sweeps.consistency import contradictions
from tests.support.processes import start, wait_until
from tests.support.sweeps import QUICK, SLOW, lines


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_a_contradicted_solver_is_recorded_with_the_plan_that_survives_it(config, monkeypatch):
    (run,) = load_config(config("problems = 4\nmethods = 'highs'\ngenerate = { orders = 4, periods = 3 }")).runs
    sound, ask = solving.solve(run), mip._ask
    monkeypatch.setattr(mip, "_ask", lambda *arguments: replace(ask(*arguments), bound=1e8))
    record = execution.make_record(run, solving.solve(run)) | {"key": run.key}
    assert (sound["status"], sound["bound_source"]) == ("optimal", "highs")
    assert (record["status"], record["cost"], record["bound_source"]) == ("wrong", sound["cost"], "linear-relaxation")
    assert "HiGHS gave a lower bound" in next(contradictions([record]))
