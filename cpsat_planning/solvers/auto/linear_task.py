"""The step `linear-bound`. It needs no kernel, so it also runs while those compile."""

from cpsat_planning.solvers.auto.relaxed_dp.linear import has_few_items, raise_linear_bound
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.plans.construction import breaks_only_limits, hire_vehicles, ship_within_limits


class RaiseLinearBound(Task):
    """Its dual values are also the first multipliers of the Lagrangian relaxation.

    With variants it solves a second program, which knows the orders and so gives a plan too.
    """

    @property
    def first_work(self) -> float:
        return self.tuning.linear_bound_work

    @property
    def is_urgent(self) -> bool:
        return self.findings.linear is None

    def run(self, work: float) -> None:
        search, instance, policy = self.search, self.search.instance, self.search.policy
        linear = raise_linear_bound(search, work)
        self.is_finished = linear.is_solved
        if has_few_items(search) and not search.done:
            by_items = raise_linear_bound(search, 2 * work, by_items=True)
            self.is_finished = by_items.is_solved
            if by_items.periods:
                linear, shipments = by_items, ship_within_limits(instance, policy, by_items.periods)
                plan = hire_vehicles(instance, policy, shipments)
                if search.consider(plan) is not None or breaks_only_limits(search, plan):
                    self.findings.draft = plan
        self.findings.linear = linear
