import math
from dataclasses import FrozenInstanceError
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpsat_planning import InputError, Policy, cost_conditions, solve
from cpsat_planning.problem.conditions import applicable_theorems
from cpsat_planning.problem.cost_forms import cost_to_form, parse_cost
from cpsat_planning.problem.policy import parse_policy
from tests.support.instances import example, example_costs, orders


@pytest.mark.parametrize(
    ("form", "values"),
    [
        (0.1, ["0", "0.1", "0.2", "0.3", "0.4"]),
        ({"fixed": 20, "rate": 100}, [0, 120, 220, 320, 420]),
        ({"tiers": [{"up_to": 2, "rate": 60}, {"rate": 45.5}]}, [0, 60, 120, "165.5", 211]),
        ({"fixed": 5, "tiers": [{"up_to": 1, "rate": 3}, {"rate": 1}]}, [0, 8, 9, 10, 11]),
        ({"table": [1, 5, 12]}, [1, 5, 12, 19, 26]),
        (math.sqrt, [0, 1, "1.414214", "1.732051", 2]),
    ],
)
def test_cost_forms_are_exact(form, values):
    assert [parse_cost(form, 4)(amount) for amount in range(5)] == list(map(Decimal, values))


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.decimals(0, 1000, places=3), min_size=2, max_size=8))
def test_a_table_survives_being_written(steps):
    table = [sum(steps[: count + 1]) for count in range(len(steps))]
    cost = parse_cost({"table": table}, 0)
    assert [cost(amount) for amount in range(len(table))] == table
    assert parse_cost(cost_to_form(cost), 0) == cost


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"production_capacity": [1, 2]}, "production_capacity: has 2 entries for 4 periods"),
        ({"orders": orders((-1, 1))}, "size: -1 is too small"),
        ({"orders": orders((1.5, 1))}, "size: 1.5 is fractional"),
        ({"orders": orders((True, 1))}, "not a number"),
        ({"orders": orders((1, 5))}, "outside the horizon"),
        ({"orders": orders((1, "2026-01-01"))}, "add `start`"),
        ({"orders": orders((1, 1)) * 2}, "repeated"),
        ({"orders": [{"id": "A", "sise": 1, "deadline": 1}]}, "did you mean 'size'"),
        ({"orders": orders((10**13, 1))}, "limit"),
        ({"periods": 10**6}, "limit"),
        ({"costs": {"type1": 1}}, "'type2' is missing"),
        ({"start": "2026-01-01"}, "go together"),
    ],
)
def test_bad_fields_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        example(**changes)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"table": [0, 5, 4]}, "decreases from 1 to 2"),
        (-1, "negative"),
        (math.nan, "finite"),
        (1e15, "overflow"),
        ({"tiers": [{"up_to": 2, "rate": 1}]}, "the last"),
        (lambda amount: 1 / (amount - 3) ** 2, "no finite number at 3"),
    ],
)
def test_bad_costs_are_named(form, words):
    with pytest.raises(InputError, match=f"costs.holding: .*{words}"):
        example_costs(holding=form)


def test_an_instance_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        example().periods = 5


@pytest.mark.parametrize(
    ("changes", "broken", "theorems"),
    [
        ({}, [], {1, 2, 3}),
        ({"type1": {"table": [1, 200, 400]}}, [1], {1, 2, 3}),
        ({"type1": 50}, [2, 3], {1, 3}),
        ({"type1": {"fixed": 500, "rate": 50}}, [3], {1, 3}),
        ({"holding": 0}, [4], {1, 2}),
        ({"waiting": {"table": [0, 1, 1, 2]}}, [5], {2, 3}),
        ({"type1": 9, "type2": 5, "waiting": 1}, [], {1, 2, 3, 4}),
    ],
)
def test_conditions_decide_which_theorems_apply(changes, broken, theorems):
    instance = example_costs(**changes)
    assert [condition.number for condition in cost_conditions(instance) if not condition.holds] == broken
    assert applicable_theorems(instance, Policy(1)) == theorems


def test_policies_go_by_number_or_name():
    assert [parse_policy(name) for name in (4, "4", "No-Consolidate, No-Split", Policy(4))] == [4] * 4
    for wrong in (0, 7, "-1", True, "split"):
        with pytest.raises(InputError, match="problem"):
            parse_policy(wrong)


def test_ftl_refuses_other_sizes():
    with pytest.raises(InputError, match="order 'A' has size 14"):
        solve(example(), 5)


def test_infeasibility_is_explained():
    result = solve(example(orders=orders((5, 1), (23, 2), (1, 4))), 1)
    assert (result.status, result.plan, result.cost) == ("infeasible", None, None)
    assert (result.shortfall.period, result.shortfall.excess, set(result.shortfall.orders)) == (2, 4, {"O0", "O1"})


def test_too_many_decimals_are_blamed_on_their_cost_with_a_number_that_fits():
    with pytest.raises(InputError, match=r"costs\.holding.*to 11 decimals"):
        example_costs(holding=0.003846153846)
    assert example_costs(holding=0.00384615385).decimals == 11
