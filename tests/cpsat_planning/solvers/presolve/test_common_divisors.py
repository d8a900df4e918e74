from dataclasses import replace

import pytest

from cpsat_planning import Order, Policy, SolverError, check, compare, solve
from cpsat_planning.problem.cost import Cost
from cpsat_planning.solvers.presolve.common_divisors import Scaling, scale_down
from tests.support.instances import enumerated, example, orders, small

GRAMS = 10**6


def in_grams_and_cents(instance, quantity=GRAMS, money=10**7):
    def scaled(cost, step=1):
        rates = (rate * money // step for rate in cost.rates)
        return Cost.from_pieces(cost.values[0] * money, zip((k * step for k in cost.knots), rates, strict=True))

    return replace(
        instance,
        vehicle_capacity=instance.vehicle_capacity * quantity,
        production_capacity=[capacity * quantity for capacity in instance.production_capacity],
        orders=[order._replace(size=order.size * quantity) for order in instance.orders],
        costs={
            name: [scaled(cost, quantity if name == "holding" else 1) for cost in costs]
            for name, costs in instance.whole_costs._asdict().items()
        },
    )


@pytest.mark.parametrize("method", ["cpsat", "scip", "model1", "auto"])
def test_common_divisors_cost_no_proof(method):
    for instance, problem, optimum in enumerated(10):
        if optimum is not None:
            large = in_grams_and_cents(instance)
            result = solve(large, problem, method)
            assert (result.status, result.cost) == ("optimal", round(optimum * 10**instance.decimals) * 10**7)
            assert result.instance is large and check(large, problem, result.plan).cost == result.cost


def test_a_comparison_is_in_the_users_units():
    small, large = (compare(instance).results for instance in (example(), in_grams_and_cents(example())))
    assert [result.cost for result in large.values()] == [result.cost * 10**9 for result in small.values()]


def test_a_capacity_that_limits_nothing_does_not_spoil_the_divisor():
    instance = example(vehicle_capacity=999_983, production_capacity=10**12 - 1, orders=orders((3000, 1), (5000, 4)))
    assert scale_down(instance).quantity == 1000


@pytest.mark.parametrize(
    "changes",
    [
        {
            "holding": [
                {"tiers": [{"up_to": 3, "rate": 0}, {"rate": 9}]},
                {"tiers": [{"up_to": 7, "rate": 0}, {"rate": 9}]},
                0,
            ]
        },
        {"holding": [{"fixed": 4, "rate": 1}, {"tiers": [{"up_to": 3, "rate": 9}, {"rate": 1}]}, 0]},
        {"production_capacity": [13, 7, 0]},
        {"vehicle_capacity": 15},
    ],
)
def test_scaling_keeps_the_optimum_where_one_number_is_no_multiple(changes):
    costs = {"type1": [1, 900, 900], "type2": 1, "holding": changes.get("holding", 1), "waiting": 0}
    supplies = {
        "periods": 3,
        "vehicle_capacity": 10,
        "production_capacity": [10, 10, 0],
        "type2_availability": [0, 0, 2],
    }
    instance = example(
        **{key: changes.get(key, value) for key, value in supplies.items()}, orders=orders((20, 3)), costs=costs
    )
    assert solve(instance, 1, "cpsat").cost == solve(instance, 1, "dp").cost


def test_a_vehicles_capacity_limits_the_divisor():
    """Two vehicles carry the 30 units. In units of 10, each would hold one, and it would take three."""
    scaled = scale_down(example(vehicle_capacity=15, production_capacity=10, orders=orders((30, 4)))).scaled
    assert scaled.vehicles_for(scaled.demand) == 2


def test_an_amount_at_which_a_holding_rate_rises_limits_the_divisor():
    holding = [{"tiers": [{"up_to": 3, "rate": 0}, {"rate": 9}]}, 0, 0]
    costs = {"type1": [900, 900, 900], "type2": 1, "holding": [*holding[:1], 2, 0], "waiting": 900}
    supplies = {
        "periods": 3,
        "vehicle_capacity": 10,
        "production_capacity": [10, 0, 10],
        "type2_availability": [1, 1, 1],
    }
    assert scale_down(example(**supplies, orders=orders((20, 3)), costs=costs)).quantity == 1


def test_a_plan_that_does_not_carry_over_gives_no_answer(monkeypatch):
    monkeypatch.setattr(Scaling, "original_plan", lambda self, plan: plan)
    with pytest.raises(SolverError, match="does not carry over"):
        solve(in_grams_and_cents(example()), Policy(1), "cpsat")


def test_a_cost_at_zero_limits_the_divisor_of_money():
    instance = example(costs={"type1": 100, "type2": 50, "holding": 10, "waiting": {"table": [3, 13]}})
    assert solve(instance, 1, "cpsat").cost == solve(instance, 1, "dp").cost


def test_a_rate_that_no_plan_pays_may_be_too_large_for_the_larger_unit():
    instance = small([2000], [Order("A", 2000, 1, late_cost=10**13 + 1)], load=1000)
    assert solve(instance, 1).cost == 20
