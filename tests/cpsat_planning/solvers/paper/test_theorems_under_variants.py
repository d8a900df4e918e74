"""The table in docs/model.md of which theorems survive which variant, and the counterexamples in docs/variants.md."""

import json
import random
import re
from dataclasses import replace
from itertools import permutations
from math import inf

import pytest
from ortools.sat.python.cp_model import INFEASIBLE, OPTIMAL, CpSolver

from cpsat_planning import InputError, Instance, Order, Rule, build_model, state_graph
from cpsat_planning.problem.conditions import applicable_theorems
from cpsat_planning.problem.policy import Policy
from tests.support.instances import ROOT

THEOREMS = (1, 2, 3, 4, 5, 9, 10)
OF_SOME_PLAN = (5, 10)  # the others speak of every optimal plan
LINEAR = {"type1": 10, "type2": 1, "holding": 1, "waiting": 1}
TWO_FOR_ONE = LINEAR | {"type1": {"all_units": [{"from": 1, "rate": 10}, {"from": 2, "rate": 5}]}}


def conflicts(built, instance, theorem):
    """Pairs of amounts that are never negative. The theorem's statement is that no pair has both positive."""
    if theorem == 5:
        for first, later in permutations(instance.orders, 2):
            for t in range(1, instance.periods) if first.deadline < later.deadline else ():
                yield sum(built.deliveries[later.id][:t]), sum(built.deliveries[first.id][t:])
        return
    held, stock = [instance.opening_vehicles, *built.held], [instance.opening_stock, *built.inventory]
    for t, (arrived, capacity) in enumerate(
        zip(instance.type2_availability, instance.production_capacity, strict=True)
    ):
        released = arrived + held[t] - built.type2[t] - built.held[t]
        if theorem in (9, 10):  # whole loads in total can be handed to the orders load by load
            rest = built.model.new_int_var(0, instance.vehicle_capacity - 1, "")
            built.model.add_modulo_equality(rest, built.production[t], instance.vehicle_capacity)
            yield rest, rest
        else:
            yield {
                1: (held[t], released),
                2: (built.type1[t], released),
                3: (stock[t], capacity - built.production[t]),
                4: (built.type1[t], built.held[t]),
            }[theorem]


def least_cost(instance, problem, theorem=None, *, keeps=True, rules=(), skip=0):
    """In Model 1, of the plans that keep to the statement or else break it, but for its first `skip` pairs."""
    built = build_model(instance, problem, "model1", spare_units=2, spare_vehicles=2, rules=rules)
    model, breaches = built.model, []
    for pair in list(conflicts(built, instance, theorem))[skip:] if theorem else ():
        signs = [model.new_bool_var("") for _ in pair]
        for amount, is_positive in zip(pair, signs, strict=True):
            model.add(amount > 0).only_enforce_if(is_positive)
            model.add(amount <= 0).only_enforce_if(~is_positive)
        breaches.append(model.new_bool_var(""))
        model.add_min_equality(breaches[-1], signs)
    model.add(sum(breaches) == 0 if keeps else sum(breaches) >= 1)
    solver = CpSolver()
    solver.parameters.num_workers, solver.parameters.cp_model_presolve = 1, False
    status = solver.solve(model)
    assert status in (OPTIMAL, INFEASIBLE)
    return solver.objective_value if status == OPTIMAL else inf


def small(made, arrivals, *orders, load=1, costs=LINEAR, **keys):
    supplies = {"production_capacity": made, "type2_availability": arrivals}
    return Instance(periods=len(made), vehicle_capacity=load, orders=orders, costs=costs, **supplies, **keys)


def at_least_one(*names):
    """A rule: each of these amounts is positive in period 1."""
    return Rule(
        lambda built: [built.model.add(getattr(built, name)[0] >= 1) for name in names],
        lambda plan: all(getattr(plan.periods[0], name) >= 1 for name in names),
    )


B_FIRST = Rule(lambda built: built.model.add(built.deliveries["B"][0] == 1), lambda plan: ("B", 1, 1) in plan.shipments)
RULED = small([4, 4], [2, 0], Order("A", 2, 1), load=2)

# (variant, theorems, instance, rules, the optimum, the least cost of a plan that keeps to the statement)
COUNTEREXAMPLES = [
    ("Opening stock", [3], small([1, 1], [0, 1], Order("A", 1, 2), opening_stock=1), [], 2, 3),
    ("Opening stock", [9, 10], small([2], [0], Order("A", 2, 1), load=2, opening_stock=1), [], 10, 11),
    ("Opening vehicles", [1], small([1], [0], Order("A", 1, 1), opening_vehicles=2), [], 1, 2),
    ("Windows", [5], small([1, 1, 0], 0, Order("A", 1, 2, earliest=2), Order("B", 1, 3)), [], 20, 21),
    ("Lateness", [5], small([0, 1, 1], 0, Order("A", 1, 1, late_cost=1), Order("B", 1, 2, late_cost=2)), [], 22, 23),
    ("Lateness", [5], small([0, 1, 1], 0, Order("A", 1, 1), Order("B", 1, 2, latest=2), lateness=1), [], 22, inf),
    *(
        ("A policy for each order", [5], small([1, 2, 0], 0, a, Order("B", 1, 3), load=2), [], 20, least)
        for a, least in ((Order("A", 2, 2, split=False), 21), (Order("A", 2, 2, consolidate=False), 21))
    ),
    ("All-units tariffs", [2], small([2], [1], Order("A", 2, 1), costs=TWO_FOR_ONE), [], 10, 11),
    (
        "All-units tariffs",
        [4],
        small([2, 1], [1, 0], Order("A", 2, 1), Order("B", 1, 2), costs=TWO_FOR_ONE),
        [],
        12,
        20,
    ),
    ("Own rules", [1], RULED, [at_least_one("held")], 2, 3),
    ("Own rules", [2], RULED, [at_least_one("type1")], 10, 12),
    ("Own rules", [3, 9, 10], RULED, [at_least_one("inventory")], 3, None),
    ("Own rules", [4], RULED, [at_least_one("type1", "held")], 11, inf),
    ("Own rules", [5], small([1, 1, 0], 0, Order("A", 1, 2), Order("B", 1, 3)), [B_FIRST], 20, inf),
]
BROKEN = {(variant, theorem) for variant, theorems, *_ in COUNTEREXAMPLES for theorem in theorems}
KEYS = {
    "Opening stock": {"opening_stock"},
    "Opening vehicles": {"opening_vehicles"},
    "Windows": {"max_early", "earliest"},
    "Lateness": {"lateness", "late_cost", "latest"},
    "Storage": {"storage_capacity"},
    "Dispatch": {"dispatch_capacity"},
    "A policy for each order": {"split", "consolidate"},
    "All-units tariffs": set(),
}
WRITTEN = [
    json.loads(line)["instance"] for line in (ROOT / "tests/data/extended-optima.jsonl").read_text().splitlines()
]


def problem_for(theorem):
    return 5 if theorem in (9, 10) else 1


def with_only(written, keys, costs, has_full_loads):
    """A stored instance with just these keys of the variants, and with the hypotheses of the theorems."""
    load, dropped = written["vehicle_capacity"], set().union(*KEYS.values()) - keys
    kept = {key: value for key, value in written.items() if key not in dropped}
    kept["orders"] = [{key: value for key, value in order.items() if key not in dropped} for order in kept["orders"]]
    lateness = {key: rate for key, rate in written["costs"].items() if key in keys}
    instance = Instance(**kept | {"costs": costs | lateness})
    if not has_full_loads:
        return instance
    return replace(
        instance,
        production_capacity=[made + -made % load for made in instance.production_capacity],
        orders=[order._replace(size=order.size + -order.size % load) for order in instance.orders],
    )


def drawn(keys, problem, seed, costs=LINEAR):
    """A stored instance that has a plan and uses the keys, and its optimum."""
    for written in random.Random(seed).sample(WRITTEN, len(WRITTEN)):
        try:
            instance = with_only(written, keys, costs, has_full_loads=problem >= 5)
            is_telling = instance.periods > 2 and len({order.deadline for order in instance.orders}) > 1
            if is_telling and instance.has_variant_keys == bool(keys) and (best := least_cost(instance, problem)) < inf:
                return instance, best
        except InputError:  # it has too little capacity, or a key that rests on one that was dropped
            continue
    raise AssertionError(f"no stored instance has {keys}")


@pytest.mark.parametrize(
    ("variant", "theorems", "instance", "rules", "optimum", "keeping"),
    COUNTEREXAMPLES,
    ids=[f"{variant}-{theorems[0]}" for variant, theorems, *_ in COUNTEREXAMPLES],
)
def test_every_optimal_plan_of_a_counterexample_breaks_the_theorem(
    variant, theorems, instance, rules, optimum, keeping
):
    for theorem in theorems:
        problem = problem_for(theorem)
        assert least_cost(instance, problem, rules=rules) == optimum
        least = least_cost(instance, problem, theorem, rules=rules, skip=(variant, theorem) == ("Opening stock", 3))
        assert least > optimum and keeping in (None, least)
        if theorem != 5 and variant != "Opening vehicles":  # the solvers count those as arrivals
            assert theorem not in applicable_theorems(instance.with_rules(tuple(rules)), Policy(problem))


@pytest.mark.parametrize("variant", KEYS)
def test_the_other_theorems_hold_on_stored_instances(variant):
    costs, chance = TWO_FOR_ONE if variant == "All-units tariffs" else LINEAR, random.Random(variant)
    for problem, theorems in ((1, [5]), (chance.randint(1, 4), [1, 2, 3, 4]), (chance.randint(5, 6), [9, 10])):
        instance, optimum = drawn(KEYS[variant], problem, chance.random(), costs)
        for theorem in (theorem for theorem in theorems if (variant, theorem) not in BROKEN):
            if theorem in OF_SOME_PLAN:
                assert least_cost(instance, problem, theorem) == optimum, (instance.name, theorem)
            else:
                assert least_cost(instance, problem, theorem, keeps=False) > optimum, (instance.name, theorem)


@pytest.mark.parametrize("keys", [{"max_early"}, {"lateness"}, {"max_early", "lateness"}], ids=lambda k: min(k))
def test_theorem_5_holds_where_all_orders_have_the_same_terms(keys):
    instance, optimum = drawn(keys, 1, len(keys))
    assert least_cost(instance, 1, 5) == optimum


def test_theorem_1_holds_after_period_1_with_opening_vehicles():
    instance, optimum = drawn({"opening_vehicles"}, 1, 0)
    assert least_cost(instance, 1, 1, keeps=False, skip=1) > optimum


def table_in_the_manual():
    section = (ROOT / "docs" / "model.md").read_text().partition("## Variants")[2]
    rows = [[cell.strip() for cell in row.split("|")] for row in re.findall(r"^\|(.*)\|$", section, re.MULTILINE)]
    return {name: cells for name, *cells in rows if cells and cells[0] in ("yes", "**no**")}


def test_the_manual_says_no_exactly_where_there_is_a_counterexample():
    table = table_in_the_manual()
    assert set(table) == {*KEYS, "Own rules"}
    for variant, cells in table.items():
        expected = ["**no**" if (variant, theorem) in BROKEN else "yes" for theorem in THEOREMS]
        assert cells[:-1] == expected, variant
        assert (cells[-1] == "**no**") == ((variant, 5) in BROKEN), variant


@pytest.mark.parametrize("variant", KEYS)
def test_algorithm_1_takes_just_the_variants_that_the_manual_says(variant):
    orders = [Order("A", 2, 2, split=variant != "A policy for each order"), Order("B", 1, 3)]
    keys = dict.fromkeys(KEYS[variant] - {"earliest", "late_cost", "latest", "split", "consolidate"}, 1)
    instance = small([1, 2, 0], 0, *orders, load=2, costs=TWO_FOR_ONE, **keys)
    if table_in_the_manual()[variant][-1] == "yes":
        assert state_graph(instance).cost == least_cost(instance, 1)
    else:
        with pytest.raises(InputError, match="Algorithm 1 assumes"):
            state_graph(instance)
