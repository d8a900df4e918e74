import pytest

from cpsat_planning import Policy, cost_conditions
from cpsat_planning.problem.conditions import applicable_theorems
from tests.support.instances import example_costs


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
