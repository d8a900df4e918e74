import math
import sys
import threading
from pathlib import Path

import pytest

from cpsat_planning import Plan, Policy, SolverError, SolverWarning, check, solve
from cpsat_planning.solvers.auto import scheduler
from cpsat_planning.solvers.runtime.bound_sources import BoundSource, whole_bound
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.related import learn_from, related
from cpsat_planning.solvers.runtime.search import Search
from experiments.sweeps import solving
from experiments.sweeps.config import parse_config
from tests.support.instances import example

GOOD = solve(example(), 1, "cpsat").plan


def new_search(problem=1):
    return Search(example(), Policy(problem), parse_options())


def test_a_bad_plan_is_refused():
    with pytest.raises(SolverError, match="checker rejects"):
        new_search().offer(Plan(GOOD.periods, GOOD.shipments[1:]))


@pytest.mark.parametrize(
    ("false", "left"),
    [
        (BoundSource.LABEL_SEARCH, BoundSource.SCIP),
        (BoundSource.LAGRANGIAN_RELAXATION, BoundSource.LINEAR_RELAXATION),
        (BoundSource.LINEAR_RELAXATION, BoundSource.TRIVIAL),
    ],
)
def test_a_false_bound_of_our_own_takes_with_it_only_those_that_rest_on_it(false, left):
    search = new_search()
    for bound, source in enumerate(("linear-relaxation", "lagrangian-relaxation", "scip", "label-search"), start=1):
        search.raise_bound(bound, BoundSource(source))
    search.raise_bound(search.offer(GOOD) + 1, false)
    assert (search.snapshot()[0], search.bound_source, search.done) == (GOOD, left, False)


def test_the_user_keeps_the_plan_and_is_warned_of_a_false_bound_of_our_own(monkeypatch):
    def overclaim(search):
        search.raise_bound(search.cost + 1, BoundSource.LABEL_SEARCH)

    monkeypatch.setattr(scheduler, "run", overclaim)
    with pytest.warns(SolverWarning, match="FAULT IN CPSAT-PLANNING. The label search gave a lower bound of"):
        result = solve(example(), 3)
    assert (result.status, result.bound_source) == ("feasible", "linear-relaxation") and result.lower_bound > 0
    assert check(example(), 3, result.plan).valid and "FAULT" in result.notes[0]
    (run,) = parse_config("", {"problems": 3, "generate": {"orders": 3, "periods": 3}}, Path()).runs
    outcome = solving.solve(run)
    assert outcome["status"] == "wrong" and outcome["checked"]


def test_a_bad_plan_is_not_preferred_to_one_of_the_same_cost():
    search = new_search()
    search.offer(GOOD)
    with pytest.raises(SolverError, match="checker rejects"):
        search.prefer(Plan(GOOD.periods, GOOD.shipments[1:]))


def test_an_own_methods_false_bound_is_an_error():
    search = new_search()
    search.raise_bound(search.offer(GOOD) + 1, BoundSource.OWN)
    with pytest.raises(SolverError, match="above a checked plan"):
        search.snapshot()


@pytest.mark.parametrize("interval", [0.005, 0.0123])
def test_searches_that_overlap_leave_the_switch_interval_as_it_was(interval):
    """The first to start is the first to end, which is the order that a plain restore gets wrong."""
    sys.setswitchinterval(interval)
    usual, first_is_in, second_is_in = sys.getswitchinterval(), threading.Event(), threading.Event()
    first = threading.Thread(target=new_search().together, args=([lambda: (first_is_in.set(), second_is_in.wait())],))
    first.start()
    first_is_in.wait()
    new_search().together([lambda: (second_is_in.set(), first.join())])
    left = sys.getswitchinterval()
    sys.setswitchinterval(0.005)
    assert left == usual


@pytest.mark.parametrize("plan_comes_first", [True, False])
def test_a_contradicted_solver_loses_its_bounds_and_no_more(plan_comes_first):
    search, cost = new_search(), new_search().offer(GOOD)
    search.raise_bound(70, BoundSource.LINEAR_RELAXATION)
    search.raise_bound(90, BoundSource.HIGHS)
    steps = [lambda: search.offer(GOOD), lambda: search.raise_bound(cost + 1, BoundSource.SCIP)]
    for step in steps if plan_comes_first else steps[::-1]:
        step()
    search.raise_bound(cost, BoundSource.SCIP)
    assert (search.snapshot(), search.bound_source, search.done) == ((GOOD, cost, 90), "highs", False)
    assert "SCIP gave a lower bound of" in search.faults.warnings[0]


def test_a_solver_that_fails_loses_its_earlier_bounds():
    search = new_search()
    search.raise_bound(90, BoundSource.CPSAT)
    search.faults.failures[BoundSource.CPSAT] = "CP-SAT failed"
    assert (search.bound, search.bound_source) == (0, "trivial")


def test_of_equal_bounds_our_own_is_named():
    search = new_search()
    for source in (BoundSource.SCIP, BoundSource.LAGRANGIAN_RELAXATION):
        search.raise_bound(5, source)
    assert search.bound_source == "lagrangian-relaxation"


@pytest.mark.parametrize(("learner", "teacher", "bound"), [(4, 1, 7), (1, 4, 0), (2, 3, 0)])
def test_a_bound_passes_only_to_a_stricter_policy(learner, teacher, bound):
    search, other = new_search(learner), new_search(teacher)
    other.raise_bound(7, BoundSource.LABEL_SEARCH)
    learn_from(search, other)
    assert search.bound == bound


def test_a_solver_contradicted_in_a_related_search_is_not_believed_here():
    search = new_search(3)
    with related(search, Policy(1)) as looser:
        looser.raise_bound(looser.offer(GOOD) + 1, BoundSource.SCIP)
    learn_from(search, looser)
    assert search.bound == 0


@pytest.mark.parametrize(("bound", "whole"), [(7.2, 7), (7.3, 8), (-3.0, 0), (math.inf, 0), (math.nan, 0)])
def test_a_float_bound_is_rounded_with_its_allowance(bound, whole):
    assert whole_bound(bound, 0.25) == whole


def test_a_solver_that_fails_loses_its_proof_that_there_is_no_plan():
    search = new_search()
    search.refute(BoundSource.CPSAT)
    assert search.is_refuted
    search.faults.failures[BoundSource.CPSAT] = "CP-SAT failed"
    assert not search.is_refuted


def test_a_solver_that_found_no_plan_loses_its_bounds_once_there_is_one():
    search = new_search()
    search.raise_bound(90, BoundSource.SCIP)
    search.refute(BoundSource.SCIP)
    search.offer(GOOD)
    assert (search.is_refuted, search.bound) == (False, 0) and "SCIP found no plan" in search.faults.warnings[0]
