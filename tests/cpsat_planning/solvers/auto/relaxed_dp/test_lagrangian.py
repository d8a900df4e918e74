import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cpsat_planning import solve
from cpsat_planning.solvers.auto.relaxed_dp import lagrangian
from cpsat_planning.solvers.auto.relaxed_dp.item_dual import ItemDual
from cpsat_planning.solvers.presolve.domains import find_domains
from experiments import generate
from tests.support.enumeration import plans
from tests.support.instances import orders, small
from tests.support.relaxations import drowned, feasible, improved, relax, shaken, started
from tests.support.slices import slow


@pytest.mark.parametrize(
    ("tracks_held", "cell", "grain"),
    [(True, 1, 0), slow(True, 1, 1), (True, 3, 2), slow(False, 1, 1), slow(False, 2, 0)],
)
def test_the_lagrangian_bound_holds_at_any_multipliers(tracks_held, cell, grain):
    chance, exact, cases = random.Random(1), 0, list(feasible(70))
    for dual, optimum in cases:
        relaxation = relax(dual, tracks_held, cell, grain)
        tuned = improved(dual, relaxation, 0.004)
        for multipliers in (tuned, shaken(tuned, chance), shaken(dual.multipliers, chance)):
            bound = relaxation.evaluate(multipliers).bound
            assert bound <= optimum
            assert relaxation.evaluate(multipliers, thin=False).value == pytest.approx(
                relaxation.evaluate(multipliers).value
            )
            exact += bound == optimum
    assert exact > len(cases) / 10


@cache
def amounts_of_an_optimum(instance, policy):
    return np.array([row.charged for row in solve(instance, policy, "cpsat", workers=1).plan.periods]).T


@pytest.mark.parametrize(("tracks_held", "cell"), [slow(True, 1), (True, 2), (False, 1)])
def test_narrowed_domains_keep_every_plan_that_is_cheap_enough(tracks_held, cell):
    narrowed = 0
    for dual, optimum in feasible(70):
        instance, policy = dual.search.instance, dual.search.policy
        limit, relaxation = optimum + optimum // 20, relax(dual, tracks_held, cell, grain=1)
        domains = dual.linear.tighten(instance, policy, find_domains(instance, policy, limit), limit, dual.search.caps)
        domains &= relaxation.narrow(dual.multipliers, limit)[1]
        narrowed += domains != relaxation.resolution.domains
        for cost, units, vehicles in plans(instance, policy.value):
            if cost * 10**instance.decimals <= limit:
                assert np.all(np.array([units, vehicles]) <= [domains.shipped, domains.vehicles])
        assert np.all(
            [domains.type1, domains.type2, domains.stock, domains.held] >= amounts_of_an_optimum(instance, policy)
        )
    assert narrowed > 60


def test_rounding_errors_raise_no_bound_and_narrow_no_optimum_away():
    chance, too_high = random.Random(4), 0
    for dual, optimum in feasible(60):
        evaluation, domains = relax(dual, True, grain=1).narrow(drowned(dual, chance), optimum)
        too_high += evaluation.value > optimum
        assert evaluation.bound <= optimum
        best = min(plans(dual.search.instance, dual.search.policy.value))
        assert np.all(np.array(best[2]) <= domains.vehicles)
    assert too_high > 5


def test_a_halted_evaluation_bounds_nothing():
    dual = started(generate(orders=8, periods=5), 4)
    relaxation = relax(dual, True)
    assert relaxation.evaluate(dual.multipliers).bound > 0
    dual.search.stop()
    assert relaxation.evaluate(dual.multipliers).bound == 0


def test_narrowing_that_is_halted_half_way_drops_nothing(monkeypatch):
    dual = started(generate(orders=8, periods=5), 4)
    relaxation = relax(dual, True)
    monkeypatch.setattr(lagrangian, "narrow", lambda *arguments: dual.search.stop())
    assert relaxation.narrow(dual.multipliers, dual.search.cost)[1] == relaxation.resolution.domains


@pytest.mark.parametrize("tracks_held", [True, False])
def test_folding_large_fleets_changes_no_value(tracks_held):
    chance, fewer = random.Random(7), 0
    for dual, _ in feasible(70):
        multipliers, cell = shaken(dual.multipliers, chance), chance.randint(1, 3)
        plain, folded = (relax(dual, tracks_held, cell, folds=folds) for folds in (False, True))
        assert folded.evaluate(multipliers).value == pytest.approx(plain.evaluate(multipliers).value)
        fewer += folded.arcs.spans.max() < plain.arcs.spans.max()
    assert fewer > 20


def test_a_part_load_that_may_be_split_is_not_packed_whole():
    """Two vehicles take 2 units each, for 20. On one, the order would pay 200 for its stock."""
    dual = started(small([2, 2], orders((4, 2)), 5, {"holding": 100}), 2)
    assert relax(dual, True).evaluate(replace(dual.multipliers, items=np.array([100.0]))).bound == 20


def test_tolls_never_make_a_stock_that_is_rounded_down_the_dearer():
    """The only plan holds 3 units for a period, and costs 13."""
    usual = started(small([3, 0], orders((3, 2)), 3, max_early=0), 1)
    dual = ItemDual(usual.search, replace(usual.linear, capacity_duals=[0.0, 10.0]))
    assert relax(dual, True, cell=2).evaluate(replace(dual.multipliers, items=np.array([30.0]))).bound == 13
