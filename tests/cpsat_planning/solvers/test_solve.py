"""Limits, refusals, interruption and the guards on an answer."""

import contextlib
import json
import os
import signal
import time

import psutil
import pytest

from cpsat_planning import (
    InputError,
    Plan,
    Policy,
    SolverError,
    TooLargeError,
    check,
    compare,
    load_instance,
    save_instance,
    solve,
    state_graph,
)
from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.construction import construct
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.options import parse_options
from cpsat_planning.solvers.search import Search
from experiments import generate
from tests.support.instances import PUBLIC_DATA, enumerated, example, example_costs, needs_public_data, orders
from tests.support.processes import start

LARGE = generate(orders=400, periods=40, cost_shape="concave")


@pytest.mark.parametrize("problem", range(1, 7))
@pytest.mark.parametrize("method", ["auto", "cpsat", "heuristic"])
def test_there_is_a_plan_at_any_time_limit(method, problem):
    instance = generate(orders=100, periods=20, full_loads=problem > 4, capacity_slack=0, deadline_tightness=1)
    assert check(instance, problem, solve(instance, problem, method, time_limit=0).plan).valid


@pytest.mark.parametrize("problem", range(1, 5))
@pytest.mark.parametrize("workers", [1, 3])
def test_auto_improves_and_bounds_a_large_instance(problem, workers):
    constructed = solve(LARGE, problem, time_limit=0).cost

    def stop_once_improved(progress):
        if progress.seconds > 0.7 and progress.lower_bound and progress.cost < constructed:
            raise KeyboardInterrupt

    result = solve(LARGE, problem, time_limit=20, workers=workers, on_progress=stop_once_improved)
    assert 0 < result.lower_bound <= result.cost < constructed


def test_the_hint_is_complete_and_feasible():
    for instance, problem, optimum in enumerated(40):
        if optimum is not None:
            search = Search(instance, Policy(problem), parse_options())
            construct(search)
            model = CompactModel(search, LinearModel(has_elements=False)).model
            assert all(0 <= hint <= high for hint, high in zip(model.hints, model.highs, strict=True))
            for terms, low, high in model.rows:
                assert (low is None or low <= model.hinted(terms)) and (high is None or model.hinted(terms) <= high)
            assert model.constant + model.hinted(dict(enumerate(model.objective))) == search.cost


def test_the_encoding_follows_the_shape():
    jagged = {"table": [0, 90, 100, 190, 200, 290, 300, 390, 400]}
    concave, convex = ({"tiers": [{"up_to": 2, "rate": a}, {"rate": b}]} for a, b in ((3, 1), (1, 3)))
    costs = {"type1": jagged, "type2": 1, "holding": concave, "waiting": convex}
    counters = solve(example(vehicle_capacity=2, type2_availability=[0, 0, 3, 0], costs=costs), 1, "cpsat").counters
    assert all(counters[f"{name}_costs"] for name in ("linear", "convex", "segments", "element"))


def test_a_theorem_is_not_imposed_without_its_hypothesis():
    assert "Theorem 2 is not imposed" in solve(example_costs(type1=1), 1, "cpsat", theorems=[2]).notes[0]


@pytest.mark.parametrize(("method", "other"), [("model1", "cpsat"), ("algorithm1", "dp"), ("dp", "auto")])
def test_too_large_is_refused_with_an_alternative(method, other):
    with pytest.raises(TooLargeError, match=f"use the method {other}"):
        solve(generate(orders=50, periods=20, demand=10**7, vehicle_capacity=1000), 1, method)


def test_a_large_state_graph_is_refused():
    with pytest.raises(TooLargeError, match="dp"):
        state_graph(LARGE)


@pytest.mark.parametrize(
    "arguments", [{"method": "cplex"}, {"method": "dp"}, {"time_limit": -1}, {"workers": 0}, {"theorems": [6]}]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        solve(example(), 2, **arguments)


def test_a_recursion_stops_at_its_limit_without_a_verdict():
    result = solve(generate(orders=10, periods=6), 1, "algorithm1", time_limit=0.3)
    assert (result.status, result.plan) == ("unknown", None)
    assert result.counters["transitions"] > 0


def test_pruning_and_staging_each_cut_the_work():
    instance = generate(orders=3, periods=4, demand=30, vehicle_capacity=4, deadline_tightness=0)
    work = [solve(instance, 1, method).counters["transitions"] for method in ("algorithm1", "algorithm1-pruned", "dp")]
    assert work[0] > 10 * work[1] > 10 * work[2]


@pytest.mark.parametrize(("method", "problem"), [("auto", 2), ("cpsat", 2), ("scip", 2), ("algorithm1", 1)])
def test_ctrl_c_keeps_the_best_so_far(method, problem):
    def press(progress):
        if progress.seconds > 0.3:
            signal.raise_signal(signal.SIGINT)

    instance = generate(orders=10, periods=6) if method == "algorithm1" else generate(orders=100, cost_shape="concave")
    result = solve(instance, problem, method, 60, on_progress=press)
    assert result.interrupted
    assert result.status == ("feasible" if method in ("auto", "cpsat") else "unknown")


def test_a_search_refuses_a_bad_plan_and_an_impossible_bound():
    search = Search(example(), Policy(1), parse_options())
    good = solve(example(), 1).plan
    with pytest.raises(SolverError, match="checker rejects"):
        search.offer(Plan(good.periods, good.shipments[1:]))
    search.raise_bound(search.offer(good) + 1)
    with pytest.raises(SolverError, match="above a checked plan"):
        search.snapshot()


def test_a_mip_solver_proves_nothing_on_unsafe_numbers():
    result = solve(
        example(vehicle_capacity=10**9, production_capacity=10**10, orders=orders((10**9 + 1, 4))), 1, "scip"
    )
    assert result.status != "optimal"
    assert "too large" in result.notes[-1]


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


@pytest.mark.parametrize("seconds", [0, 1.5])
def test_a_comparison_never_shows_a_restriction_saving_money(seconds):
    comparison = compare(generate(orders=150, periods=20, full_loads=True, cost_shape="concave"), seconds)
    for figure in ("cost", "lower_bound"):
        z = {number: getattr(result, figure) for number, result in comparison.results.items()}
        assert z[1] <= z[2] <= z[5] <= z[6] == z[4] == z[3]
    assert comparison.results[1].cost <= comparison.baseline.cost
    assert all(
        check(comparison.instance, n, result.plan).cost == result.cost for n, result in comparison.results.items()
    )


def test_a_comparison_gives_premiums_and_says_why_ftl_is_skipped():
    comparison = compare(example())
    z = {number: result.cost for number, result in comparison.results.items()}
    with pytest.raises(InputError, match="FTL"):
        comparison.premium(5)
    assert comparison.premium(4) == comparison.premium("no-consolidate-no-split") == (z[4] / z[1] - 1,) * 2
    assert "order 'A' has size 14" in comparison.skipped[5]
    assert {shipment.period for shipment in comparison.baseline.plan.shipments} == {2, 4}
    assert list(comparison.table()["cost"]) == [*z.values(), comparison.baseline.cost]


@needs_public_data
@pytest.mark.parametrize("problem", range(1, 5))
def test_real_orders(problem):
    instance = load_instance(PUBLIC_DATA / "orders/scms-2009.toml", PUBLIC_DATA / "orders/scms-2009.csv")
    assert len(instance.orders) == 495
    assert check(instance, problem, solve(instance, problem, time_limit=0.3).plan).valid
