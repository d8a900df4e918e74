import random
from dataclasses import replace

import pytest

from cpsat_planning import InputError, Instance, Order, Policy, save_instance, solve
from cpsat_planning.errors import TooLargeError
from cpsat_planning.solvers.exact import polynomial
from cpsat_planning.solvers.exact.polynomial_cases import why_not_polynomial
from experiments import generate
from experiments.crosscheck.rules import least_cost

RATES = {"type1": 9, "type2": 4, "holding": 1, "waiting": 2}


def small(costs=(), **changes):
    keys = {"periods": 3, "vehicle_capacity": 4, "production_capacity": [5, 3, 6], "type2_availability": [2, 0, 0]}
    return Instance(**keys | changes, orders=[Order("A", 4, 2), Order("B", 8, 3)], costs=RATES | dict(costs))


def stationary(orders, periods, load, **recipe):
    return generate(
        orders=orders, periods=periods, vehicle_capacity=load, full_loads=True, cost_shape="stationary", **recipe
    )


def drawn(chance, policy, is_unlimited):
    """Rates may be 0, and the surcharge often rises by just the waiting rate."""
    periods, load = chance.randint(1, 4), chance.choice((1, 3, 5, 10**9 + 7) if policy.full_loads else (2, 3))
    sizes = [load * chance.randint(1, 2) if policy.full_loads else chance.randint(1, 4) for _ in range(3)]
    rates = {name: [chance.randint(0, 6) for _ in range(periods)] for name in RATES}
    if not is_unlimited:
        surcharge = chance.randint(0, 9)
        for t in range(periods):
            rates["type1"][t] = rates["type2"][t] + surcharge
            surcharge = chance.choice((chance.randint(0, surcharge), surcharge + rates["waiting"][t]))
    return Instance(
        periods=periods,
        vehicle_capacity=load,
        production_capacity=sum(sizes) if is_unlimited else [chance.randint(0, 4 * load) for _ in range(periods)],
        type2_availability=[chance.choice((0, 0, 1, 3)) for _ in range(periods)],
        opening_vehicles=chance.choice((0, 0, 2)),
        orders=[Order(f"O{i}", size, chance.randint((periods + 1) // 2, periods)) for i, size in enumerate(sizes)],
        costs=rates,
    )


@pytest.mark.parametrize(("problem", "is_unlimited"), [(5, False), (1, True), (2, True), (5, True)])
def test_it_finds_the_enumerated_optimum(problem, is_unlimited):
    chance, policy, proofs = random.Random(problem), Policy(problem), 0
    for _ in range(25 if is_unlimited else 80):
        instance = drawn(chance, policy, is_unlimited)
        result, optimum = solve(instance, problem, "polynomial"), least_cost(instance, policy)
        assert (result.cost, result.lower_bound) == (optimum, optimum), vars(instance)
        proofs += result.bound_source == "network-flow"
    assert proofs > 10


@pytest.mark.parametrize(
    ("instance", "problem", "words"),
    [
        (small(production_capacity=12), 3, "orders that may be split.* this is Problem 3"),
        (small({"holding": [1, {"fixed": 3, "rate": 1}, 1]}), 5, "costs.holding is not linear in period 2"),
        (small(production_capacity=[12, 11, 12]), 1, "production_capacity is 11 in period 2, below the 12"),
        (small({"type1": 3}), 5, "costs.type1 is below costs.type2 in period 1"),
        (small({"type1": [9, 11, 14]}), 5, "rises by more than costs.waiting from period 2 to 3"),
        (small(opening_stock=1), 5, "assumes no opening stock"),
        (small(storage_capacity=2), 5, "assumes unlimited storage"),
        (small(max_early=0), 5, "assumes no earliest periods"),
        (small({"lateness": 1}), 5, "assumes hard deadlines"),
    ],
)
def test_a_refusal_names_the_condition_that_fails(instance, problem, words):
    with pytest.raises(InputError, match=words):
        solve(instance, problem, "polynomial")


def test_the_command_exits_with_2_on_a_refusal(command):
    save_instance(small(), "small.json")
    code, _, err = command("solve", "small.json", "--problem", 2, "--method", "polynomial")
    assert code == 2 and "needs unlimited production" in " ".join(err.split())


def test_the_surcharge_is_free_where_no_type2_vehicle_arrives():
    instance = small({"type1": [1, 20, 3]}, type2_availability=0)
    assert solve(instance, 5, "polynomial").lower_bound == least_cost(instance, Policy(5))
    assert why_not_polynomial(replace(instance, opening_vehicles=1), Policy(5))


def test_the_work_does_not_grow_with_the_numbers():
    cases = [stationary(20, 12, 997), stationary(20, 12, 999_983), stationary(20, 12, 997, demand=997 * 10**6)]
    results = [solve(instance, 5, "polynomial") for instance in cases]
    assert {result.status for result in results} == {"optimal"}
    assert max(result.work for result in results) < 1.2 * min(result.work for result in results)


def test_a_work_limit_keeps_the_flow_from_starting():
    result = solve(stationary(200, 200, 999_983), 5, "polynomial", work_limit=0.2)
    assert (result.status, result.stopped_by, result.lower_bound) == ("feasible", "work", 0)


def test_too_large_a_network_is_refused_and_left_out_of_auto(monkeypatch):
    monkeypatch.setattr(polynomial, "MOST_ARCS", 10)
    with pytest.raises(TooLargeError, match="arcs, and the limit is 10"):
        solve(small(), 5, "polynomial")
    assert solve(small(), 5, workers=1).bound_source != "network-flow"


def test_auto_takes_the_step_only_in_a_polynomial_case():
    assert solve(small(), 5, workers=1).bound_source == "network-flow"
    assert "polynomial" not in [step.name for step in solve(small(), 1, workers=1).steps]
