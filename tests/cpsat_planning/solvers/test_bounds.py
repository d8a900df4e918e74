"""Every bound and pruning rule against enumeration, mostly on costs outside the paper's conditions."""

import math
import random
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from cpsat_planning import Policy, solve
from cpsat_planning.problem.checker import price
from cpsat_planning.solvers.auto.bounds.dual import Pricing
from cpsat_planning.solvers.auto.bounds.lagrangian import Prices, Relaxation
from cpsat_planning.solvers.auto.bounds.linear import linear_bound
from cpsat_planning.solvers.auto.bounds.resolution import Scope
from cpsat_planning.solvers.auto.bounds.volume import improve_prices
from cpsat_planning.solvers.auto.labels import extensions as cargo
from cpsat_planning.solvers.auto.labels.beam import search_labels
from cpsat_planning.solvers.construction import construct
from cpsat_planning.solvers.domains import find_domains
from cpsat_planning.solvers.options import parse_options
from cpsat_planning.solvers.search import Search
from experiments import generate
from tests.support.enumeration import plans
from tests.support.instances import enumerated, example, orders


def started(instance, problem):
    search = Search(instance, Policy(problem), parse_options(600, workers=1))
    construct(search)
    return Pricing(search, linear_bound(instance, search.policy, find_domains(instance, search.policy), 60))


def feasible(count):
    for instance, problem, optimum in enumerated(count):
        if optimum:  # at 0 the search is over before it starts
            yield started(instance, problem), round(optimum * 10**instance.decimals)


def relax(pricing, joint, cell=1, grain=0):
    domains = find_domains(pricing.search.instance, pricing.search.policy)
    scope = Scope(domains, joint, cell, 0 if pricing.search.policy.splits else grain)
    return Relaxation(pricing.search, pricing.plant, pricing.items, scope)


def shaken(prices, chance):
    def shake(values):
        return np.array(
            [value * chance.uniform(0.5, 1.5) + chance.choice((0, 0, 40 * chance.random())) for value in values]
        )

    return Prices(shake(prices.items), shake(prices.type2), shake(prices.fleet))


def test_the_linear_bound_holds_and_is_often_exact():
    found = [(pricing.linear.bound, optimum) for pricing, optimum in feasible(120)]
    assert all(bound <= optimum for bound, optimum in found)
    assert sum(bound == optimum for bound, optimum in found) > len(found) / 3


@pytest.mark.parametrize(
    ("joint", "cell", "grain"), [(True, 1, 0), (True, 1, 1), (True, 3, 2), (False, 1, 1), (False, 2, 0)]
)
def test_the_lagrangian_bound_holds_at_any_prices(joint, cell, grain):
    chance, exact, cases = random.Random(1), 0, list(feasible(120))
    for pricing, optimum in cases:
        relaxation = relax(pricing, joint, cell, grain)
        tuned, _ = improve_prices(relaxation, pricing.prices, 0.004, 0.5)
        for prices in (tuned, shaken(tuned, chance), shaken(pricing.prices, chance)):
            bound = relaxation.evaluate(prices).bound
            assert bound <= optimum
            assert relaxation.evaluate(prices, thin=False).value == pytest.approx(relaxation.evaluate(prices).value)
            exact += bound == optimum
    assert exact > len(cases) / 10


@pytest.mark.parametrize(("joint", "cell"), [(True, 1), (True, 2), (False, 1)])
def test_narrowed_domains_keep_every_plan_that_is_cheap_enough(joint, cell):
    narrowed = 0
    for pricing, optimum in feasible(120):
        instance, policy = pricing.search.instance, pricing.search.policy
        limit, relaxation = optimum + optimum // 20, relax(pricing, joint, cell, grain=1)
        domains = pricing.linear.tighten(instance, policy, find_domains(instance, policy, limit), limit)
        domains &= relaxation.narrow(pricing.prices, limit)[1]
        narrowed += domains != relaxation.scope.domains
        for cost, units, vehicles in plans(instance, policy.value):
            if cost * 10**instance.decimals <= limit:
                assert np.all(np.array([units, vehicles]) <= [domains.shipped, domains.vehicles])
        best = np.array([row.charged for row in solve(instance, policy, "cpsat", workers=1).plan.periods])
        assert np.all([domains.type1, domains.type2, domains.stock, domains.held] >= best.T)
    assert narrowed > 100


@pytest.mark.parametrize(("width", "cell"), [(1, 1), (3, 2), (10_000, 1), (10_000, 3)])
def test_the_label_search_proves_no_more_than_is_true(width, cell):
    chance = random.Random(2)
    for pricing, optimum in feasible(120):
        instance, policy, prices = pricing.search.instance, pricing.search.policy, shaken(pricing.prices, chance)
        if policy == 2:
            continue
        arguments, relaxation = (instance, policy, pricing.items, prices.items), relax(pricing, True, cell, grain=1)
        freight = cargo.pooled(*arguments)[-1] if policy.pools_orders else cargo.any_subset(*arguments)
        below = chance.choice((math.inf, optimum + 1))
        plan, bound = search_labels(relaxation, prices, relaxation.evaluate(prices), freight, width, below)
        assert bound <= optimum
        assert width < 100 or bound == sum(price(instance, plan)) == optimum


@pytest.mark.parametrize("shape", ["concave", "fixed", "table", "arbitrary"])
@pytest.mark.parametrize("problem", range(1, 7))
def test_auto_agrees_with_cpsat_beyond_enumeration(problem, shape):
    instance = generate(problem, orders=8, periods=5, vehicle_capacity=7, cost_shape=shape, full_loads=problem > 4)
    found, reference = solve(instance, problem), solve(instance, problem, "cpsat")
    assert (found.status, found.cost) == (reference.status, reference.cost) == ("optimal", reference.cost)


def test_a_scope_that_is_too_large_is_declined():
    pricing = started(generate(orders=200, periods=30), 4)
    scope = Scope(pricing.domains(), joint=True)
    assert scope.fitted(pricing.search, 1e3, coarsest=20) is None
    assert replace(scope, cell=20).work(pricing.search) < scope.work(pricing.search)


def test_rough_prices_with_a_negative_bound_cut_off_nothing():
    steep = {"table": [0] * 10 + list(accumulate(range(100, 130), initial=0))}
    costs = {"type1": [steep, steep, 1], "type2": [3, 3, 0], "holding": 1, "waiting": 0}
    supplies = {"periods": 3, "vehicle_capacity": 1, "production_capacity": 100, "type2_availability": [9, 0, 0]}
    instance, policy = example(**supplies, orders=orders((5, 1), (5, 2), (30, 3)), costs=costs), Policy(1)
    best, domains = solve(instance, policy, "dp"), find_domains(instance, policy, 10**5)
    linear = linear_bound(instance, policy, domains, 60)
    assert linear.bound < 0
    assert linear.tighten(instance, policy, domains, int(best.cost)).type2[2] >= best.plan.periods[2].type2 == 9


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
