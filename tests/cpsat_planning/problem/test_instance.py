from dataclasses import FrozenInstanceError

import pytest

from cpsat_planning import InputError, solve
from tests.support.instances import example, example_costs, orders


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


def test_an_instance_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        example().periods = 5


def test_infeasibility_is_explained():
    result = solve(example(orders=orders((5, 1), (23, 2), (1, 4))), 1)
    assert (result.status, result.plan, result.cost) == ("infeasible", None, None)
    assert (result.shortfall.period, result.shortfall.excess, set(result.shortfall.orders)) == (2, 4, {"O0", "O1"})


def test_too_many_decimals_are_blamed_on_their_cost_with_a_number_that_fits():
    with pytest.raises(InputError, match=r"costs\.holding.*to 11 decimals"):
        example_costs(holding=0.003846153846)
    assert example_costs(holding=0.00384615385).decimals == 11
