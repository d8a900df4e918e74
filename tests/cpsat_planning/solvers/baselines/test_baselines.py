"""The baselines do what their definitions say, and claim no bound."""

from itertools import product

import pytest

from cpsat_planning import InputError, Order, check, complete_plan, solve
from experiments import generate
from tests.support.instances import manual_example, small


@pytest.mark.parametrize("problem", range(1, 7))
def test_the_first_stage_is_shared_and_each_further_freedom_saves(problem):
    instance = generate(problem, orders=8, periods=5, full_loads=problem > 4, type2_pattern="lumpy")
    joint, hierarchical, myopic = (solve(instance, problem, name) for name in ("auto", "hierarchical", "myopic"))
    assert hierarchical.plan.shipments == myopic.plan.shipments and hierarchical.notes == ()
    assert joint.cost <= hierarchical.cost <= myopic.cost and joint.cost < myopic.cost
    assert hierarchical.cost == check(instance, problem, complete_plan(instance, problem, myopic.plan.shipments)).cost
    assert not any(row.held for row in myopic.plan.periods)
    assert (hierarchical.status, hierarchical.lower_bound) == ("feasible", 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_stage_has_the_least_holding_cost_and_then_the_latest_shipments(seed):
    instance = generate(seed, orders=5, periods=3, deadline_tightness=0.2, capacity_slack=0.5)

    def rank(plan):
        return check(instance, 3, plan).breakdown.holding, -sum(t * units for _, t, units in plan.shipments)

    ranks = []
    for periods in product(*(range(1, order.deadline + 1) for order in instance.orders)):
        try:
            ranks.append(
                rank(
                    complete_plan(
                        instance, 3, [(o.id, t, o.size) for o, t in zip(instance.orders, periods, strict=True)]
                    )
                )
            )
        except InputError:
            continue
    assert rank(solve(instance, 3, "hierarchical").plan) == min(ranks)


def test_the_manuals_example_by_hand():
    """Production as late as can be is 2, 12, 3 and 13 units, and each leaves at once on 1, 2, 1 and 2 vehicles."""
    hierarchical, myopic = (solve(manual_example(), 1, name) for name in ("hierarchical", "myopic"))
    assert [row.production for row in myopic.plan.periods] == [2, 12, 3, 13]
    assert (hierarchical.cost, myopic.cost) == (3 * 40 + 5 + 3 * 100, 2 * 40 + 4 * 100)


def test_the_first_stage_splits_no_order_that_its_totals_can_take_whole():
    """The totals are 6 and 4. In deadline order, B would be split, and take a third vehicle."""
    instance = small([6, 4], [Order("A", 4, 2), Order("B", 6, 2)], load=10)
    assert set(solve(instance, 2, "hierarchical").plan.shipments) == {("A", 2, 4), ("B", 1, 6)}


def test_a_first_stage_that_is_cut_short_says_so():
    result = solve(generate(orders=80, periods=12), 3, "hierarchical", work_limit=0.004)
    assert result.plan and "not proved" in result.notes[0]


@pytest.mark.parametrize("problem", [1, 3])
def test_full_foresight_is_the_optimum_and_less_costs_more(problem):
    instance = generate(2, orders=10, periods=6, capacity_slack=4)
    costs = [solve(instance, problem, "rolling", workers=1, parameters={"lookahead": n}).cost for n in (1, 6)]
    assert costs[0] > costs[1] == solve(instance, problem).cost


def test_rolling_does_not_see_an_order_before_its_time():
    orders = [Order("A", 5, 1), Order("B", 20, 3)]
    instance = manual_example(orders=orders)
    blind = solve(instance, 1, "rolling", parameters={"lookahead": 1})
    assert blind.status == "unknown" and "from period 3 on" in blind.notes[0]
    late = solve(manual_example(orders=orders, lateness=1), 1, "rolling", parameters={"lookahead": 1})
    assert [row.production for row in late.plan.periods[:2]] == [5, 0] and late.breakdown.lateness > 0
    with pytest.raises(InputError, match="lookahead: 0 is too small"):
        solve(instance, 1, "rolling", parameters={"lookahead": 0})
