import json
from dataclasses import replace

import pytest

from cpsat_planning import InputError, Instance, Policy, Status, load_instance, solve
from cpsat_planning.problem.conflict import Conflict, ConflictingLimit
from cpsat_planning.solvers.backends import trust
from cpsat_planning.solvers.backends.covered_parameters import COVERED_VALUES
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.runtime.caps import CAP_RANGES
from cpsat_planning.solvers.runtime.options import parse_options
from experiments.crosscheck import trial
from experiments.crosscheck.__main__ import CROSSCHECK
from experiments.crosscheck.cases import Case, draw_case
from experiments.crosscheck.command import run_trials
from experiments.crosscheck.conflicts import judge_conflict
from experiments.crosscheck.enumeration import optimum
from experiments.crosscheck.rules import RULES, least_cost
from experiments.crosscheck.variants import KEYS
from tests.support import enumeration as by_units
from tests.support.instances import ROOT, enumerated, example, orders
from tests.support.slices import slow

LARGE = ROOT / "tests" / "data" / "large-numbers"
EXTENDED = (ROOT / "tests" / "data" / "extended-optima.jsonl").read_text().splitlines()


def test_its_enumeration_agrees_with_the_one_by_units():
    cases = [case for case in enumerated(30) if case[1] > 2 or case[0].demand <= 3 * case[0].vehicle_capacity]
    assert {problem for _, problem, _ in cases} == {1, 2, 3, 4, 5, 6}
    for instance, problem, best in cases:
        assert optimum(instance, Policy(problem)) == (None if best is None else round(best * 10**instance.decimals))


@pytest.mark.parametrize("stride", [12, slow(1)])
def test_both_enumerations_have_the_known_optima_of_the_variants(stride):
    for case in map(json.loads, EXTENDED[::stride]):
        instance = Instance(**case["instance"])
        for problem, known in case["optimum"].items():
            exact = least_cost(instance, Policy(int(problem)))
            assert (exact and float(exact)) == known == by_units.optimum(instance, int(problem)), instance.name


def test_its_enumeration_has_the_known_optima_of_large_numbers():
    for name, known in json.loads((LARGE / "optima.json").read_text()).items():
        assert optimum(load_instance(LARGE / name), Policy(known["problem"])) == known["optimum"]


def test_cases_are_seeded_and_reach_from_one_to_the_limits():
    cases = list(map(draw_case, range(300)))
    assert {key for case in cases for key in case.keys} == {*KEYS, *RULES}
    assert 120 < sum(bool(case.keys) for case in cases) < 180
    for has_keys in (False, True):
        demands = [case.instance.demand for case in cases if bool(case.keys) == has_keys]
        assert min(demands) < 10 and max(demands) > 10**10
    assert all(draw_case(seed)[:3] == cases[seed][:3] for seed in range(10))


def test_a_slice_has_no_fault_and_resumes(tmp_path):
    path = tmp_path / "trials.jsonl"
    first = run_trials(CROSSCHECK, path, solves=20, first_seed=0, jobs=1)
    path.write_bytes(path.read_bytes() + b'{"seed": 9')
    trials = run_trials(CROSSCHECK, path, solves=150, first_seed=0, jobs=1)
    assert trials[: len(first)] == first and [each["seed"] for each in trials] == list(range(len(trials)))
    assert [fault for each in trials for fault in each["faults"]] == []
    assert len({method for each in trials for method in each["outcomes"]}) >= len(trial.CHECKED_METHODS) - 2
    assert len({name for each in trials for name in each["covered"]} & set(CAP_RANGES)) > len(CAP_RANGES) / 2


def test_it_catches_a_cpsat_parameter_that_is_trusted_wrongly(monkeypatch):
    monkeypatch.setitem(COVERED_VALUES, "max_presolve_iterations", (0,))
    monkeypatch.setattr(trial, "CHECKED_METHODS", {"cpsat with parameters": trial.CHECKED_METHODS["cpsat"]})
    monkeypatch.setattr(trial, "draw_cpsat_parameters", lambda chance: {"max_presolve_iterations": 0})
    assert any(trial.run_trial(seed)["faults"] for seed in range(300) if "table-" in draw_case(seed)[0].name)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower_bound": 1e6}, "above the optimum"),
        ({"cost": 1e6}, "optimal, but"),
        ({"status": Status.INFEASIBLE}, "the status is infeasible"),
        ({"status": Status.INFEASIBLE}, "names no cause"),
    ],
)
def test_each_kind_of_fault_is_seen(changes, words):
    result = solve(example(), 1, "cpsat")
    assert list(trial.find_faults(result, result.cost)) == []
    assert words in " ".join(trial.find_faults(replace(result, **changes), result.cost))


def test_a_plan_where_there_is_none_is_a_fault_and_no_answer_is_not():
    result = solve(example(), 1, time_limit=0)
    assert "but the optimum is None" in next(trial.find_faults(result, None))
    assert list(trial.find_faults(replace(result, status=Status.UNKNOWN, plan=None), None)) == []


@pytest.mark.parametrize(
    ("method", "instance", "remedy", "is_fair"),
    [
        ("dp", example(max_early=1), "; use auto, cpsat", True),
        ("dp", example(max_early=1), "", False),
        ("dp", example(), "; use auto, cpsat", False),
        ("highs", example(max_early=1), "; use auto, cpsat", False),
    ],
)
def test_a_variant_may_be_refused_only_by_naming_another_method(method, instance, remedy, is_fair):
    assert trial._is_fair_refusal(InputError(f"method: it cannot{remedy}"), METHODS[method], instance) == is_fair


@pytest.mark.parametrize(
    ("names", "periods", "words"),
    [
        (["O0"], [1, 2], None),
        (["O0"], [2], "some plan keeps to all"),
        (["O0", "O1"], [1, 2], "O1 plays no part"),
        (["O0"], [1, 2, 3], "period=3, most=0) plays no part"),
        (["O0"], [1, 2, 4], "does not have"),
    ],
)
def test_a_conflict_must_have_no_plan_and_nothing_to_spare(names, periods, words):
    instance = example(dispatch_capacity=[0, 0, 0, 5], orders=orders((5, 2), (5, 4)))
    limits = tuple(ConflictingLimit("dispatch_capacity", period, 0) for period in periods)
    faults = judge_conflict(instance, Policy(1), Conflict(tuple(names), limits, is_minimal=True)).faults
    assert [words in fault for fault in faults] == [True] * bool(words)


def test_it_catches_a_solver_that_is_trusted_too_far(monkeypatch):
    monkeypatch.setattr(trial, "draw_case", lambda seed: Case(load_instance(LARGE / "cpsat-3.json"), Policy(4)))
    monkeypatch.setattr(trial, "CHECKED_METHODS", {"cpsat": trial.CHECKED_METHODS["cpsat"]})
    monkeypatch.setattr(trial, "_draw_options", lambda *_: parse_options(workers=1))
    monkeypatch.setattr(trust, "_excess", lambda *_: None)
    monkeypatch.setattr(trust, "_CPSAT_PRECAUTION", 2**62)
    assert "1,615,190,706, above" in trial.run_trial(0)["faults"][0]
