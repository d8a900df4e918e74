import json
from pathlib import Path

import pytest

from cpsat_planning import InputError, check
from experiments import generate, load_result, load_runs
from experiments.sweeps.measures import primal_integral
from tests.support.instances import ROOT
from tests.support.sweeps import lines


def test_any_runs_plan_and_instance_come_back(command, config):
    text = "problems = 1\nmethods = 'cpsat'\ngenerate = { orders = 4, periods = 3, capacity_slack = [0.5, -0.5] }"
    command("run", config(text + "\nscale = { 'costs.holding' = 0.25 }"), "--out", "out", "--jobs", 1)
    solved, infeasible = load_runs("out").sort_values("status", ascending=False).itertuples()
    result = load_result("out", solved.key)
    assert result.instance.orders == generate(orders=4, periods=3, capacity_slack=0.5).orders
    assert check(result.instance, 1, result.plan).cost == result.cost == solved.cost
    assert result.trace[-1]._asdict() == solved.trace[-1] and result.instance.name == solved.instance
    assert load_result("out", infeasible.key).shortfall.excess > 0
    with pytest.raises(InputError, match="no run has the key"):
        load_result("out", "../../etc")
    path = Path(f"out/results/{solved.key}.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"cost": 1}))
    with pytest.raises(InputError, match="was changed"):
        load_result("out", solved.key)


def test_an_earlier_releases_folder_says_that_it_has_no_plans():
    folder = ROOT / "tests" / "stored" / "v1"
    with pytest.raises(InputError, match="no plan was stored"):
        load_result(folder, lines(folder)[0]["key"])


def test_the_primal_integral_is_the_area_under_the_primal_gap():
    trace = [{"seconds": s, "cost": c} for s, c in ((0.5, None), (1, 200), (3, 125), (4, 125))]
    assert primal_integral({"time_limit": 10, "trace": trace}, 100) == pytest.approx(1 + 2 * 0.5 + 7 * 0.2)
    assert primal_integral({"time_limit": 10, "trace": []}, 100) == 10
    assert primal_integral({"time_limit": 10}, 100) is None


def test_an_own_bound_that_another_run_refutes_does_not_come_back(command, config):
    Path("mine.py").write_text(
        "from cpsat_planning import Shipment, complete_plan\n"
        "def boasts(instance, problem, run):\n"
        "    late = [Shipment(o.id, o.deadline, o.size) for o in instance.orders]\n"
        "    run.raise_bound(run.offer(complete_plan(instance, problem, late)))\n"
    )
    text = "problems = 1\nmethods = ['mine.py:boasts', 'cpsat']\ngenerate = { orders = 8, periods = 5 }"
    assert command("run", config(text), "--out", "out")[0] == 1
    result = load_result("out", load_runs("out").query("status == 'wrong'")["key"].item())
    assert (result.status, result.lower_bound) == ("feasible", 0) and "left out" in result.notes[-1]
