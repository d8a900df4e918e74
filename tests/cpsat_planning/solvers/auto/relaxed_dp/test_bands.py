"""The relaxation with prices for bands of loads, on tiny instances whose vehicle costs are concave."""

import random
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np
import pytest

from cpsat_planning import Instance, Policy
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.relaxed_dp import bands
from cpsat_planning.solvers.auto.relaxed_dp.band_dual import BandDual
from cpsat_planning.solvers.auto.relaxed_dp.bands import BandRelaxation, OverflowRelaxation
from cpsat_planning.solvers.auto.relaxed_dp.overflow import PricedPeriods
from cpsat_planning.solvers.auto.steps import steps_for
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.presolve.domains import find_domains
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from experiments import generate
from tests.support.enumeration import plans
from tests.support.instances import example, orders
from tests.support.relaxations import all_extensions, linear_bound_on_all_plans
from tests.support.slices import slow


def concave(seed):
    """Odd seeds have FTL sizes."""
    chance = random.Random(seed)
    periods, capacity = chance.randint(1, 3), chance.randint(2, 7)
    sizes = [capacity * chance.randint(1, 2) if seed % 2 else chance.randint(1, 9) for _ in range(chance.randint(1, 3))]

    def falling(most):
        steps = sorted((chance.randint(1, most) for _ in range(chance.randint(1, 3))), reverse=True)
        return {"table": [0, *accumulate(steps)]}

    most = {"type1": 90, "type2": 40, "holding": chance.choice((3, 40)), "waiting": 15}
    deadlines = [max(chance.randint(1, periods), chance.randint(1, periods)) for _ in sizes]
    return Instance(
        periods=periods,
        vehicle_capacity=capacity,
        production_capacity=[chance.randint(1, 1 + 3 * sum(sizes) // periods) for _ in range(periods)],
        type2_availability=[chance.choice((0, 0, 1, 2, 4)) for _ in range(periods)],
        orders=orders(*zip(sizes, deadlines, strict=True)),
        costs={name: [falling(high) for _ in range(periods)] for name, high in most.items()},
    )


def started(instance, problem, **tuning):
    search = Search(instance, Policy(problem), parse_options(600, workers=1, parameters=tuning))
    construct(search)
    return BandDual(search, linear_bound_on_all_plans(instance, search.policy))


@cache
def _optimum(seed, problem):
    return min((int(cost) for cost, _, _ in plans(concave(seed), problem)), default=None)


def cases(count):
    """A dual with settled prices, a relaxation of all plans with cells of any size, and the optimum."""
    for seed in range(count):
        chance, instance = random.Random(seed), concave(seed)
        for problem in (4, 5, 6) if seed % 2 else (1, 2, 3, 4):
            if (optimum := _optimum(seed, problem)) is not None:
                dual = started(instance, problem, cells_a_load=chance.choice((1, 2, 3, 7)))
                loads = dual.bands.loads
                cell = int(loads[1]) if len(loads) > 1 else chance.choice((1, chance.randint(1, loads[0])))
                dual.improve_multipliers(0.01)
                domains = find_domains(instance, dual.search.policy)
                yield dual, BandRelaxation(dual.search, dual.arrays, dual.bands, domains, cell), optimum


def shaken(prices, chance):
    falls = -np.diff(prices, axis=1, append=0)
    noisy = [
        [fall * chance.uniform(0.5, 2) + chance.choice((0, 0, 90 * chance.random())) for fall in row] for row in falls
    ]
    return np.cumsum(np.array(noisy)[:, ::-1], axis=1)[:, ::-1]


def proved_by_labels(dual, evaluated, below):
    return search_labels(evaluated, all_extensions(dual, evaluated.multipliers), 1000, below)[1]


@pytest.mark.parametrize("count", [80, slow(240)])
def test_the_bound_holds_at_any_prices_and_with_any_cells(count):
    chance, exact = random.Random(1), []
    for dual, relaxation, optimum in cases(count):
        for prices in (dual.prices, *(shaken(dual.prices, chance) for _ in range(6))):
            assert relaxation.evaluate(prices).bound <= optimum
        exact.append(relaxation.evaluate(dual.prices).bound == optimum)
    assert np.mean(exact) > 0.2


def test_labels_pruned_by_its_tables_find_and_prove_the_optimum():
    chance = random.Random(2)
    for dual, relaxation, optimum in cases(120):
        if dual.search.policy != 2:
            evaluated = relaxation.frozen_at(chance.choice((dual.prices, shaken(dual.prices, chance))), True)
            assert proved_by_labels(dual, evaluated, optimum + 1) == optimum


def test_narrowed_domains_keep_the_stock_of_an_optimal_plan_and_drop_some_states():
    narrowed = 0
    for dual, relaxation, optimum in cases(120):
        domains = relaxation.narrow(dual.prices, optimum)[1]
        narrowed += domains != relaxation.domains
        within = BandRelaxation(dual.search, dual.arrays, dual.bands, domains, relaxation.tables.cell)
        evaluated = within.frozen_at(dual.prices, True)
        assert evaluated.evaluation.bound <= optimum
        if dual.search.policy != 2:
            assert proved_by_labels(dual, evaluated, optimum + 1) == optimum
    assert narrowed > 50


@pytest.mark.slow
def test_the_overflow_state_stands_in_for_the_plans_beyond_the_tables():
    chance, false_without = random.Random(3), 0
    for dual, relaxation, optimum in cases(160):
        search, prices, cell = dual.search, dual.prices, relaxation.tables.cell
        periods = PricedPeriods(search, dual.items, dual.bands.multipliers(prices), relaxation.domains)
        within, overflow = periods.capped(*periods.best_prices(), chance.choice((0, optimum / 20)))
        short = search, dual.arrays, dual.bands, within, cell
        assert OverflowRelaxation(*short).bound(prices, overflow) <= optimum
        false_without += BandRelaxation(*short).evaluate(prices).bound > optimum
    assert false_without > 5


def test_rounding_errors_raise_no_bound_and_narrow_no_optimum_away():
    """Huge prices on what is due first cancel, but for their rounding, where that is all there is to ship."""
    chance, too_high = random.Random(4), 0
    for type1 in range(7, 47):
        costs = {"type1": type1, "type2": 1, "holding": 1, "waiting": 1}
        supplies = {"periods": 2, "vehicle_capacity": 3, "production_capacity": [9, 0], "type2_availability": 0}
        dual = started(example(**supplies, orders=orders((6, 1), (3, 2)), costs=costs | {"type1": [900, type1]}), 5)
        domains, optimum = find_domains(dual.search.instance, dual.search.policy), 1803 + type1
        relaxation = BandRelaxation(dual.search, dual.arrays, dual.bands, domains, 1)
        evaluation, narrowed = relaxation.narrow(np.full((1, 2), chance.uniform(1e18, 1e19)), optimum)
        too_high += evaluation.value > optimum
        assert evaluation.bound <= optimum and narrowed.stock[0] >= 3
    assert too_high


def test_a_halted_pass_bounds_and_drops_nothing(monkeypatch):
    dual = started(generate(orders=8, periods=5), 4)
    relaxation = BandRelaxation(dual.search, dual.arrays, dual.bands, dual.domains(), int(dual.bands.loads[1]))
    assert relaxation.evaluate(dual.prices).bound > 0
    monkeypatch.setattr(bands, "narrow_states", lambda *arguments: dual.search.stop())
    assert relaxation.narrow(dual.prices, dual.search.cost)[1] == relaxation.domains
    assert relaxation.evaluate(dual.prices).bound == 0


def test_prices_from_the_likely_states_give_a_bound_only_on_all_states_or_with_the_overflow(monkeypatch):
    """A vehicle that arrives first is best held to the end, which the likely states here leave out."""
    costs = {"type1": 100, "type2": 1, "holding": 500, "waiting": {"fixed": 150, "rate": 1}}
    supplies = {"periods": 2, "vehicle_capacity": 5, "production_capacity": [0, 20], "type2_availability": [4, 0]}
    dual = started(example(**supplies, orders=orders((20, 2)), costs=costs), 4, overflow_penalties=[1e-6])
    monkeypatch.setattr(dual, "_likely_domains", lambda everything: replace(everything, held=[0, 0]))
    dual.improve_multipliers(0.05)
    assert dual.latest.evaluation.bound > 158 and not dual.latest.covers_all_plans
    dual.bound_with_overflow(dual.latest, 60)
    dual.raise_dual_bound(60)
    assert 0 < dual.search.bound <= 158


@pytest.mark.parametrize(
    ("shape", "count", "suits"), [("concave", 300, True), ("convex", 300, False), ("concave", 9, False)]
)
def test_bands_are_for_large_fleets_with_concave_costs(shape, count, suits):
    search = Search(generate(orders=count, periods=6, cost_shape=shape), Policy(4), parse_options())
    construct(search)
    assert ("bands" in [step.name for step in steps_for(search)]) == suits
