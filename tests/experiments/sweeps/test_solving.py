"""A user's own methods in a sweep."""

import json
import shutil
from pathlib import Path

import pytest

from experiments import load_result, load_runs
from experiments.sweeps.config import load_config
from experiments.sweeps.execution import execute
from tests.support.sweeps import lines

SOURCE = """import os, time
from cpsat_planning import Plan
from cpsat_planning.cli.starter.mine import last_minute

def raises(instance, problem, run):
    raise RuntimeError("my <b>bug</b>")

def exits(instance, problem, run):
    raise SystemExit(3)

def dies(instance, problem, run):
    os.abort()

def hangs(instance, problem, run):
    run.offer(last_minute(instance, problem, run))
    time.sleep(600)

def prints(instance, problem, run):
    print("x" * 10**7, "the end")
    return last_minute(instance, problem, run)

def broken(instance, problem, run):
    return Plan(last_minute(instance, problem, run).periods, [])

def boasts(instance, problem, run):
    run.raise_bound(run.offer(last_minute(instance, problem, run)))

def swells(instance, problem, run):
    big = b"x" * 900_000_000
    time.sleep(600)
"""
STATUSES = {
    **dict.fromkeys(("raises", "exits", "dies"), "crashed"),
    "hangs": "timeout",
    "prints": "feasible",
    "broken": "wrong",
    "boasts": "wrong",
    "swells": "memory",
}
CASE = "problems = 1\ngenerate = { orders = 5, periods = 4, deadline_tightness = 0 }\n"


@pytest.mark.slow
def test_each_kind_of_misbehaviour_is_recorded_and_the_sweep_goes_on(command, config):
    Path("mine.py").write_text(SOURCE)
    quick = [f"mine.py:{name}" for name in STATUSES if name != "swells"]
    sweeps = f"[[sweeps]]\nmethods = {quick}\ntime_limit = 0.5\n[[sweeps]]\nmethods = ['mine.py:swells', 'cpsat']"
    code, _, err = command("run", config(f"{CASE}memory_limit_mb = 600\n{sweeps}"), "--out", "out")
    runs = load_runs("out").assign(name=lambda table: table["method"].str.removeprefix("mine.py:")).set_index("name")
    assert code == 1 and runs["status"].to_dict() == STATUSES | {"cpsat": "optimal"}
    assert 'mine.py", line 6, in raises' in runs["error"]["raises"] and "solvers" not in runs["error"]["raises"]
    assert "time.sleep(600)" in runs["error"]["hangs"] and load_result("out", runs["key"]["hangs"]).plan
    assert runs["bound_source"]["boasts"] == "own:mine.py:boasts" and "CONTRADICTION: mine.py:boasts" in err
    assert runs["output"]["prints"].endswith("the end\n") and "xxx" not in err
    assert Path(f"out/logs/{runs['key']['prints']}.log").stat().st_size < 4e6
    Path("mine.py").write_text("raise SystemExit('this must not run')")
    assert command("plot", "out")[0] == 0
    page = Path("out/report.html").read_text()
    assert "RuntimeError: my &lt;b&gt;bug&lt;/b&gt; (mine.py, line 6, in raises)" in page and "<b>bug" not in page


@pytest.mark.slow
def test_an_edit_repeats_that_methods_runs_alone_and_figures_follow_the_current_version(command, config):
    def run(version, label="mine"):
        Path("mine.py").write_text(f"def f(instance, problem, run):\n    run.counters['version'] = {version}")
        methods = f"methods = ['cpsat', {{ method = 'mine.py:f', label = '{label}' }}]"
        out = command("run", config(CASE + methods), "--out", "out", "--json", "--jobs", 1)[1]
        own = load_runs("out").dropna(subset="method_version")
        return json.loads(out)["new"], list(own["counters.version"]), list(own["label"])

    assert [run(1), run(2), run(1, "renamed")] == [(2, [1], ["mine"]), (1, [2], ["mine"]), (0, [1], ["renamed"])]
    assert len(lines("out")) == 3


def test_a_worker_needs_no_copy_of_the_file_and_a_failed_import_is_the_users(tmp_path):
    (tmp_path / "here").mkdir()
    (tmp_path / "here/mine.py").write_text("from helper import last_minute")
    (tmp_path / "here/helper.py").write_text("from cpsat_planning.cli.starter.mine import last_minute")
    (tmp_path / "here/bad.py").write_text("import no_such_library\ndef f(*_): ...")
    (tmp_path / "here/c.toml").write_text(CASE + "methods = ['mine.py:last_minute', 'bad.py:f']")
    runs = load_config(tmp_path / "here/c.toml").runs
    shutil.rmtree(tmp_path / "here")
    good, bad = map(execute, runs)
    assert (good["status"], bad["status"]) == ("feasible", "crashed") and "import no_such_library" in bad["error"]
