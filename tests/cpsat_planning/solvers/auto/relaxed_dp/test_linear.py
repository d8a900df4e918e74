import random
from itertools import accumulate
from types import SimpleNamespace

from cpsat_planning import Order, Policy, solve
from cpsat_planning.solvers.auto.relaxed_dp import linear
from cpsat_planning.solvers.auto.relaxed_dp.linear import LinearBound, linear_bound
from cpsat_planning.solvers.auto.relaxed_dp.reduced_costs import ReducedCost
from cpsat_planning.solvers.presolve.domains import find_domains
from cpsat_planning.solvers.runtime.caps import Caps
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from tests.support.instances import example, orders, small
from tests.support.relaxations import feasible, linear_bound_on_all_plans


def answer_with_duals(monkeypatch, duals):
    def solve_linear(search, model, *limits):
        return SimpleNamespace(duals=duals(len(model.rows)), values=[], is_optimal=True)

    monkeypatch.setattr(linear, "solve_linear", solve_linear)


def test_the_linear_bound_holds_and_is_often_exact():
    found = [(linear_bound(dual.search, 60).bound, optimum) for dual, optimum in feasible(120)]
    assert all(bound <= optimum for bound, optimum in found)
    assert sum(bound == optimum for bound, optimum in found) > len(found) / 3


def test_rough_duals_with_a_negative_bound_cut_off_nothing():
    steep = {"table": [0] * 10 + list(accumulate(range(100, 130), initial=0))}
    costs = {"type1": [steep, steep, 1], "type2": [3, 3, 0], "holding": 1, "waiting": 0}
    supplies = {"periods": 3, "vehicle_capacity": 1, "production_capacity": 100, "type2_availability": [9, 0, 0]}
    instance, policy = example(**supplies, orders=orders((5, 1), (5, 2), (30, 3)), costs=costs), Policy(1)
    best, domains = solve(instance, policy, "dp"), find_domains(instance, policy, 10**5)
    search = Search(instance, policy, parse_options(60, workers=1))
    search.cost = 10**5
    rough = linear_bound(search, 60)
    assert rough.bound < 0
    assert rough.tighten(instance, policy, domains, int(best.cost), Caps()).type2[2] >= best.plan.periods[2].type2 == 9


def test_the_bound_holds_whatever_duals_the_linear_program_gives(monkeypatch):
    chance, cases = random.Random(3), list(feasible(40))
    answer_with_duals(monkeypatch, lambda rows: [chance.uniform(-3e3, 3e3) for _ in range(rows)])
    for dual, optimum in cases:
        instance, policy = dual.search.instance, dual.search.policy
        assert linear_bound(Search(instance, policy, parse_options(60, workers=1)), 60).bound <= optimum


def test_tightening_allows_for_the_rounding_of_the_bound():
    """The bound is rounded up, here from 99.25, so a stock that adds 0.75 to it may still give a cost of 100."""
    instance, costly = example(), [[ReducedCost(0, 0.75)] * 4] * 4
    domains = LinearBound(100, *[[]] * 6, costly, {}).tighten(
        instance, Policy(1), find_domains(instance, Policy(1)), 100, Caps(carrying_periods=1)
    )
    assert max(domains.stock) == max(domains.type2) == 1


def test_a_dual_of_the_wrong_sign_is_ignored(monkeypatch):
    """The first row is Constraint (1), which is slack here. Its dual would turn that slack into a bound."""
    instance, policy = example(type2_availability=50), Policy(1)
    answer_with_duals(monkeypatch, lambda rows: [1e7] + [0.0] * (rows - 1))
    assert linear_bound(Search(instance, policy, parse_options(60, workers=1)), 60).bound == 0


def test_a_backlog_is_charged_as_the_units_that_are_cheapest_to_delay():
    instance = small([1, 1], [Order("A", 1, 1, late_cost=1), Order("B", 1, 1, late_cost=9)])
    assert linear_bound_on_all_plans(instance, Policy(1)).bound == 21


def test_the_bound_by_items_knows_that_a_large_order_is_in_stock_while_it_is_made():
    """Each order takes three periods. It is 2 or 5 periods late, and leaves 2 and then 4 units in stock."""
    instance = small([2] * 6, orders((6, 1), (6, 1)), costs={"type1": 0, "type2": 0}, lateness=1)
    search = Search(instance, Policy(3), parse_options(60))
    by_totals, by_items = (linear_bound(search, 60, by_items=by_items).bound for by_items in (False, True))
    assert (by_totals, by_items) == (30, 6 * (2 + 5) + 2 * (2 + 4))
