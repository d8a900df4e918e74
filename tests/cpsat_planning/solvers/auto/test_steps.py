"""Each step earns its place: on some case, `auto` is clearly worse without it.

One worker and a work limit make each run repeatable. A change to the scheduler or to the rates of work can move a case
out of its step's reach; then look for another limit or seed, and if there is none, ask whether the step still pays.
"""

from dataclasses import replace

import pytest

from cpsat_planning import Rule, solve
from cpsat_planning.solvers.auto.steps import STEPS
from cpsat_planning.solvers.jit import compiling
from experiments import generate
from reductions import reduce_three_partition, yes_instance
from tests.support.instances import lumpy_book
from tests.support.slices import slow


def concave(orders, periods, seed=0, **recipe):
    return generate(seed, orders=orders, periods=periods, cost_shape="concave", **recipe)


def proves(result, without):
    return result.status == "optimal" and without.status == "feasible"


def halves_the_gap(result, without):
    return result.gap < without.gap / 2


def saves_a_percent(result, without):
    return result.cost < 0.99 * without.cost


def finds_a_plan(result, without):
    return result.plan is not None and without.plan is None


def capped(instance, most):
    """With a rule of the user's own on the emissions."""
    rule = Rule(
        lambda built: built.model.add(3 * sum(built.type1) + 2 * sum(built.type2) <= most),
        lambda plan: sum(3 * row.type1 + 2 * row.type2 for row in plan.periods) <= most,
    )
    return instance.with_rules((rule,))


BACKLOG = {"size_distribution": "skewed", "vehicle_capacity": 2000, "lateness_ratio": 10, "overload": 0.3}
EARLY_FLEET = generate(1, orders=16, periods=12, type2_pattern="first", type2_supply=1.2)

# The instance, the problem, the work limit, and what the step does there
CASES = {
    "polynomial": (generate(orders=200, periods=30, full_loads=True, cost_shape="stationary"), 5, 0.02, proves),
    "linear-bound": (concave(70, 12), 2, 0.03, halves_the_gap),
    "annealing": (concave(70, 12), 2, 0.03, saves_a_percent),
    "sequencing": (generate(orders=40, periods=30, **BACKLOG), 3, 0.2, saves_a_percent),
    "bands": (concave(500, 12), 1, 0.2, halves_the_gap),
    "knapsacks": (concave(14, 6), 4, 0.15, proves),
    "segments": (lumpy_book(1, 10**5, periods=25), 1, 0.15, proves),
    "labels": (concave(14, 6), 4, 0.15, proves),
    "filling": (concave(70, 12, vehicle_capacity=20_000, size_distribution="skewed"), 3, 0.4, saves_a_percent),
    "whole-ahead": (concave(70, 12), 3, 0.25, proves),
    "split-problem": (generate(2, orders=70, periods=6, vehicle_capacity=2000), 3, 0.4, halves_the_gap),
    "matching": (concave(70, 12), 3, 0.25, proves),
    "exact-cover": (reduce_three_partition(yes_instance(15, 1000, seed=1), 3).instance, 3, 0.9, proves),
    "reassigning": (concave(200, 6, seed=1), 2, 0.4, saves_a_percent),
    "dive": (concave(60, 10), 4, 0.3, saves_a_percent),
    "papers-problem": (replace(lumpy_book(1, 10**5, periods=25), dispatch_capacity=1000), 1, 0.6, proves),
    "without-rules": (capped(concave(40, 10), 10**4), 3, 0.2, halves_the_gap),
    "any-plan": (capped(EARLY_FLEET, 55), 3, 0.3, finds_a_plan),
    "neighbourhoods": (capped(EARLY_FLEET, 55), 3, 0.9, saves_a_percent),
    "item-models": (generate(orders=24, periods=6), 2, 0.3, proves),
    "scip": (generate(orders=2000, periods=12, cost_shape="fixed"), 1, 0.4, proves),
    "highs": (generate(orders=70, periods=5), 4, 1.0, proves),
    "cpsat": (concave(8, 4, seed=1), 2, 0.4, proves),
    "coarsening": (
        generate(orders=300, periods=30, vehicle_capacity=999_983, cost_shape="convex"),
        1,
        0.8,
        halves_the_gap,
    ),
}


LONGEST = ("coarsening", "neighbourhoods", "highs")


def never_compiled(search, group, wait=True):
    if wait:  # nothing else is left to do
        search.stop()
    return False


def test_every_step_has_a_case():
    assert sorted(CASES) == sorted(step.name for step in STEPS)


@pytest.mark.parametrize(
    "step", [slow(step) if step.name in LONGEST else step for step in STEPS], ids=lambda step: step.name
)
def test_auto_is_clearly_worse_without_the_step(monkeypatch, step):
    instance, problem, work, is_better = CASES[step.name]
    if step.cold:
        monkeypatch.setattr(compiling, "load_for", never_compiled)
    result, without = (
        solve(instance, problem, time_limit=120, workers=1, work_limit=work, parameters={"skip": skip})
        for skip in (["postponing"], ["postponing", step.name])
    )
    assert is_better(result, without)


def test_a_cold_step_does_not_run_once_the_kernels_are_compiled():
    instance, problem, work, _ = CASES["dive"]
    assert "dive" not in [step.name for step in solve(instance, problem, workers=1, work_limit=work / 10).steps]


def test_a_short_last_turn_of_neighbourhoods_still_reaches_the_work_limit():
    others = {"skip": [step.name for step in STEPS if step.name != "neighbourhoods"]}
    instance = replace(generate(orders=30, periods=20), max_early=2)
    assert solve(instance, 3, workers=1, work_limit=0.04, parameters=others).stopped_by == "work"
