import random
from dataclasses import replace

import pytest

from cpsat_planning import Policy, check, solve
from cpsat_planning.problem.checker import price
from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import Evaluation
from cpsat_planning.solvers.auto.subproblems.relaxed_problems import papers_problem
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.related import related, relaxed
from cpsat_planning.solvers.runtime.search import Search
from experiments import generate
from experiments.audit.cases import SHAPES, draw_case
from experiments.audit.trial import audit, run_trial
from experiments.audit.witness import Witness, slightly_dearer
from experiments.crosscheck.variants import KEYS

CASES = [draw_case(seed) for seed in range(84)]
INSTANCE = generate(2, orders=15, periods=6, cost_shape="concave")


def test_cases_have_every_shape_and_are_seeded():
    assert {case.instance.name.split("-", 2)[2].replace("-", " ") for case in CASES} == set(SHAPES)
    counts = [len(case.instance.orders) for case in CASES]
    assert 15 <= min(counts) < 20 and 500 < max(counts) <= 1000 and draw_case(5) == CASES[5]


def test_cases_have_every_key_and_a_plan_that_is_valid_under_them():
    assert {key for case in CASES for key in case.keys} > set(KEYS)
    for instance, policy, plan, *_ in CASES:
        assert check(instance, policy, plan).valid, instance.name


def test_a_planted_plan_meets_the_linear_bound():
    planted = [case for case in CASES if case.is_planted and not case.instance.rules]
    assert len(planted) > 10 and any(case.keys for case in planted)
    for instance, policy, plan, *_ in planted:
        assert solve(instance, policy, "heuristic", start=plan).lower_bound == check(instance, policy, plan).cost


@pytest.mark.parametrize("seed", [0, 8, 15])
def test_a_few_trials_have_no_fault(seed):
    trial = run_trial(seed)
    assert trial["outcomes"] and trial["faults"] == []


def test_the_search_starts_dearer_than_the_witness_and_stays_so():
    best, worse = solve(INSTANCE, 1), solve(INSTANCE, 1, time_limit=0)
    search = Search(INSTANCE, Policy(1), parse_options())
    start = search.offer(slightly_dearer(INSTANCE, Policy(1), worse.plan, random.Random(0)))
    witness = Witness(search, worse.plan)
    search.offer(best.plan)
    assert search.cost == start > sum(price(INSTANCE, worse.plan)) and witness.plan is best.plan


def test_it_catches_a_bound_that_is_too_high(monkeypatch):
    plan = solve(INSTANCE, 1).plan
    monkeypatch.setattr(Evaluation, "bound", sum(price(INSTANCE, plan)) + 1)
    faults = audit(INSTANCE, Policy(1), plan, parse_options(60, workers=1)).faults
    assert "from lagrangian-relaxation, is above the witness" in faults[0]


def test_it_catches_a_domain_that_is_too_narrow(monkeypatch):
    plan = solve(INSTANCE, 1).plan
    monkeypatch.setattr(LinearBound, "tighten", lambda self, i, p, domains, *_: replace(domains, type2=[0] * 6))
    assert "`type2` is limited to 0" in audit(INSTANCE, Policy(1), plan, parse_options(60, workers=1)).faults[0]


def witnessed(instance):
    search = Search(instance, Policy(1), parse_options())
    return search, Witness(search, solve(instance, 1, time_limit=0).plan)


def test_a_limit_on_stock_must_cover_what_is_left_of_the_opening_stock():
    search, witness = witnessed(replace(INSTANCE, opening_stock=3 * INSTANCE.demand))
    domains = search.domains()
    assert witness.faults == []
    search.domains(replace(domains, stock=[INSTANCE.demand] * 6))
    assert "`stock` is limited to" in witness.faults[0]


def test_it_follows_the_search_of_a_relaxed_instance_but_not_of_another():
    search, witness = witnessed(replace(INSTANCE, max_early=1))
    with related(search, Policy(1), instance=replace(INSTANCE, production_capacity=0)) as other:
        other.domains(replace(search.domains(), vehicles=[0] * 6))
    assert witness.faults == []
    with relaxed(search, papers_problem(search.instance)) as looser:
        looser.domains(replace(looser.domains(), vehicles=[0] * 6))
        looser.raise_bound(witness.cost + 1, BoundSource.LABEL_SEARCH)
    assert "`vehicles` is limited to 0" in witness.faults[0] and "above the witness" in witness.faults[1]
