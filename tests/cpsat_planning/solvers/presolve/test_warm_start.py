"""Stopping at a gap, and going on from a plan."""

import json

import pytest

from cpsat_planning import InputError, PeriodPlan, Plan, Shipment, check, complete_plan, save_instance, solve
from cpsat_planning.solvers.methods import METHODS
from experiments import generate
from tests.support.instances import example, orders


@pytest.mark.parametrize("method", ["auto", "cpsat", "heuristic", "highs", "scip"])
@pytest.mark.slow
def test_a_gap_ends_a_search_that_would_not_end_by_itself(method):
    result = solve(generate(orders=60, periods=12, cost_shape="concave"), 2, method, time_limit=1000, gap=0.3)
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.3
    assert not result.notes


@pytest.mark.parametrize("gap", [-0.1, 1, 5, "1%", float("nan"), True])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(InputError, match=r"gap: .* for 1%, give 0\.01"):
        solve(example(), 1, gap=gap)


@pytest.mark.parametrize("method", METHODS)
def test_no_method_ends_worse_than_its_start(method):
    recipe = {"period_capacity": 1} if method == "polynomial" else {"cost_shape": "concave"}
    instance = generate(orders=4, periods=4, demand=18, vehicle_capacity=4, **recipe)
    best = solve(instance, 1)
    assert solve(instance, 1, method, time_limit=0, start=best.plan).cost == best.cost


@pytest.mark.parametrize("problem", range(1, 5))
@pytest.mark.parametrize("method", ["auto", "cpsat", "highs"])
def test_a_wasteful_start_hides_no_optimum(method, problem):
    made_early = [PeriodPlan(1, 12, 12, 0, 0, 2), PeriodPlan(2, 9, 7, 0, 2, 0), PeriodPlan(3, 0, 7, 0, 0, 1)]
    start = Plan((*made_early, PeriodPlan(4, 0, 0, 1, 0, 0)), (Shipment("A", 2, 14), Shipment("B", 4, 7)))
    result = solve(example(), problem, method, start=start)
    assert (result.status, result.cost) == ("optimal", solve(example(), problem).cost)
    assert result.cost < check(example(), problem, start).cost


@pytest.mark.parametrize("first_part", [100, 37])
def test_a_start_survives_scaling(first_part):
    instance = example(vehicle_capacity=1000, production_capacity=1200, orders=orders((1400, 2), (700, 4)))
    start = complete_plan(instance, 1, [("O0", 1, first_part), ("O0", 2, 1400 - first_part), ("O1", 4, 700)])
    assert solve(instance, 1, "scip", time_limit=0, start=start).plan == start


def test_an_own_method_sees_the_start():
    best, seen = solve(example(), 3), []
    solve(example(), 3, lambda instance, problem, run: seen.append(run.start), start=best)
    assert seen == [best.plan]


def test_a_start_that_does_not_fit_is_refused_with_the_checkers_reasons():
    split = complete_plan(example(), 1, [("A", 1, 4), ("A", 2, 10), ("B", 4, 7)])
    with pytest.raises(InputError, match=r"start: .*Problem 3.*no-split, period 2, order 'A'"):
        solve(example(), 3, start=split)
    with pytest.raises(InputError, match=r"start: .*not a Plan"):
        solve(example(), 3, start="plan.json")
    with pytest.raises(InputError, match="start: this result has no plan"):
        solve(example(), 3, start=solve(example(production_capacity=1), 3))


def test_the_command_goes_on_from_a_saved_result(command):
    save_instance(generate(orders=40, periods=10), "site.json")
    save_instance(generate(seed=1, orders=40, periods=10), "other.json")
    first = json.loads(command("solve", "site.json", "--problem", 3, "--gap", 0.05, "--json", "--out", "plan.json")[1])
    again = "--problem", 3, "--start", "plan.json", "--time-limit", 0, "--json"
    assert first["gap"] <= 0.05
    assert json.loads(command("solve", "site.json", *again)[1])["cost"] <= first["cost"]
    code, _, error = command("solve", "other.json", *again)
    assert code == 2
    assert "plan.json: the plan does not fit Problem 3 of this instance: demand" in error
