"""Each source of bounds alone, on tiny instances with the variants' keys, against their enumerated optima."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from cpsat_planning import check
from cpsat_planning.problem.checker import price
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.linear_task import RaiseLinearBound
from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import Relaxation
from cpsat_planning.solvers.auto.relaxed_dp.linear import linear_bound
from cpsat_planning.solvers.auto.relaxed_dp.overflow import PricedPeriods
from cpsat_planning.solvers.auto.relaxed_dp.resolution import Resolution
from cpsat_planning.solvers.auto.sizes import labels_can_prove
from cpsat_planning.solvers.auto.subproblems.coarsening import coarsen
from cpsat_planning.solvers.auto.task import Findings
from cpsat_planning.solvers.presolve.domains import find_domains
from tests.support.enumeration import optimum as enumerated_optimum
from tests.support.enumeration import plans
from tests.support.relaxations import all_extensions, constructed_variants, priced_at_random, relax

pytestmark = pytest.mark.parametrize("seeds", [30, pytest.param(400, marks=pytest.mark.slow)])


def test_both_linear_programs_give_true_bounds(seeds):
    gains = []
    for search, optimum in constructed_variants(seeds):
        by_totals, by_items = (linear_bound(search, 60, by_items=by_items).bound for by_items in (False, True))
        assert max(by_totals, by_items) <= optimum
        gains.append(by_items - by_totals)
    assert max(gains) > 0


@pytest.mark.parametrize("cap", ["item_periods", "window_span"])
def test_the_linear_bound_holds_beyond_a_cap(seeds, cap):
    reached = 0
    for search, optimum in constructed_variants(seeds // 2, [1, 3], **{cap: 1}):
        RaiseLinearBound(Findings(search), "linear-bound").run(60)
        assert search.bounds.get("linear-relaxation", 0) <= optimum
        reached += cap in search.caps.reached
    assert reached > 3


def test_the_lagrangian_bound_holds_at_any_multipliers_tolls_and_resolution(seeds):
    chance, seen = random.Random(1), set()
    for search, optimum in constructed_variants(seeds):
        dual = priced_at_random(search, chance)
        fitted = Resolution(find_domains(search.instance, search.policy), True).fitted(search, 1, coarsest=1)
        for grain, cell, tracks_held in ((fitted.grain, 1, True), (0, 1, True), (0, 3, True), (fitted.grain, 2, False)):
            resolution = replace(fitted, grain=grain, cell=cell, tracks_held=tracks_held)
            relaxation = Relaxation(search, dual.arrays, dual.items, resolution)
            bound = relaxation.evaluate(dual.multipliers).bound
            assert bound <= optimum
            facts = {
                "exact": bound == optimum,
                "bulky": len(relaxation.limits.bulky),
                "grains": grain,
                "tolls": dual.multipliers.tolls.any(),
                "spans": dual.multipliers.fleet[search.instance.periods :].any(),
            }
            seen |= set(filter(facts.get, facts))
    assert seen == set(facts)


def test_bulky_orders_beyond_the_cap_on_packings_only_weaken_the_bound(seeds):
    chance, weaker = random.Random(2), 0
    for search, optimum in constructed_variants(seeds, [3, 4]):
        dual = priced_at_random(search, chance)
        usual = relax(dual, True).evaluate(dual.multipliers)
        search.caps = replace(search.caps, most_packings=1)
        capped = relax(dual, True).evaluate(dual.multipliers)
        assert capped.bound <= optimum
        weaker += capped.value < usual.value - 1e-3
    assert weaker


def test_narrowing_keeps_every_plan_that_is_cheap_enough(seeds):
    chance, narrowed = random.Random(3), 0
    for search, optimum in constructed_variants(seeds):
        dual, instance, policy, limit = priced_at_random(search, chance), search.instance, search.policy, optimum + 2
        relaxation = relax(dual, chance.random() < 0.7, chance.randint(1, 2))
        domains = dual.linear.tighten(
            instance, policy, relaxation.narrow(dual.multipliers, limit)[1], limit, search.caps
        )
        narrowed += domains != relaxation.resolution.domains
        for cost, units, vehicles in plans(instance, policy.value):
            if cost <= limit:
                assert np.all(np.array([units, vehicles, least_stock(instance, units)]) <= limits_of(domains))
    assert narrowed > seeds


def limits_of(domains):
    return [domains.shipped, domains.vehicles, domains.stock]


def least_stock(instance, units):
    needed = [0]
    for shipped, made in zip(units[:0:-1], instance.production_capacity[:0:-1], strict=True):
        needed.append(max(0, needed[-1] + shipped - made))
    return np.maximum(needed[::-1], instance.opening_stock - np.cumsum(units))


def test_the_bound_holds_with_an_overflow_state(seeds):
    chance, false_without = random.Random(4), 0
    for search, optimum in constructed_variants(seeds):
        dual = priced_at_random(search, chance)
        periods = PricedPeriods(search, dual.items, dual.multipliers, find_domains(search.instance, search.policy))
        within, overflow = periods.capped(chance.uniform(0, 5), chance.uniform(0, 2), chance.choice((0, 2)))
        relaxation = Relaxation(search, dual.arrays, dual.items, Resolution(within, True))
        value = relaxation.evaluate(dual.multipliers, overflow=overflow).value
        untolled = replace(dual.multipliers, tolls=0 * dual.multipliers.tolls)
        assert value <= relax(dual, True).evaluate(untolled).value + 1e-6 <= optimum + 2e-6
        false_without += relaxation.evaluate(untolled).value > optimum
    assert false_without > 3


def test_the_label_search_proves_the_optimum_and_a_narrow_one_no_more(seeds):
    chance, kinds = random.Random(5), set()
    for search, optimum in constructed_variants(seeds):
        if labels_can_prove(search):
            dual = priced_at_random(search, chance)
            evaluated = relax(dual, True, chance.randint(1, 3)).frozen_at(dual.multipliers, True)
            extensions = all_extensions(dual, dual.multipliers)
            assert search_labels(evaluated, extensions, 1, math.inf)[1] <= optimum
            plan, bound = search_labels(evaluated, extensions, 1000, optimum + 1)
            assert plan and bound == check(search.instance, search.policy, plan).cost == optimum
            kinds.add((extensions.item_list.subsets, extensions.dated is None))
    assert len(kinds) == 4


def test_a_coarsening_holds_the_rounded_optimum_at_no_higher_cost(seeds):
    tight = 0
    for search, optimum in constructed_variants(2 * seeds, [1]):
        for unit in (2, 3) if search.pools_orders else ():
            coarsening = coarsen(search.instance, unit, 10**6)
            coarse, rounded = coarsening.coarse, coarsening.coarse_plan(search.plan)
            assert check(coarse, 1, rounded).valid and sum(price(coarse, rounded)) <= search.cost
            assert enumerated_optimum(coarse, 1) <= optimum
            tight += enumerated_optimum(coarse, 1) == optimum
    assert tight
