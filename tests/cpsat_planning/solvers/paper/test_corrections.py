"""Where reading the paper literally changes an optimum. docs/corrections.md lists the places."""

from functools import cache
from itertools import product

from cpsat_planning import Instance, Policy, solve
from cpsat_planning.solvers.backends.cpsat import new_solver
from cpsat_planning.solvers.paper.model1 import Model1
from tests.support.instances import orders


def instance(capacity, made, arrivals, *pairs, type1=10):
    costs = {"type1": type1, "type2": 1, "holding": 1, "waiting": 1}
    shape = {"periods": len(made), "vehicle_capacity": capacity, "production_capacity": made}
    return Instance(**shape, type2_availability=arrivals, orders=orders(*pairs), costs=costs)


def minimum(paper):
    paper.model.minimize(paper.cost)
    solver = new_solver(60, workers=1, seed=0)
    assert solver.status_name(solver.solve(paper.model)) == "OPTIMAL"
    return solver.value(paper.cost)


def test_constraint_12_as_printed_lets_orders_share():
    class Printed(Model1):
        def _load_vehicles(self):
            for delivered, vehicles in zip(self.delivered, self.vehicles, strict=True):
                for amount in delivered:
                    self.model.add(amount <= vehicles * self.instance.vehicle_capacity)

    two = instance(10, [9], [0], (4, 1), (5, 1))
    assert (minimum(Printed(two, Policy(2))), solve(two, 2, "model1").cost) == (10, 20)


def test_constraint_14_rounded_down_ships_for_free():
    class Floor(Instance):
        def vehicles_for(self, quantity):
            return quantity // self.vehicle_capacity

    real = instance(10, [14], [0], (14, 1))
    floor = Floor(**{name: getattr(real, name) for name in Instance.__dataclass_fields__})
    assert (minimum(Model1(floor, Policy(4))), solve(real, 4, "model1").cost) == (10, 20)


def test_deadlines_bind():
    costs = [solve(instance(5, [5, 5], [0, 1], (5, deadline)), 1, "model1").cost for deadline in (1, 2)]
    assert costs == [10, 1]


def test_model_1_needs_a_full_load_constraint_for_problem_5():
    ftl = instance(10, [5, 5], [1, 1], (10, 2))
    assert (solve(ftl, 2, "model1").cost, solve(ftl, 5, "model1").cost) == (2, 6)


def test_capacities_cannot_be_divided_by_k():
    assert solve(instance(10, [5, 5], [0, 0], (10, 2)), 5, "algorithm1").cost == 15
    assert solve(instance(1, [0, 0], [0, 0], (1, 2)), 5).status == "infeasible"


def test_algorithm_1_as_printed_gains_vehicles_that_never_arrived():
    @cache
    def printed(t, shipped, held):  # two periods; one unit, made and due in the second; no Type II at all
        if t == 0:
            return 0 if (shipped, held) == (0, 0) else 99
        return min(
            printed(t - 1, shipped - sent, before) + 10 * (sent - used) + used + kept
            for sent, used, kept, before in product(range(2), repeat=4)
            if used <= sent <= shipped and sent < t and kept <= held and used + kept <= before
        )

    assert (printed(2, 1, 0), solve(instance(1, [0, 1], [0, 0], (1, 2)), 1, "algorithm1").cost) == (1, 10)


def test_more_than_d_over_k_vehicles_may_be_worth_holding():
    result = solve(instance(10, [0, 1, 1], [2, 0, 0], (1, 2), (1, 3)), 1, "algorithm1")
    assert (result.cost, result.plan.periods[0].held) == (5, 2)
