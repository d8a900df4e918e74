"""A user's own rule is part of the problem, whatever the method."""

import pickle

import pytest
from ortools.sat.python.cp_model import CpSolver

from cpsat_planning import InputError, Order, Rule, RuleError, build_model, check, compare, complete_plan, solve
from cpsat_planning.io.results import parse_result, result_document
from tests.support.instances import manual_example as example
from tests.support.instances import small

MODELS = ("auto", "cpsat", "model1", "highs", "scip")


def emissions(plan):
    return sum(3 * row.type1 + 2 * row.type2 for row in plan.periods)


def emissions_cap(cap, tested=None):
    return Rule(
        constrain=lambda built: built.model.add(3 * sum(built.type1) + 2 * sum(built.type2) <= cap),
        holds=lambda plan: emissions(plan) <= (cap if tested is None else tested),
    )


def no_type2(period):
    return Rule(lambda built: built.model.add(built.type2[period] == 0), lambda plan: not plan.periods[period].type2)


def tax(rate, priced=None):
    return Rule(
        cost=lambda built: rate * (3 * sum(built.type1) + 2 * sum(built.type2)),
        price=lambda plan: (priced or rate) * emissions(plan),
    )


def by_hand(instance, problem, constrain):
    """The optimum of the paper's Model 1 with the constraint added, and no `Rule` involved."""
    built, solver = build_model(instance, problem, "model1"), CpSolver()
    constrain(built)
    solver.parameters.num_workers = 1
    assert solver.status_name(solver.solve(built.model)) == "OPTIMAL"
    return built.read_result(solver).cost


def units_of(plan, order, period):
    return sum(quantity for name, when, quantity in plan.shipments if (name, when) == (order, period))


def either_or(built):
    is_first = built.model.new_bool_var("")
    built.model.add(built.shipped[1] == 0).only_enforce_if(is_first)
    built.model.add(built.shipped[2] == 0).only_enforce_if(~is_first)


RULES = {
    "no cheap vehicle": no_type2(1),
    "safety stock": Rule(
        lambda built: [built.model.add(stock >= 3) for stock in built.inventory[2:]],
        lambda plan: all(row.inventory >= 3 for row in plan.periods[2:]),
    ),
    "held to the end": Rule(lambda built: built.model.add(built.held[3] >= 1), lambda plan: plan.periods[3].held >= 1),
    "an order goes first": Rule(
        lambda built: built.model.add(built.deliveries["C"][0] == 6), lambda plan: units_of(plan, "C", 1) == 6
    ),
    "either or": Rule(either_or, lambda plan: not {2, 3} <= {sent.period for sent in plan.shipments}),
}


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_every_model_proves_the_optimum_with_the_rule(name, problem):
    rule = RULES[name]
    optimum = by_hand(example(), problem, rule.constrain)
    for method in MODELS:
        result = solve(example(), problem, method, workers=1, rules=[rule])
        assert (result.status, result.cost, result.lower_bound) == ("optimal", optimum, optimum), method
        assert check(example(), problem, result.plan, [rule]).valid


@pytest.mark.parametrize("method", MODELS)
def test_a_rule_may_call_for_an_empty_vehicle(method):
    rule = Rule(lambda built: built.model.add(sum(built.type1) >= 5), lambda p: sum(r.type1 for r in p.periods) >= 5)
    assert solve(example(), 1, method, workers=1, rules=[rule]).cost == 500
    assert solve(example(), 4, method, workers=1, rules=[rule]).cost > 500


def test_a_rule_may_call_for_more_vehicles_than_there_are_units():
    rule = Rule(lambda built: built.model.add(built.type1[0] >= 3), lambda plan: plan.periods[0].type1 >= 3)
    result = solve(small([1], [Order("A", 1, 1)], 2), 2, "cpsat", workers=1, rules=[rule])
    assert (result.status, result.cost) == ("optimal", 30)


def test_a_rule_sees_the_users_own_units_although_all_others_share_a_divisor():
    rule = Rule(lambda built: built.model.add(built.inventory[0] >= 3), lambda plan: plan.periods[0].inventory >= 3)
    result = solve(small([20, 20], [Order("A", 20, 2)], 10), 1, "cpsat", workers=1, rules=[rule])
    assert (result.status, result.cost) == ("optimal", 23)


def test_an_order_that_a_rule_holds_back_pays_its_own_lateness():
    rule = Rule(lambda built: built.model.add(built.deliveries["B"][0] == 1), lambda plan: units_of(plan, "B", 1) == 1)
    instance = small([1, 1, 0], [Order("A", 1, 1), Order("B", 1, 2)], lateness=3)
    result = solve(instance, 1, "cpsat", workers=1, rules=[rule])
    assert (result.status, result.cost) == ("optimal", 23)


@pytest.mark.parametrize("method", MODELS)
def test_an_impossible_rule_is_infeasible_and_is_named(method):
    result = solve(example(), 1, method, workers=1, rules=[no_type2(0), emissions_cap(5)])
    assert (result.status, result.conflict.rules, result.conflict.is_minimal) == (
        "infeasible",
        ("emissions_cap",),
        True,
    )
    assert "at most" in result.conflict.caveat and result.rules == ("no_type2", "emissions_cap")


@pytest.mark.parametrize("method", MODELS)
def test_a_rules_cost_is_part_of_the_cost_with_its_own_decimals(method):
    result = solve(example(), 1, method, workers=1, rules=[tax(0.125)])
    assert (result.status, result.cost, float(result.breakdown.rules)) == ("optimal", 129.75, 0.75)
    assert float(sum(result.breakdown)) == check(example(), 1, result.plan, [tax(0.125)]).cost == 129.75


def test_a_cost_that_falls_with_an_amount_is_bounded_rightly():
    optimum = 3 * 40 + 100 + 100  # period 1 sends both of its Type II vehicles, so one of Type I is needed later
    rule = Rule(cost=lambda built: 300 - 100 * built.type2[0], price=lambda plan: 300 - 100 * plan.periods[0].type2)
    assert {solve(example(), 1, method, workers=1, rules=[rule]).lower_bound for method in MODELS} == {optimum}


def test_a_cost_that_could_be_negative_is_refused():
    with pytest.raises(RuleError, match=r"could fall to -\d+.*add a constant"):
        solve(example(dispatch_capacity=5), 1, rules=[tax(-1)])
    with pytest.raises(RuleError, match="can grow all but without limit"):
        solve(example(), 1, rules=[Rule(cost=lambda built: 10**6 - built.type1[0], price=lambda plan: 10**6)])


@pytest.mark.parametrize("method", MODELS)
def test_a_rule_that_calls_for_more_than_the_models_caps_is_not_infeasible(method):
    rule = Rule(lambda built: built.model.add(built.inventory[0] >= 2000), lambda p: p.periods[0].inventory >= 2000)
    result = solve(example(production_capacity=5000), 1, method, workers=1, rules=[rule])
    assert result.status == "optimal" and result.plan.periods[0].inventory == 2000


@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_a_rule_holds_without_any_order(problem):
    rule = Rule(lambda built: built.model.add(built.inventory[0] >= 1), lambda plan: plan.periods[0].inventory >= 1)
    for method in MODELS:
        result = solve(example(orders=[]), problem, method, workers=1, rules=[rule])
        assert (result.status, result.cost) == ("optimal", 4 * 2), method


def test_a_cheap_start_does_not_limit_the_cheap_vehicles_of_model_1():
    costs = {"type1": 9, "type2": {"tiers": [{"up_to": 1, "rate": 5}, {"rate": 1}]}, "holding": 1, "waiting": 1}
    instance = example(costs, vehicle_capacity=1, type2_availability=4, orders=[Order("A", 2, 2)])
    start = complete_plan(instance, 1, [("A", 1, 1), ("A", 2, 1)])
    assert solve(instance, 1, "model1", workers=1, rules=[no_type2(3)], start=start).cost == 6


@pytest.mark.parametrize("method", MODELS)
def test_named_orders_ship_in_full_loads(method):
    instance = example({"type1": [1, 5, 5, 5]}, vehicle_capacity=2, orders=[Order("A", 2, 2), Order("B", 2, 2)])
    rule = Rule(
        lambda built: [built.model.add(built.deliveries[name][0] <= 1) for name in "AB"],
        lambda plan: all(units_of(plan, name, 1) <= 1 for name in "AB"),
    )
    result = solve(instance, 5, method, workers=1, rules=[rule])
    assert (result.status, result.cost, result.notes) == ("optimal", 10, ())


def test_looking_up_an_order_after_the_solve_leaves_the_plan_as_it_was():
    orders = [Order("A", 2, 2), Order("B", 2, 2), Order("C", 3, 2), Order("D", 3, 2)]
    built, solver = (
        build_model(example({"holding": 500}, orders=orders, production_capacity=[2, 9, 0, 0]), 3),
        CpSolver(),
    )
    built.model.add(built.deliveries["B"][0] == 2)
    solver.solve(built.model)
    plan = built.read_plan(solver)
    assert len(built.deliveries["C"]) == 4 and built.read_plan(solver) == plan and units_of(plan, "B", 1) == 2


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (emissions_cap(100, tested=5), "`constrain` allows a plan that `holds` rejects"),
        (emissions_cap(5, tested=100), "`holds` accepts a plan that `constrain` forbids"),
        (tax(1, priced=2), "for a plan whose `price` is"),
    ],
)
def test_halves_that_disagree_are_an_error_that_names_the_rule(method, rule, words):
    with pytest.raises(RuleError, match=f"the rule '{rule.name}' disagree: .*{words}"):
        solve(example(), 1, method, workers=1, rules=[no_type2(3), rule])


def test_only_cpsat_takes_a_nonlinear_rule():
    def constrain(built):
        built.model.add_max_equality(built.model.new_int_var(0, 9, ""), built.shipped)

    def holds(plan):
        return all(sum(sent.quantity for sent in plan.shipments if sent.period == t) <= 9 for t in range(1, 5))

    optimum = by_hand(example(), 1, constrain)
    for method in MODELS[:3]:
        assert solve(example(), 1, method, workers=1, rules=[Rule(constrain, holds)]).lower_bound == optimum > 129
    with pytest.raises(RuleError, match="use auto, cpsat or model1"):
        solve(example(), 1, "highs", rules=[Rule(constrain, holds)])


@pytest.mark.parametrize(
    ("changes", "free", "field"),
    [
        ({"production_capacity": 10**6}, "holding", "inventory"),
        ({"type2_availability": 10**6}, "waiting", "held"),
        ({}, "type1", "type1"),
    ],
)
def test_a_bound_is_cut_to_what_a_plan_beyond_the_models_caps_could_cost(changes, free, field):
    """The rule charges 1,000 unless an amount is far beyond the cap, and that amount costs nothing."""

    def cost(built):
        pays = built.model.new_bool_var("")
        built.model.add(getattr(built, field)[0] >= 10**5).only_enforce_if(~pays)
        return 1000 * pays

    rule = Rule(cost=cost, price=lambda plan: 1000 * (getattr(plan.periods[0], field) < 10**5))
    instance = example(costs={free: 0}, **changes)
    result = solve(instance, 1, "cpsat", workers=1, rules=[rule])
    assert result.status == "feasible" and result.lower_bound < 1000 <= result.cost
    assert any("caps each period's stock and vehicles" in note for note in result.notes)


@pytest.mark.parametrize(
    ("cap", "field", "optimum"), [("spare_amount", "inventory", 10 + 9), ("spare_vehicles", "type1", 9 * 10)]
)
def test_a_cap_that_cuts_off_the_optimum_leaves_the_bound_true(cap, field, optimum):
    """The rule charges 1,000 unless the amount is 9 or more."""

    def cost(built):
        pays = built.model.new_bool_var("")
        built.model.add(getattr(built, field)[0] >= 9).only_enforce_if(~pays)
        return 1000 * pays

    rules = [Rule(cost=cost, price=lambda plan: 1000 * (getattr(plan.periods[0], field) < 9))]
    instance = small([20], [Order("A", 1, 1)])
    usual, capped = (
        solve(instance, 1, workers=1, work_limit=0.3, rules=rules, parameters=given) for given in ({}, {cap: 1})
    )
    assert capped.lower_bound <= usual.lower_bound == usual.cost == optimum < capped.cost


def test_a_rule_can_limit_the_cost_and_read_the_tables_columns():
    entries = [order._asdict() | {"details": {"Customer": order.id.lower()}} for order in example().orders]
    instance = example(orders=entries)
    (name,) = (name for name, customer in instance.column("Customer").items() if customer == "c")
    wish = Rule(cost=lambda built: 50 * built.deliveries[name][2], price=lambda plan: 50 * units_of(plan, name, 3))
    budget = Rule(lambda built: built.model.add(built.cost <= 129), lambda plan: check(instance, 1, plan).cost <= 129)
    for method in MODELS:
        result = solve(instance, 1, method, workers=1, rules=[wish, budget])
        assert (result.status, sum(result.breakdown[:4]), result.cost) == ("optimal", 129, 129)
    with pytest.raises(InputError, match="no column 'customr'; did you mean"):
        instance.column("customr")


@pytest.mark.parametrize("method", ["dp", "algorithm1", "heuristic"])
def test_other_methods_refuse_and_name_those_that_can(method):
    with pytest.raises(InputError, match=r"assumes no own rules.*use auto, cpsat, model1, highs, scip"):
        solve(example(), 1, method, rules=[no_type2(1)])


def test_compare_its_baseline_and_a_start_keep_to_the_rule():
    rules = [emissions_cap(7)]
    comparison = compare(example(), 20, workers=1, rules=rules)
    assert [result.cost for result in comparison.results.values()] == [129, None, 154, None]
    assert comparison.results[2].status == "infeasible" and comparison.baseline is None
    with pytest.raises(InputError, match=r"start: .*emissions_cap"):
        solve(example(), 1, rules=rules, start=solve(example(), 2))


def test_a_stored_result_opens_without_the_rules_code():
    result = solve(example(), 1, workers=1, rules=[tax(0.5)])
    for again in (parse_result(result_document(result), example()), pickle.loads(pickle.dumps(result))):
        assert (again.cost, again.breakdown, again.rules) == (132, result.breakdown, ("tax",))


@pytest.mark.parametrize("formulation", ["compact", "model1"])
def test_a_built_model_has_the_rules_and_each_orders_deliveries(formulation):
    built, solver = build_model(example(), 1, formulation, rules=[tax(0.5)]), CpSolver()
    built.model.add(built.deliveries["C"][0] == 6)
    solver.solve(built.model)
    result = built.read_result(solver)
    assert units_of(result.plan, "C", 1) == 6
    assert (
        result.cost
        == solver.objective_value
        == solve(example(), 1, rules=[tax(0.5), RULES["an order goes first"]]).cost
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Rule(holds=bool), "needs `constrain`"),
        (lambda: Rule(cost=bool), "go together"),
        (lambda: Rule(3, bool), "not a function"),
        (lambda: no_type2, "call it"),
        (lambda: Rule(bool, lambda plan: None), "returned None"),
        (lambda: Rule(lambda built: built.model.minimize(built.cost), bool), "sets the objective"),
        (lambda: Rule(cost=lambda built: "3", price=bool), "not a linear expression"),
        (lambda: tax(1 / 3), "decimals"),
    ],
)
def test_a_malformed_rule_is_refused_by_its_fault(make, words):
    with pytest.raises(InputError, match=words):
        solve(example(), 1, rules=[make()])
