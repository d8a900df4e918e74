"""No step or method is used on an instance that lacks what it relies on."""

from dataclasses import replace

import pytest

from cpsat_planning import InputError, Order, Policy, Rule, solve
from cpsat_planning.problem.assumptions import PAPERS_MODEL, Assumption
from cpsat_planning.solvers.auto import scheduler
from cpsat_planning.solvers.auto.steps import STEPS, steps_for
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.presolve.assumptions import assumptions_of
from experiments import generate
from tests.support.instances import example, example_costs, orders
from tests.support.relaxations import started, steps_named


@pytest.fixture
def take_away(monkeypatch):
    """Every instance then has all assumptions but these."""
    return lambda missing: monkeypatch.setattr(
        "cpsat_planning.solvers.runtime.search.assumptions_of", lambda *_: ~missing
    )


@pytest.mark.parametrize(
    ("assumption", "has", "lacks"),
    [
        (Assumption.CONVEX_COSTS, generate(cost_shape="convex"), generate(cost_shape="concave")),
        (Assumption.CONCAVE_VEHICLE_COSTS, generate(cost_shape="concave"), generate(cost_shape="convex")),
        (Assumption.RISING_HOLDING_COSTS, example(), example_costs(holding={"table": [0, 4, 4, 5]})),
        (Assumption.LINEAR_HOLDING_COSTS, example(), example_costs(holding={"table": [0, 4, 9]})),
        (Assumption.FULL_LOAD_SIZES, example(orders=orders((20, 4))), example(orders=orders((20, 4), (1, 4)))),
    ],
)
def test_an_assumption_is_found_only_where_it_holds(assumption, has, lacks):
    assert assumption | PAPERS_MODEL in assumptions_of(has, Policy(1)) and assumption not in assumptions_of(
        lacks, Policy(1)
    )


@pytest.mark.parametrize(
    ("broken", "instance"),
    [
        (Assumption.HARD_DEADLINES, example_costs(lateness=0)),
        (Assumption.NO_EARLIEST_PERIODS, example(max_early=2)),
        (Assumption.NO_OPENING_STOCK, example(opening_stock=1)),
        (Assumption.UNLIMITED_STORAGE_AND_DISPATCH, example(storage_capacity=9)),
        (Assumption.UNLIMITED_STORAGE_AND_DISPATCH, example(dispatch_capacity=9)),
        (Assumption.ONE_POLICY, example(orders=[Order("A", 1, 1, split=False)])),
        (Assumption.ONE_POLICY, example(orders=[Order("A", 1, 1, consolidate=False)])),
        (Assumption.NO_OWN_RULES, example().with_rules((Rule(bool, bool),))),
        (Assumption(0), example(max_early=3, opening_vehicles=1)),
    ],
)
def test_a_variant_takes_away_just_its_own_assumption(broken, instance):
    assert PAPERS_MODEL & ~assumptions_of(instance, Policy(1)) == broken


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.name)
def test_a_step_is_left_out_for_just_what_it_relies_on(take_away, step):
    anywhere = replace(step, applies=lambda search: True)
    for missing in Assumption:
        take_away(missing)
        relies_on_it = missing in step.needs or (missing in PAPERS_MODEL and missing not in step.does_without)
        assert bool(list(steps_for(started(example(), 1).search, [anywhere]))) != relies_on_it, missing


@pytest.mark.parametrize("declares", [False, True])
def test_the_scheduler_runs_a_step_beyond_the_papers_model_only_if_it_declares_that(take_away, declares):
    take_away(Assumption.HARD_DEADLINES)
    search, (step,) = started(example(), 1).search, steps_named("linear-bound")
    scheduler.run(
        search, [replace(step, does_without=Assumption.HARD_DEADLINES if declares else Assumption.ONE_POLICY)]
    )
    assert (search.bound > 0) == declares


@pytest.mark.parametrize("method", METHODS)
def test_a_method_is_refused_unless_it_does_without_what_is_missing(take_away, method):
    instance = generate(orders=3, periods=3, demand=9, vehicle_capacity=4, period_capacity=1)
    take_away(Assumption.HARD_DEADLINES | Assumption.CONVEX_COSTS)
    with pytest.raises(InputError, match=f"{method} assumes hard deadlines"):
        solve(instance, 1, replace(METHODS[method], does_without=Assumption.ONE_POLICY))
    assert solve(instance, 1, replace(METHODS[method], does_without=Assumption.HARD_DEADLINES), 60, gap=0.9).plan


def test_an_own_method_is_never_refused(take_away):
    plan = solve(example(), 1).plan
    take_away(PAPERS_MODEL)
    assert solve(example(), 1, lambda instance, problem, run: plan).plan == plan
