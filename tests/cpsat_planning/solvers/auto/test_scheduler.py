import contextlib
import json
import os
import time
from dataclasses import replace

import psutil
import pytest

from cpsat_planning import (
    save_instance,
    solve,
)
from cpsat_planning.solvers.auto.relaxed_dp import linear
from cpsat_planning.solvers.auto.steps import STEPS
from experiments import generate
from tests.support.instances import example
from tests.support.processes import start
from tests.support.slices import slow

LARGE = generate(orders=400, periods=40, cost_shape="concave")


@pytest.mark.parametrize("problem", range(1, 5))
@pytest.mark.parametrize("workers", [1, 3])
def test_auto_improves_and_bounds_a_large_instance(problem, workers):
    constructed = solve(LARGE, problem, time_limit=0).cost
    result = solve(LARGE, problem, time_limit=600, workers=workers, work_limit=0.6)
    assert 0 < result.lower_bound <= result.cost < constructed


def test_a_first_run_says_that_it_compiles_and_still_plans(tmp_path):
    save_instance(example(), tmp_path / "instance.json")
    cold = os.environ | {"CPSAT_PLANNING_CACHE": str(tmp_path / "cache")}
    process = start("solve", tmp_path / "instance.json", "--problem", 2, "--json", env=cold)
    children = set()
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            children.update(psutil.Process(process.pid).children())
        time.sleep(0.02)
    for child in children:  # the compiler outlives the command, and is not needed here
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
    out, err = process.communicate()
    assert json.loads(out)["status"] == "optimal"
    assert "compiling" in err


@pytest.mark.parametrize("shape", ["concave", slow("fixed"), "table", slow("arbitrary")])
@pytest.mark.parametrize("problem", range(1, 7))
def test_auto_agrees_with_cpsat_beyond_enumeration(problem, shape):
    instance = generate(problem, orders=8, periods=5, vehicle_capacity=7, cost_shape=shape, full_loads=problem > 4)
    found, reference = solve(instance, problem), solve(instance, problem, "cpsat")
    assert (found.status, found.cost) == (reference.status, reference.cost) == ("optimal", reference.cost)


@pytest.mark.parametrize("problem", [5, 6])
def test_full_loads_of_a_billion_units_take_no_table_by_unit(problem):
    small = generate(orders=14, periods=8, vehicle_capacity=1, full_loads=True, capacity_slack=9, cost_shape="fixed")
    large = replace(
        small,
        vehicle_capacity=10**9,
        production_capacity=10**11,
        orders=[order._replace(size=order.size * 10**9) for order in small.orders],
        costs=small.costs._asdict() | {"holding": 1},
    )
    assert solve(large, problem).cost == solve(large, problem, "cpsat").cost


def test_the_log_tells_each_step_and_each_find(caplog):
    with caplog.at_level("DEBUG", "cpsat_planning"):
        result = solve(generate(orders=12, periods=6, cost_shape="concave"), 4)
    assert "linear-bound has up to" in caplog.text and "knapsacks has up to" in caplog.text
    assert f"cost {result.cost:,.0f}, lower bound {result.lower_bound:,.0f}" in caplog.text


@pytest.mark.parametrize(
    ("skip", "bound"), [([], 20), (["linear-bound"], 20), (["linear-bound", "scip", "highs", "cpsat"], 0)]
)
@pytest.mark.parametrize("problem", [3, 4, 6])
def test_an_instance_without_orders_goes_to_no_step_that_needs_one(problem, skip, bound):
    idle = example(orders=[], costs={"type1": {"table": [5, 8, 11]}, "type2": 1, "holding": 1, "waiting": 1})
    result = solve(idle, problem, workers=8, parameters={"skip": skip})
    assert (result.cost, result.lower_bound) == (20, bound)


def test_a_step_that_has_nothing_left_to_do_ends_before_its_turns_grow_without_limit(caplog):
    skip = [step.name for step in STEPS if step.name != "knapsacks"]
    with caplog.at_level("INFO", "cpsat_planning"):
        result = solve(generate(1, orders=8, periods=4), 2, time_limit=600, workers=1, parameters={"skip": skip})
    assert result.stopped_by == "finished" and 10 < caplog.text.count("knapsacks has up to") < 30


def test_the_step_that_reaches_the_work_limit_hands_in_its_bound_however_slow_it_is(monkeypatch):
    def bound():
        return solve(generate(1), 1, time_limit=600, workers=1, work_limit=0.002).lower_bound

    usual, exact_bound = bound(), linear._exact_bound
    monkeypatch.setattr(linear, "_exact_bound", lambda *arguments: time.sleep(0.5) or exact_bound(*arguments))
    assert bound() == usual > 0


def test_a_subproblem_ends_once_it_can_no_longer_raise_the_bound():
    """The split problem knows nothing of the stock that a whole order needs, and the linear bound does."""
    recipe = {"size_distribution": "skewed", "vehicle_capacity": 2000, "lateness_ratio": 10, "overload": 0.3}
    instance = generate(orders=70, periods=60, **recipe)
    results = (
        solve(instance, 3, workers=1, work_limit=0.4, parameters={"skip": skip}) for skip in ("", "linear-bound")
    )
    assert ["split-problem" in [step.name for step in result.steps] for result in results] == [False, True]
