"""Annealing and filling keep their own accounts of a plan's cost, which must be the checker's."""

import random

import pytest

from cpsat_planning import Policy, Shipment, check
from cpsat_planning.problem.completion import allocate_by_deadline, plan_without_waste
from cpsat_planning.problem.plan import shipped_per_period
from cpsat_planning.solvers.auto.annealing import annealer
from cpsat_planning.solvers.auto.annealing.tasks import Anneal
from cpsat_planning.solvers.auto.beam import filling
from cpsat_planning.solvers.auto.beam.pruning_kernel import COST
from cpsat_planning.solvers.auto.task import Findings
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from tests.support.instances import orders, small
from tests.support.relaxations import constructed_variants, priced_at_random, relax

SEEDS = [30, pytest.param(400, marks=pytest.mark.slow)]
EVERY_KEY = {"max_early", "lateness", "opening_stock", "opening_vehicles", "storage_capacity", "dispatch_capacity"}


@pytest.mark.parametrize("seeds", SEEDS)
def test_annealing_saves_just_what_the_checker_says(monkeypatch, seeds):
    savings, anneal, keys = [], annealer.anneal, set()
    monkeypatch.setattr(annealer, "anneal", lambda *arguments: savings.append(anneal(*arguments)) or savings[-1])
    for search, optimum in constructed_variants(seeds):
        instance, policy = search.instance, search.policy
        shipments = search.plan.shipments
        if search.pools_orders:  # the annealer sees only totals, and ships those in turn
            shipments = allocate_by_deadline(instance, shipped_per_period(instance, shipments))
        start = plan_without_waste(instance, policy, shipments, [0] * instance.periods)
        report = check(instance, policy, annealer.Annealer(search, random.Random(0)).run(start, 3e-4))
        assert report.valid and optimum <= report.cost
        assert report.cost == pytest.approx(check(instance, policy, start).cost - savings[-1])
        keys |= set(instance.variant_keys if savings[-1] else ())
    assert keys == EVERY_KEY


@pytest.mark.parametrize("seeds", SEEDS)
def test_filling_charges_just_what_the_checker_says(monkeypatch, seeds):
    costs, fill_period, chance, keys = [], filling.fill_period, random.Random(0), set()

    def fill_and_note_costs(*arguments):
        count, steps = fill_period(*arguments)
        costs[:] = arguments[-3][:count, COST]
        return count, steps

    monkeypatch.setattr(filling, "fill_period", fill_and_note_costs)
    for search, optimum in constructed_variants(seeds, [3, 6]):
        if search.fleet_policy.shares_vehicles:
            dual = priced_at_random(search, chance)
            if plan := filling.fill_vehicles(relax(dual, True).frozen_at(dual.multipliers, True), 20, 1.0, chance):
                report = check(search.instance, search.policy, plan)
                assert report.valid and optimum <= report.cost == min(costs)
                keys |= set(search.instance.variant_keys)
    assert keys == EVERY_KEY


@pytest.mark.parametrize("limit", [{"dispatch_capacity": 1}, {"storage_capacity": 0}])
def test_annealing_mends_totals_that_break_a_limit_although_that_costs_more(limit):
    instance = small([2, 2, 1], orders((5, 3)), 2, {"type1": [10, 10, 1], "holding": 0}, **limit)
    search = Search(instance, Policy(1), parse_options(600, workers=1))
    broken = plan_without_waste(instance, search.policy, [Shipment("O0", 3, 5)], [0] * 3)
    assert not check(instance, 1, broken).valid
    annealer.Annealer(search, random.Random(0)).run(broken, 1e-3)
    assert search.cost == 21


@pytest.mark.parametrize(
    ("problem", "limit", "cost"), [(3, {"dispatch_capacity": 1}, 20), (4, {"storage_capacity": 0}, 40)]
)
def test_annealing_finds_a_first_plan_where_all_constructed_ones_break_a_limit(problem, limit, cost):
    """Only 3 + 2 and 4 + 1 fit."""
    instance = small([5, 5], orders((3, 2), (1, 2), (4, 2), (2, 2)), 5, **limit)
    search = Search(instance, Policy(problem), parse_options(600, workers=1))
    construct(search)
    assert search.plan is None
    Anneal(Findings(search), "annealing").run(1e-3)
    assert search.cost == cost
