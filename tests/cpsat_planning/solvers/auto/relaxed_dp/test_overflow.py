"""Tables that stop short of some plans, with one state that stands in for those."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import Relaxation
from cpsat_planning.solvers.auto.relaxed_dp.overflow import PricedPeriods
from cpsat_planning.solvers.auto.relaxed_dp.resolution import Resolution
from cpsat_planning.solvers.presolve.domains import find_domains
from experiments import generate
from tests.support.instances import orders, small
from tests.support.relaxations import feasible, improved, relax, shaken, started


def bounds(dual, multipliers, prices, penalty, cell):
    """With the overflow state, and from the same tables without it."""
    domains = find_domains(dual.search.instance, dual.search.policy)
    periods = PricedPeriods(dual.search, dual.items, multipliers, domains)
    within, overflow = periods.capped(*(prices or periods.best_prices()), penalty)
    relaxation = Relaxation(dual.search, dual.arrays, dual.items, Resolution(within, True, cell))
    return relaxation.evaluate(multipliers, overflow=overflow).value, relaxation.evaluate(multipliers).value


@pytest.mark.slow
def test_the_bound_holds_wherever_the_tables_stop_and_at_any_prices():
    chance, false_without = random.Random(2), 0
    for dual, optimum in feasible(120):
        whole = relax(dual, True)
        tuned = improved(dual, whole, 0.002)
        for multipliers in (tuned, shaken(tuned, chance)):
            prices = chance.choice((None, (0.0, 0.0), (optimum * chance.random() / 3, optimum * chance.random() / 9)))
            penalty, cell = chance.choice((0, optimum / 30, optimum / 5)), chance.choice((1, 1, 3))
            with_it, without = bounds(dual, multipliers, prices, penalty, cell)
            assert with_it <= whole.evaluate(multipliers).value + 1e-6
            false_without += without > optimum
    assert false_without > 10


def test_it_holds_where_stock_is_counted_in_cells():
    chance = random.Random(3)
    for seed in range(40):
        dual = started(generate(seed, orders=9, periods=5, cost_shape="concave"), chance.randint(1, 4))
        multipliers = shaken(dual.multipliers, chance)
        exact = relax(dual, True).evaluate(multipliers).value
        for _ in range(5):
            prices, penalty = (chance.uniform(0, 300), chance.uniform(0, 30)), chance.uniform(0, 150)
            assert bounds(dual, multipliers, prices, penalty, chance.randint(1, 25))[0] <= exact + 1e-6


def test_tables_that_reach_far_enough_lose_nothing():
    dual = started(generate(orders=150, periods=40, cost_shape="concave"), 1)
    with_it, without = bounds(dual, dual.multipliers, None, 1500, 5)
    assert np.isclose(with_it, without)
    assert bounds(dual, dual.multipliers, None, 20, 5)[0] < with_it


def test_a_stock_that_returns_from_beyond_the_tables_pays_no_toll():
    """The only plan costs 65. Its stock is beyond the first period's table, where it would have earned the toll."""
    dual = started(small([5, 0, 0], orders((5, 3)), 5, {"holding": [10, 1, 1]}, max_early=0), 1)
    multipliers = replace(dual.multipliers, items=np.array([20.0]), tolls=np.array([0.0, 10.0, 0.0]))
    assert 0 < bounds(dual, multipliers, (0.0, 0.0), 10, 1)[0] <= relax(dual, True).evaluate(multipliers).value == 65
