import shutil
from pathlib import Path

import pytest

from experiments.figures.catalogue import drawings
from experiments.figures.styles import method_styles
from experiments.growth_fits import find_series
from experiments.sweeps import execution
from experiments.sweeps.config import load_config
from tests.support.instances import ROOT
from tests.support.sweeps import rewrite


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
    drawn = list(drawings(records, find_series(records), method_styles(records)))
    assert [drawing.name for drawing in drawn] == ["scaling-orders", "methods"]
    assert "Left out: 1 run with no time." in drawn[0].figure.get_suptitle()


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_a_report_keeps_time_limits_apart(command):
    Path("limits.toml").write_text("problems = 1\nmethods = 'cpsat'\ntime_limit = [5, 9]\ngenerate = { orders = 3 }")
    assert command("run", "limits.toml")[0] == command("plot", "runs/limits")[0] == 0
    assert all(f"cpsat ({limit} s),1," in Path("runs/limits/tables/methods.csv").read_text() for limit in (5, 9))
