"""Every method against known optima and against enumeration."""

from collections import defaultdict
from itertools import product

import pytest

from cpsat_planning import Policy, check, solve, state_graph
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.runtime.options import ENCODINGS
from experiments import generate
from tests.support.instances import enumerated, example, known_optima, orders
from tests.support.slices import slow

EXACT = [name for name, method in METHODS.items() if name != "heuristic" and not method.is_baseline]


def assert_optimal(cases, method, **options):
    for instance, problem, optimum in cases:
        if METHODS[method].pooled_only and problem not in (1, 5):
            continue
        if (lacks := METHODS[method].lacks) and lacks(instance, Policy(problem)):
            continue
        result = solve(instance, problem, method, 60, **options)
        expected = ("infeasible", None, None) if optimum is None else ("optimal", optimum, optimum)
        assert (result.status, result.cost, result.lower_bound) == expected, (instance.__dict__, problem)
        assert optimum is None or check(instance, problem, result.plan).cost == optimum


@pytest.mark.parametrize("stride", [7, slow(1)])
@pytest.mark.parametrize("method", EXACT)
def test_known_optima(method, stride):
    assert len(known_optima()) == 560
    assert_optimal(known_optima()[:: stride * {"highs": 5, "scip": 5, "model1": 3}.get(method, 1)], method)


@pytest.mark.parametrize("count", [12, slow(40)])
@pytest.mark.parametrize("method", EXACT)
def test_enumerated_optima(method, count):
    assert_optimal(enumerated(count), method)


def test_auto_on_one_thread():
    assert_optimal(enumerated(20), "auto", workers=1)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(("method", "count"), [("cpsat", 12), ("scip", 4), slow("cpsat", 40), slow("scip", 10)])
def test_encodings_and_theorems_keep_the_optimum(method, count, encoding):
    assert_optimal(enumerated(count), method, encoding=encoding, theorems="all")


def test_the_heuristic_finds_small_optima_and_never_overstates_its_bound():
    cases = [case for case in enumerated(12) if case[2] is not None]
    results = [
        (solve(instance, problem, "heuristic", workers=1, work_limit=0.05), best) for instance, problem, best in cases
    ]
    assert all(result.lower_bound <= best <= result.cost for result, best in results)
    assert sum(result.cost == best for result, best in results) > 0.8 * len(results)


def test_the_state_graph_is_a_further_witness():
    cases = [case for case in enumerated(24) if case[1] in (1, 5) and case[2] is not None and case[0].demand < 14]
    assert len(cases) > 10
    for instance, problem, optimum in cases:
        graph = state_graph(instance, problem)
        assert graph.cost == check(instance, problem, graph.plan).cost == optimum


def test_relations_between_the_six_optima():
    optima = defaultdict(dict)
    cases = [(instance, problem) for instance, problem, optimum in enumerated(40) if optimum is not None]
    cases += product((generate(seed, orders=6, periods=4) for seed in range(8)), range(1, 5))
    for instance, problem in cases:
        optima[instance][problem] = solve(instance, problem, "cpsat").cost
    for z in optima.values():
        assert z[1] <= z[2] <= z[4] and z[1] <= z[3] <= z[4]
        assert 5 not in z or z[2] <= z[5] <= z[6] == z[4] == z[3]
    assert any(z[1] < z[2] < z[4] for z in optima.values())


@pytest.mark.parametrize("method", METHODS)
def test_no_orders_cost_nothing(method):
    linear = {"costs": dict.fromkeys(("type1", "type2", "holding", "waiting"), 1)} if METHODS[method].lacks else {}
    result = solve(example(orders=[], **linear), 1, method)
    assert (result.status, result.cost, result.plan.shipments) == ("optimal", 0, ())


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_millions_of_units_build_no_long_table(method, problem):
    instance = example(
        vehicle_capacity=10**7, production_capacity=12 * 10**6, orders=orders((14 * 10**6, 2), (10**6, 4))
    )
    assert solve(instance, problem, method).status == "optimal"
