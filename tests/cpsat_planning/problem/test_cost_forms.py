import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpsat_planning import InputError
from cpsat_planning.problem.cost_forms import cost_to_form, parse_cost
from tests.support.instances import example_costs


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
