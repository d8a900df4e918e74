import pytest

from cpsat_planning import InputError, Policy, check, cost_conditions, solve
from experiments import find_counterexample
from experiments.conjectures.optimal_plans import examine
from tests.support.enumeration import plans
from tests.support.instances import enumerated, example, orders


def theorem_4(instance, plan):
    return not any(row.type1 and row.held for row in plan.periods)


def test_theorem_4_fails_once_costs_vary_by_period_and_the_example_is_shrunk():
    found = find_counterexample(theorem_4, 1, cost_shape="linear")
    instance, report = found.instance, check(found.instance, 1, found.plan)
    assert report.valid and report.cost == solve(instance, 1, "dp").cost and not theorem_4(instance, found.plan)
    assert (instance.periods, len(instance.orders), instance.demand) == (2, 1, 2) and found.cases >= 1
    assert all(condition.holds for condition in cost_conditions(instance))


def test_it_holds_where_they_do_not():
    found = find_counterexample(theorem_4, 4, time_limit=1.5, cost_shape="stationary")
    assert (found.instance, found.plan) == (None, None) and found.plans >= found.cases - found.unfinished > 0


def test_shrinking_keeps_what_the_parameters_asked_for():
    found = find_counterexample(
        lambda *_: False, 5, cost_shape="stationary", vehicle_capacity=3, capacity_in_loads=True
    )
    assert (found.instance.periods, found.instance.demand, found.instance.production_capacity) == (1, 3, (3,))


def test_every_optimal_plan_is_seen_once():
    costs = {"type1": 9, "type2": 1, "holding": 1, "waiting": 1}
    instance = example(production_capacity=2, type2_availability=0, orders=orders((1, 4), (1, 3)), costs=costs)
    seen = []
    assert examine(instance, Policy(4), lambda plan: not seen.append(plan), 60) == (None, 12, True)
    assert len(set(seen)) == 4 * 3


def test_the_shipping_of_every_enumerated_optimum_is_seen():
    for instance, problem, optimum in enumerated(19):
        if optimum is not None and all(condition.holds for condition in cost_conditions(instance)):
            seen = set()

            def note(plan, seen=seen):
                seen.add(tuple(sum(s.quantity for s in plan.shipments if s.period == r.period) for r in plan.periods))
                return True

            assert examine(instance, Policy(problem), note, 60).is_complete
            assert seen == {units for cost, units, _ in plans(instance, problem) if cost == optimum}


@pytest.mark.parametrize(
    ("claim", "parameters", "error", "words"),
    [
        (lambda *_: 1 / 0, {}, ZeroDivisionError, "division"),
        (lambda *_: None, {}, InputError, "returned None"),
        ("theorem 4", {}, InputError, "not a function"),
        (theorem_4, {"cost_shap": "linear"}, InputError, "did you mean 'cost_shape'"),
        (theorem_4, {"demand": 10**6, "vehicle_capacity": 10**5}, InputError, "too large"),
    ],
)
def test_a_bad_question_is_not_answered(claim, parameters, error, words):
    with pytest.raises(error, match=words):
        find_counterexample(claim, 1, **parameters)


def test_a_claim_that_forgets_all_is_refused():
    with pytest.raises(InputError, match="returned a generator"):
        find_counterexample(lambda instance, plan: (row.held == 0 for row in plan.periods), 1)
