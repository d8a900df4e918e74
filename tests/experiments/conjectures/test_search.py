import pytest

from cpsat_planning import InputError, Order, Policy, check, cost_conditions, solve
from experiments import find_counterexample, generate
from experiments.conjectures.optimal_plans import examine
from experiments.conjectures.shrinking import smaller_instances
from tests.support.enumeration import plans
from tests.support.instances import enumerated, example, orders

VARIANTS = dict.fromkeys(("window_share", "stock_cover", "lateness_ratio", "storage_slack", "dispatch_slack"), 0.5)
VARIANTS |= dict.fromkeys(("latest_share", "no_split_share", "no_consolidate_share", "vehicle_cover"), 0.3)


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


def test_theorem_3_fails_with_opening_stock_which_shrinking_keeps():
    found = find_counterexample(lambda _, plan: plan.periods[-1].inventory == 0, 3, stock_cover=6)
    instance = found.instance
    assert (instance.periods, instance.demand, instance.opening_stock) == (1, 1, 2)
    assert check(instance, 3, found.plan).cost == solve(instance, 3, "cpsat").cost


def test_the_enumerated_plans_keep_to_every_key():
    for seed, problem in enumerate((1, 2, 3, 4)):
        instance, seen = generate(seed, orders=3, periods=3, vehicle_capacity=2, **VARIANTS), []
        assert examine(instance, Policy(problem), lambda plan, seen=seen: not seen.append(plan), 60).is_complete
        assert {check(instance, problem, plan).cost for plan in seen} == {solve(instance, problem, "cpsat").cost}


def test_limits_that_leave_no_plan_have_no_optimal_plan():
    assert examine(example(dispatch_capacity=0), Policy(1), lambda plan: False, 60) == (None, 0, True)


def test_a_period_is_dropped_with_its_limits_and_no_step_loses_a_key():
    written = [Order("A", 2, 3, earliest=3, latest=4, late_cost=20), Order("B", 2, 4, split=False)]
    instance = example(orders=written, storage_capacity=[5, 6, 7, 8], opening_stock=3, max_early=2, lateness=30)
    smaller = list(smaller_instances(instance, Policy(1), {}))
    shorter = next(each for each in smaller if each.storage_capacity == (5, 7, 8))
    assert shorter.orders[0] == Order("A", 2, 2, earliest=2, latest=3, late_cost=20)
    assert all(each.variant_keys.keys() == instance.variant_keys.keys() for each in smaller)
    assert {each.lateness for each in smaller} == {30, 15, 3} and {each.max_early for each in smaller} == {0, 1, 2}
