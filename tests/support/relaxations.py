"""Lagrangian relaxations of the enumerated instances, most of whose costs break the paper's conditions."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from cpsat_planning import Policy
from cpsat_planning.solvers.auto.beam.extensions import any_subset, running_totals
from cpsat_planning.solvers.auto.relaxed_dp.bundle import Bundle
from cpsat_planning.solvers.auto.relaxed_dp.coordinates import Coordinates
from cpsat_planning.solvers.auto.relaxed_dp.item_dual import ItemDual
from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import Relaxation
from cpsat_planning.solvers.auto.relaxed_dp.linear import linear_bound
from cpsat_planning.solvers.auto.relaxed_dp.resolution import Resolution
from cpsat_planning.solvers.auto.steps import STEPS
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.presolve.domains import find_domains
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from tests.support.instances import enumerated, enumerated_variants, example, orders


def started(instance, problem, kind=Search, **tuning):
    search = kind(instance, Policy(problem), replace(parse_options(600, workers=1), parameters=tuning))
    construct(search)
    return ItemDual(search, linear_bound_on_all_plans(instance, search.policy))


@cache
def linear_bound_on_all_plans(instance, policy):
    """A search without a plan leaves none out for its cost."""
    return linear_bound(Search(instance, policy, parse_options(600, workers=1)), 60)


def steps_named(*names):
    return [step for step in STEPS if step.name in names]


def feasible(count, problems=range(1, 7)):
    for instance, problem, optimum in enumerated(count, problems):
        if optimum:  # at 0 the search is over before it starts
            yield started(instance, problem), round(optimum * 10**instance.decimals)


def constructed_variants(count, problems=range(1, 7), **tuning):
    """(search, optimum), wherever construction finds a plan that costs anything."""
    for instance, problem, optimum in enumerated_variants(count, problems):
        search = Search(instance, Policy(problem), replace(parse_options(600, workers=1), parameters=tuning))
        construct(search)
        if search.plan and optimum:
            yield search, optimum


def priced_at_random(search, chance):
    """A dual whose multipliers are shaken, and whose spans and tolls have any prices."""
    linear = linear_bound_on_all_plans(search.instance, search.policy)
    spans, tolls = ([chance.uniform(0, 12) for _ in each] for each in (linear.spans, linear.capacity_duals))
    dual = ItemDual(search, chance.choice((linear, replace(linear, span_duals=spans, capacity_duals=tolls))))
    dual.multipliers = chance.choice((dual.multipliers, shaken(dual.multipliers, chance)))
    return dual


def relax(dual, tracks_held, cell=1, grain=0, folds=False):
    domains = find_domains(dual.search.instance, dual.search.policy)
    packs_whole = not dual.search.policy.splits and dual.search.fleet_policy is dual.search.policy
    resolution = Resolution(domains, tracks_held, cell, grain * packs_whole, folds)
    return Relaxation(dual.search, dual.arrays, dual.items, resolution)


def improved(dual, relaxation, work):
    coordinates = Coordinates(dual.search, dual.items, dual.multipliers)
    bundle = Bundle(dual.search, np.zeros_like(coordinates.least), coordinates.least)
    bundle.improve(partial(coordinates.evaluate, relaxation), work)
    return coordinates.multipliers(bundle.point)


def shaken(multipliers, chance):
    def shake(values):
        return np.array(
            [value * chance.uniform(0.5, 1.5) + chance.choice((0, 0, 40 * chance.random())) for value in values]
        )

    return replace(multipliers, **{kind: shake(getattr(multipliers, kind)) for kind in ("items", "type2", "fleet")})


def drowned(dual, chance):
    """Huge multipliers on what is due first. That can ship only once, so they cancel, but for their rounding."""
    huge = np.array([chance.uniform(1e17, 1e18) for _ in dual.items.deadlines]) * (dual.items.deadlines == 0)
    return replace(dual.multipliers, items=dual.multipliers.items + huge)


def all_extensions(dual, multipliers):
    if dual.search.pools_orders:
        return running_totals(dual.search, dual.items, multipliers.items)[-1]
    return any_subset(dual.search.instance, dual.search.policy, dual.items, multipliers.items)


def without_stock_or_held(dual):
    everything, none = dual.domains(), [0] * dual.search.instance.periods
    return Relaxation(
        dual.search, dual.arrays, dual.items, Resolution(replace(everything, stock=none, held=none), True)
    )


def needs_a_held_vehicle():
    """A vehicle that arrives first is best held to the end. Construction misses that, as waiting starts dear."""
    costs = {"type1": 100, "type2": 1, "holding": 500, "waiting": {"fixed": 150, "rate": 1}}
    supplies = {"periods": 2, "vehicle_capacity": 5, "production_capacity": [0, 20], "type2_availability": [4, 0]}
    dual = started(example(**supplies, orders=orders((20, 2)), costs=costs), 4)
    assert dual.search.cost == 400
    return dual, 158
