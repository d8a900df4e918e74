"""A general solver's word counts only within its limits, and its faults cost nothing but its own bound."""

import json
import warnings
from dataclasses import replace

import pytest

from cpsat_planning import Policy, SolverWarning, check, load_instance, solve
from cpsat_planning.solvers.backends import cpsat_jobs, mip, trust
from cpsat_planning.solvers.backends.cpsat import Finding, new_solver, settle, to_cp_model
from cpsat_planning.solvers.backends.linear_model import LinearModel, Row
from cpsat_planning.solvers.backends.mathopt import solve_proto, to_proto
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.workers import Worker, WorkerFailure
from experiments.crosscheck.enumeration import optimum
from tests.support.instances import ROOT, example

LARGE = ROOT / "tests" / "data" / "large-numbers"
KNOWN = json.loads((LARGE / "optima.json").read_text())
OPTIMUM = solve(example(), 2, "cpsat").cost


@pytest.mark.filterwarnings("ignore::cpsat_planning.SolverWarning")
@pytest.mark.parametrize("name", KNOWN)
def test_instances_that_mislead_a_solver(name, capfd):
    instance, (problem, method, optimum) = load_instance(LARGE / name), KNOWN[name].values()
    result = solve(instance, problem, method, workers=1)
    assert (result.status, result.bound_source) == ("feasible", "linear-relaxation")
    assert 0 < result.lower_bound <= optimum <= result.cost == check(instance, problem, result.plan).cost
    assert "numbers are too large" in result.notes[-1] and capfd.readouterr() == ("", "")
    assert method != "cpsat" or result.cost == optimum
    by_auto = solve(instance, problem, workers=1)
    assert (by_auto.status, by_auto.cost, by_auto.bound_source, by_auto.notes) == (
        "optimal",
        optimum,
        "label-search",
        (),
    )


@pytest.mark.parametrize(
    ("method", "source"),
    [("cpsat", "cpsat"), ("model1", "cpsat"), ("highs", "highs"), ("scip", "scip"), ("dp", "recursion")],
)
def test_a_result_names_what_proved_its_bound(method, source):
    assert solve(example(), 1, method).bound_source == source


def model_with(coefficient=1, high=1, side=1, cost=1):
    model = LinearModel()
    model.at_least({model.variable(1, 0, cost): coefficient, model.variable(high, 0): 1}, side)
    model.at_most({model.variable(0, 0, cost=10**14): 10**12}, 0)
    return model


@pytest.mark.parametrize(
    ("number", "limit"), [("coefficient", 10**4), ("high", 10**5), ("side", 10**5), ("cost", 10**6)]
)
def test_a_mip_solver_is_trusted_up_to_each_limit(number, limit):
    doubts = [trust.trust_in_mip(BoundSource.SCIP, model_with(**{number: n})).doubt for n in (limit, limit + 1)]
    assert doubts[0] is None and f"{limit + 1:,}" in str(doubts[1])


@pytest.mark.parametrize("as_proto", [False, True])
def test_cpsat_is_trusted_while_a_rows_terms_total_little(as_proto):
    def judged(**numbers):
        model = model_with(**numbers)
        return trust.trust_in_cpsat(to_cp_model(model, hinted=False) if as_proto else model)

    assert judged(coefficient=2**27, high=2**27).doubt is None
    assert "too large" in str(judged(coefficient=2**27, high=2**27 + 1).doubt)
    assert [judged(cost=cost).needs_safe_presolve for cost in (2**20, 2**31)] == [False, True]


@pytest.mark.parametrize(
    ("cost", "bound", "whole"), [(1, 50.005, 50), (1, 50.1, 51), (10**6, 51, 50), (1, 1e10, 10**10 - 10)]
)
def test_a_mip_bound_is_lowered_by_what_the_tolerances_can_hide(cost, bound, whole):
    search = Search(example(), Policy(1), parse_options())
    trust.trust_in_mip(BoundSource.HIGHS, model_with(cost=cost)).pass_bound(search, bound)
    assert search.bound == whole


@pytest.mark.parametrize(
    ("size", "needed", "finding"),
    [
        (9, 9, Finding.OPTIMAL),
        (9, 99, Finding.INFEASIBLE),
        (2**32, 9, Finding.SOLUTION),
        (2**32, 2**40, Finding.NOTHING),
    ],
)
def test_a_claims_own_model_is_held_to_the_same_limits(size, needed, finding):
    model = to_cp_model(model_with(coefficient=size, side=needed), hinted=False)
    assert settle(new_solver(60, workers=1, seed=0), model) is finding


def test_model1_is_held_to_the_same_limits(monkeypatch):
    monkeypatch.setattr(trust, "CPSAT_ROW_LIMIT", 10)
    result = solve(example(), 2, "model1")
    assert result.bound_source == "linear-relaxation" and "too large" in result.notes[-1]


@pytest.mark.parametrize("doubt", [None, "the numbers are too large"])
def test_only_a_trusted_solver_shows_that_there_is_no_plan(doubt):
    search = Search(example(dispatch_capacity=0), Policy(1), parse_options())
    trust.Trust(BoundSource.HIGHS, doubt, 0.0).report_no_plan(search)
    assert search.is_refuted == (doubt is None)


def assert_survives(method, words):
    with pytest.warns(SolverWarning, match=words):
        result = solve(example(), 2, method)
    assert 0 < result.lower_bound <= OPTIMUM <= result.cost == check(example(), 2, result.plan).cost
    assert result.bound_source == "linear-relaxation" and words in " ".join(result.notes)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"bound": 1e6}, "above a checked plan"),
        ({"is_infeasible": True, "values": []}, "found no plan"),
        ({"failure": "numerical trouble"}, "numerical trouble"),
    ],
)
def test_a_mip_solvers_fault_leaves_a_plan_a_bound_and_a_warning(monkeypatch, fault, words):
    ask = mip._ask
    monkeypatch.setattr(mip, "_ask", lambda *arguments: replace(ask(*arguments), **fault))
    assert_survives("highs", words)


@pytest.mark.parametrize("method", ["scip", "cpsat", "model1"])
def test_so_does_a_solver_that_crashes(monkeypatch, method):
    def crash(*arguments, **limits):
        raise WorkerFailure("crashed", "the process ended with code -11")

    monkeypatch.setattr(Worker, "call", crash)
    assert_survives(method, "code -11")


@pytest.mark.parametrize(("row", "words"), [((1, 2, 0), "found no plan"), ((2**62 - 1, 1, 2**62 - 1), "overflow")])
def test_so_does_cpsat(monkeypatch, row, words):
    def spoilt(search, job, listeners):
        job.model.at_least({job.model.variable(row[0], 0): 1, job.model.variable(row[2], 0): 1}, row[1])
        return run(search, job, listeners)

    run = cpsat_jobs._run
    monkeypatch.setattr(cpsat_jobs, "_run", spoilt)
    assert_survives("cpsat", words)


@pytest.mark.filterwarnings("ignore::cpsat_planning.SolverWarning")
def test_the_caller_outlives_a_presolve_that_aborts():
    """OR-Tools 9.15 ends its process with a failed check on this model."""
    instance = load_instance(ROOT / "tests/data/cpsat-aborts.json")
    result = solve(instance, 2, "cpsat", workers=1, seed=463)
    assert result.lower_bound <= optimum(instance, Policy(2)) <= result.cost
    assert solve(example(), 2, "cpsat").cost == OPTIMUM


def test_highs_runs_without_the_presolve_that_cuts_off_an_optimum():
    """The model itself is stored, since any change to its rows can hide the fault."""
    stored = json.loads((ROOT / "tests/data/highs-presolve.json").read_text())
    rows = [Row(dict(terms), low, high) for terms, low, high in stored.pop("rows")]
    proto = to_proto(LinearModel(rows=rows, **stored))
    assert solve_proto(proto, "HIGHS", 60).bound == pytest.approx(solve_proto(proto, "GSCIP", 60).bound)


def test_a_solver_that_ends_badly_gives_no_bound():
    answer = solve_proto(to_proto(model_with(side=5)), "GSCIP", 60)
    assert answer.is_infeasible and answer.bound == -float("inf")


def test_a_sound_solve_warns_of_nothing():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert solve(example(), 2, "scip").notes == ()


def test_a_cpsat_bound_that_is_high_by_rounding_gains_no_unit():
    search = Search(example(), Policy(1), parse_options())
    trust.trust_in_cpsat(model_with()).pass_bound(search, 50.000001)
    assert search.bound == 50


@pytest.mark.parametrize(("cost", "is_safe"), [(1, False), (2**31, True)])
def test_a_claims_own_model_gets_the_safe_presolve_too(cost, is_safe):
    solver = new_solver(60, workers=1, seed=0)
    settle(solver, to_cp_model(model_with(cost=cost), hinted=False))
    assert (solver.parameters.presolve_inclusion_work_limit == 0) is is_safe


@pytest.mark.parametrize(("cost", "parameters"), [(1, {}), (2**31, {"presolve_inclusion_work_limit": 0})])
def test_a_job_gets_the_safe_presolve_where_its_numbers_need_it(monkeypatch, cost, parameters):
    model, sent = model_with(cost=cost), []
    monkeypatch.setattr(cpsat_jobs, "_run", lambda search, job, listeners: sent.append(job) or cpsat_jobs.Outcome())
    search = Search(example(), Policy(1), parse_options())
    cpsat_jobs.find_plans(search, cpsat_jobs.Job(model, 1, 0), trust.trust_in_cpsat(model), read_plan=None)
    assert [job.parameters for job in sent] == [parameters]
