"""With one worker, a run that the clock does not end depends on nothing but its input."""

import json
import os
import random
import time
from types import SimpleNamespace

import pytest

from cpsat_planning import compare, save_instance, solve
from cpsat_planning.io.results import result_document
from experiments import generate
from tests.support.processes import start

SMALL = generate(orders=14, periods=6, cost_shape="concave")
MEDIUM = generate(orders=70, periods=12, cost_shape="concave")
# None of these is proved within its work.
CUT_SHORT = [
    *(("auto", MEDIUM, problem, 0.15) for problem in (2, 4)),
    ("auto", generate(orders=70, periods=12, vehicle_capacity=2000, cost_shape="concave"), 3, 0.2),
    ("auto", generate(orders=400, periods=12, cost_shape="concave"), 1, 0.05),
    ("heuristic", MEDIUM, 4, 0.05),
    ("cpsat", SMALL, 2, 0.1),
    ("model1", SMALL, 2, 0.1),
    ("highs", generate(orders=14, periods=7, cost_shape="concave"), 2, 0.01),
    ("scip", SMALL, 2, 0.01),
    ("dp", SMALL, 1, 0.001),
]


def answer(result):
    """All of its document that is not a time."""
    document = json.loads(json.dumps(result if isinstance(result, dict) else result_document(result), default=float))
    steps = [step | {"seconds": None} for step in document["steps"]]
    return steps, {key: document[key] for key in ("plan", "cost", "lower_bound", "work", "stopped_by", "plan_source")}


@pytest.fixture
def distort_the_clock(monkeypatch):
    """From then on it jumps ahead at random whenever it is read, as on a machine that is heavily loaded."""

    def distort():
        chance, lost = random.Random(0), 0.0

        def perf_counter():
            nonlocal lost
            lost += chance.choice((0, 0, 0.01, 0.3))
            return time.perf_counter() + lost

        for module in ("runtime.search", "runtime.work", "auto.scheduler", "compare"):
            monkeypatch.setattr(f"cpsat_planning.solvers.{module}.time", SimpleNamespace(perf_counter=perf_counter))

    return distort


@pytest.mark.parametrize(
    ("method", "instance", "problem", "work"), CUT_SHORT, ids=[f"{case[0]}-{case[2]}" for case in CUT_SHORT]
)
def test_a_work_limit_gives_one_answer_under_any_time_limit_and_clock(
    distort_the_clock, method, instance, problem, work
):
    def run(time_limit):
        return answer(solve(instance, problem, method, time_limit, workers=1, work_limit=work))

    first = run(60)
    distort_the_clock()
    assert first[1]["stopped_by"] == "work" and run(10**6) == first


@pytest.mark.parametrize("problem", range(1, 5))
def test_so_does_a_proof_without_a_work_limit(distort_the_clock, problem):
    """Its work may differ: a general solver goes on for a moment after it has sent what ends the search."""
    instance = generate(1, orders=10, periods=5, cost_shape="concave")
    first = solve(instance, problem, time_limit=60, workers=1)
    distort_the_clock()
    second = solve(instance, problem, time_limit=10**6, workers=1)
    assert first.stopped_by == second.stopped_by == "proof"
    assert (first.plan, first.cost, first.lower_bound) == (second.plan, second.cost, second.lower_bound)


def test_so_does_a_comparison(distort_the_clock):
    def run(time_limit):
        return [answer(result) for result in compare(MEDIUM, time_limit, workers=1, work_limit=0.2).results.values()]

    first = run(240)
    distort_the_clock()
    assert "work" in [figures["stopped_by"] for _, figures in first] and run(10**6) == first


def test_so_does_cpsats_own_deterministic_limit():
    parameters = {"max_deterministic_time": 0.02}
    instance = generate(orders=30, periods=8, cost_shape="concave")
    short, long = (answer(solve(instance, 4, "cpsat", limit, workers=1, parameters=parameters)) for limit in (15, 900))
    assert short[1]["stopped_by"] == "finished" and short == long


@pytest.mark.slow
def test_another_process_with_other_hashes_gives_the_same_answer(tmp_path):
    save_instance(MEDIUM, tmp_path / "instance.json")
    hashes = {"PYTHONHASHSEED": "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"}
    limits = "--workers", 1, "--work-limit", 0.4, "--time-limit", 600
    process = start("compare", tmp_path / "instance.json", *limits, "--json", env=os.environ | hashes)
    here = compare(MEDIUM, 600, workers=1, work_limit=0.4).results
    there = json.loads(process.communicate()[0])["results"]
    assert {int(n): answer(each) for n, each in there.items()} == {n: answer(each) for n, each in here.items()}


def test_another_seed_gives_another_plan():
    first, second = (solve(MEDIUM, 4, "heuristic", 60, workers=1, work_limit=0.05, seed=seed) for seed in (0, 1))
    assert first.plan != second.plan
