import csv
from pathlib import Path

import pytest

from cpsat_planning import save_instance, solve
from experiments import generate
from experiments.figures.points import find_points
from experiments.sweeps.charts import Chart
from tests.support.instances import ROOT
from tests.support.sweeps import lines

RUN = lines(ROOT / "tests" / "stored" / "v1")[0] | {"status": "optimal", "scale": {}, "counters": {}}


def runs():
    return [
        RUN
        | {
            "key": f"{w}/{p}/{s}",
            "vary": {"costs.waiting": w},
            "problem": p,
            "seed": s,
            "cost": 100 * p + w + 3 * s * s,
        }
        for w in (30, 0)
        for p in (1, 3)
        for s in (0, 1, 2)
    ]


def test_the_band_is_over_the_seeds_and_any_other_setting_makes_panels():
    data = find_points(Chart("costs.waiting", "cost", "method"), runs())
    assert data.panel_keys == ["problem"]
    expected = [((p,), w, 100 * p + w + 5, 100 * p + w, 100 * p + w + 12) for p in (1, 3) for w in (0, 30)]
    assert [(point.panel, point.x, point.mean, point.low, point.high) for point in data.points] == expected
    assert find_points(Chart("costs.waiting", "cost", "problem"), runs()).panel_keys == []


def test_runs_without_a_value_are_counted_and_not_averaged():
    changed = [run | {"cost": None, "status": "unknown"} if run["seed"] == 2 else run for run in runs()]
    point = find_points(Chart("costs.waiting", "cost", "problem"), changed).points[0]
    assert (point.mean, point.runs, point.missing, point.unproved) == (101.5, 3, 1, 1)


@pytest.mark.slow
def test_the_starter_experiment_draws_its_figure_with_its_data(command):
    assert command("init")[0] == command("init", "--experiment")[0] == 0
    text = Path("experiment.toml").read_text().replace("[0, 1, 2]", "[0]").replace("[0, 30, 90, 200]", "[0, 90]")
    more = [("method", "holding", "costs.waiting"), ("seconds", "moves", "method"), ("seed", "movse", "method")]
    figures = "".join(f"[[figures]]\nx = '{x}'\ny = '{y}'\nby = '{by}'\n" for x, y, by in more)
    Path("experiment.toml").write_text(text.replace("last minute", "$x^$ <b>") + figures)
    assert command("run", "experiment.toml", "--out", "out")[0] == 0
    code, _, err = command("plot", "out")
    assert code == 0 and "no run has 'movse'; did you mean 'moves'" in err
    assert len(list(Path("out/figures").glob("*-vs-*.png"))) == 3 and Path("out/figures/progress.png").exists()
    with Path("out/figures/cost-vs-costs.waiting-by-method.csv").open() as file:
        costs = {(row["method"], row["costs.waiting"]): float(row["cost"]) for row in csv.DictReader(file)}
    assert costs["auto", "0"] == pytest.approx(5034) and costs["auto", "90"] < costs["$x^$ <b>", "90"]


@pytest.mark.usefixtures("blank_figures")
def test_parameters_that_give_the_same_instance_share_a_run_and_are_both_drawn(command, config):
    text = "problems = 1\nmethods = 'cpsat'\ngenerate = { orders = 2, periods = 2, type2_supply = [0.01, 0.02] }"
    command("run", config(text + "\nfigures = [{ x = 'type2_supply', y = 'cost' }]"), "--out", "out")
    command("plot", "out")
    with Path("out/figures/cost-vs-type2_supply-by-method.csv").open() as file:
        assert [row["type2_supply"] for row in csv.DictReader(file)] == ["0.01", "0.02"] and len(lines("out")) == 1


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_an_edited_instance_is_not_averaged_with_its_old_version(command, config):
    text = "problems = 1\nmethods = 'cpsat'\ninstances = 'site.json'\nfigures = [{ x = 'problem', y = 'cost' }]"
    for seed in (0, 1):
        save_instance(instance := generate(seed, orders=3, periods=2), "site.json")
        command("run", config(text), "--out", "out")
    command("plot", "out")
    with Path("out/figures/cost-vs-problem-by-method.csv").open() as file:
        assert [float(row["cost"]) for row in csv.DictReader(file)] == [solve(instance, 1, "cpsat").cost]
