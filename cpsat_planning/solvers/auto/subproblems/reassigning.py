"""Reassigns all items of Problems 2 and 4 at once, by a linear program that keeps a plan's discounts.

Each cost gives way to a convex one that equals it at the plan's amount and is nowhere below it. The program's optimum
is then no dearer than the plan, but for the rounding of its items and vehicles.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

from cpsat_planning.problem.checker import check
from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.annealing.tasks import PlanTask
from cpsat_planning.solvers.auto.beam.extensions import in_plan_order
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation
from cpsat_planning.solvers.auto.sizes import item_model_size
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.mathopt import solve_linear
from cpsat_planning.solvers.formulation.encodings import charge
from cpsat_planning.solvers.formulation.item_model import COUNT_TOLERANCE, ship_items
from cpsat_planning.solvers.paper import model2
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search


class Reassign(PlanTask):
    """The step `reassigning`. It starts from the path of a relaxation that is new, and otherwise from the best plan."""

    _followed: EvaluatedRelaxation | None = None

    @cached_property
    def first_work(self) -> float:
        return self.tuning.easy_solver_work * item_model_size(self.search)

    @property
    def is_ready(self) -> bool:
        return self.findings.relaxation is not None

    def run(self, work: float) -> None:
        """Goes on for as long as that lowers the cost, and then anneals the best of its plans."""
        search, evaluated = self.search, self.findings.relaxation
        assert evaluated is not None
        relaxation = evaluated.relaxation
        best, least = search.incumbent[0], math.inf
        amounts = _amounts_of(best) if evaluated is self._followed else relaxation.path_amounts()
        self._followed = evaluated
        while not search.done and (plan := reassign_items(search, amounts, relaxation.domains, 4 * work)):
            search.offer(plan)
            plan = min(plan, self._divide(evaluated, plan, work) or plan, key=search.offer)
            if (cost := search.offer(plan)) >= least:
                break
            best, least, amounts = plan, cost, _amounts_of(plan)
        self.polish(best, work)

    def _divide(self, evaluated: EvaluatedRelaxation, plan: Plan, work: float) -> Plan | None:
        """Repairs the rounding: the best plan found that makes the same shipments in about their order."""
        search, multipliers = self.search, (evaluated.relaxation.items, evaluated.multipliers.items)
        extensions = in_plan_order(search.instance, search.policy, *multipliers, plan.shipments, self.chance)
        search.spend(4 * rates.SHIPMENT * len(plan.shipments))
        return search_labels(evaluated, extensions, 2 * self.tuning.first_beam_width, math.inf, 4 * work)[0]


def _amounts_of(plan: Plan) -> list[Sequence[int]]:
    return [row.charged for row in plan.periods]


def reassign_items(search: Search, amounts: Iterable[Sequence[int]], domains: Domains, work: float) -> Plan | None:
    """`amounts` has what each period's four costs are charged on.

    There is no plan if the work runs out, or if loads are so large that the program's tolerance hides whole units.
    """
    instance, model = search.instance, LinearModel(has_elements=False)
    periods = model2.add_periods(model, instance, domains, None)
    model2.limit_type2_supply(model, periods, instance.type2_arrivals)
    model2.count_vehicles(model, periods)
    model2.balance_stock(model, periods)
    model2.keep_limits(model, periods, instance)
    shipping = ship_items(search, True, model, periods)
    for t, (period, planned) in enumerate(zip(periods, amounts, strict=True)):
        for variable, costs, amount in zip(period.charged, instance.whole_costs, planned, strict=True):
            charge(model, variable, convex_majorant(costs[t], amount), "auto")
    answer = solve_linear(search, model, work)
    if not answer.is_optimal:
        return None
    type2 = [int(answer.values[period.type2] + COUNT_TOLERANCE) for period in periods]
    plan = plan_without_waste(instance, search.policy, shipping.read(answer.values), type2)
    return plan if check(instance, search.policy, plan).valid else None  # guard: reassigned-plan-is-checked


def convex_majorant(cost: Cost, amount: int) -> Cost:
    """Up to a constant, a convex function that is nowhere below `cost`, and equals it at `amount`."""
    piece = bisect_right(cost.knots, amount) - 1
    below = list(accumulate(reversed(cost.rates[: piece + 1]), min))[::-1]
    above = accumulate(cost.rates[piece:], max)
    return Cost.from_pieces(0, zip(cost.knots, [*below[:-1], *above], strict=True))
