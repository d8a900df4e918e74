import math
import random
from dataclasses import replace

import pytest

from cpsat_planning import check, load_instance, load_plan, solve
from cpsat_planning.problem.checker import price
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from experiments import generate
from tests.support.instances import ROOT, example, example_costs, orders
from tests.support.relaxations import all_extensions, drowned, feasible, relax, shaken, started
from tests.support.slices import slow


@pytest.mark.parametrize(("width", "cell"), [slow(1, 1), (3, 2), slow(10_000, 1), (10_000, 3)])
def test_the_label_search_proves_no_more_than_is_true(width, cell):
    chance = random.Random(2)
    for dual, optimum in feasible(120):
        instance, policy, multipliers = dual.search.instance, dual.search.policy, shaken(dual.multipliers, chance)
        if policy == 2:
            continue
        relaxation, extensions = relax(dual, True, cell, grain=1), all_extensions(dual, multipliers)
        below = chance.choice((math.inf, optimum + 1))
        plan, bound = search_labels(relaxation.frozen_at(multipliers, True), extensions, width, below)
        assert bound <= optimum
        assert width < 100 or bound == sum(price(instance, plan)) == optimum


@pytest.mark.parametrize("width", [1, 10_000])
def test_rounding_errors_prove_nothing(width):
    chance = random.Random(5)
    for dual, optimum in feasible(120):
        if dual.search.policy != 2:
            multipliers = drowned(dual, chance)
            evaluated = relax(dual, True, grain=1).frozen_at(multipliers, True)
            below = optimum + 1 if width > 1 else 2 * optimum
            assert search_labels(evaluated, all_extensions(dual, multipliers), width, below)[1] <= optimum


def test_a_halted_search_proves_nothing():
    dual = started(generate(orders=8, periods=5), 4)
    evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
    dual.search.stop()
    assert search_labels(evaluated, all_extensions(dual, dual.multipliers), 100, dual.search.cost) == (None, 0)


def test_a_period_with_too_many_subsets_to_list_limits_the_bound():
    """The best plan ships all 18 orders last, and that is the last of the 2¹⁸ subsets."""
    costs = {"type1": [50, 10], "type2": 1, "holding": 0, "waiting": 0}
    supplies = {"periods": 2, "vehicle_capacity": 200, "production_capacity": 200, "type2_availability": 0}
    dual = started(example(**supplies, orders=orders(*((size, 2) for size in range(1, 19))), costs=costs), 3)
    dual.search.halt[0] = 0
    evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
    assert search_labels(evaluated, all_extensions(dual, dual.multipliers), 10**5, 1000)[1] <= 10


def test_a_period_may_ship_more_running_totals_than_it_may_list_subsets():
    """The best plan ships all 70,000 units last, and that is the last of the totals."""
    costs = {"type1": [50, 10], "type2": 1, "holding": 0, "waiting": 0}
    supplies = {"periods": 2, "vehicle_capacity": 70_000, "production_capacity": 70_000, "type2_availability": 0}
    dual = started(example(**supplies, orders=orders((70_000, 2)), costs=costs), 1, most_totals_a_period=70_000)
    dual.search.halt[0] = 0
    evaluated = relax(dual, True, cell=1000).frozen_at(dual.multipliers, True)
    assert search_labels(evaluated, all_extensions(dual, dual.multipliers), 100, 1000)[1] == 10


@pytest.mark.parametrize("problem", [1, slow(3)])
def test_a_seasonal_peak_of_more_units_than_any_buffer_holds_keeps_the_bound_true(problem):
    """Problem 3 is bounded by the split problem that keeps amounts ahead whole."""
    instance = load_instance(ROOT / f"tests/data/false-bounds/peak-problem-{problem}.json")
    plan = load_plan(ROOT / f"tests/data/false-bounds/peak-problem-{problem}.plan.json")
    assert check(instance, problem, plan).cost == {1: 1_499_170, 3: 127_439}[problem]
    result = solve(instance, problem, time_limit=600, workers=1, work_limit=2)
    assert result.lower_bound <= check(instance, problem, plan).cost and result.notes == ()


def test_the_rule_of_full_vehicles_needs_holding_costs_that_rise_strictly():
    for holding, fills in ((1, True), ({"table": [0, 4, 4, 5]}, False), (0, False)):
        dual = started(example_costs(holding=holding), 1)
        assert all_extensions(dual, dual.multipliers).item_list.fills == fills


def test_a_weak_relaxation_still_allows_for_the_rounding_of_large_costs():
    costs = {"type1": 10**12, "type2": 10**12 - 1, "holding": 0, "waiting": 0}
    supplies = {"periods": 1, "vehicle_capacity": 5, "production_capacity": 5, "type2_availability": 1}
    dual = started(example(**supplies, orders=orders((5, 1)), costs=costs), 1)
    dual.search.halt[0] = 0
    zeros = replace(dual.multipliers, **{kind: 0 * each for kind, each in vars(dual.multipliers).items()})
    evaluated = relax(dual, True).frozen_at(zeros, True)
    assert search_labels(evaluated, all_extensions(dual, zeros), 100, 10**12)[1] == 10**12 - 1


def test_there_is_no_search_if_its_table_of_fleets_would_take_too_much_memory():
    for table_bytes, searches in ((10**6, True), (8, False)):
        dual = started(generate(orders=8, periods=5), 4, table_bytes=table_bytes)
        evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
        plan, bound = search_labels(evaluated, all_extensions(dual, dual.multipliers), 100, math.inf)
        assert (plan is not None, bound > 0) == (searches, searches)


def test_a_search_that_gives_up_for_work_proves_nothing():
    dual = started(generate(orders=8, periods=5), 4)
    arguments = relax(dual, True).frozen_at(dual.multipliers, True), all_extensions(dual, dual.multipliers), 100
    assert search_labels(*arguments, dual.search.cost + 1)[1] > 0
    assert search_labels(*arguments, dual.search.cost + 1, work=0) == (None, 0)
