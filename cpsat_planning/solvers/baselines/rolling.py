"""The method `rolling`: it plans for the orders due within `lookahead` periods, carries out one period, and repeats.

It knows all capacities, arrivals and costs, so only the orders are hidden.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpsat_planning.errors import located, refuse_unknown
from cpsat_planning.problem.advancing import remainder
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment
from cpsat_planning.problem.validation import whole_number
from cpsat_planning.solvers.auto import scheduler
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.related import part_of
from cpsat_planning.solvers.runtime.search import Search

_DEFAULT_LOOKAHEAD = 4
_SHARE = 0.9  # of the limits. The rest is for what happens between the solves
_TOO_LATE = "The orders in sight can no longer be met; a longer `lookahead`, or soft deadlines, may help."
_IMPOSSIBLE = "The orders in sight cannot be met from the start; solve the instance with auto to see why."

prepare = scheduler.prepare


def check_parameters(parameters: Mapping[str, Any]) -> None:
    refuse_unknown(parameters, ["lookahead"], "a parameter of rolling")
    with located("lookahead"):
        whole_number(parameters["lookahead"], least=1)


def run(search: Search) -> None:
    left, lookahead = search.instance, int(search.options.parameters.get("lookahead", _DEFAULT_LOOKAHEAD))
    last_deadline = max((order.deadline for order in left.orders), default=0)
    rows, shipments = list[PeriodPlan](), list[Shipment]()
    while True:
        gone, seen = len(rows), tuple(order for order in left.orders if order.deadline <= lookahead)
        solves_left = max(1, last_deadline - gone - lookahead + 1)
        if isinstance(plan := _plan_for(search, replace(left, orders=seen), _SHARE / solves_left), bool):
            cause = _TOO_LATE if plan and gone else _IMPOSSIBLE if plan else "Allow more time or work."
            search.note(f"With a lookahead of {lookahead}, no plan was found from period {gone + 1} on. {cause}")
            return
        done = left.periods if solves_left == 1 else 1
        rows += [row._replace(period=gone + row.period) for row in plan.periods[:done]]
        shipments += [sent._replace(period=gone + sent.period) for sent in plan.shipments if sent.period <= done]
        if done == left.periods:
            search.offer(Plan(tuple(rows), tuple(shipments)))
            return
        left = remainder(left, plan, done)


def _plan_for(search: Search, instance: Instance, share: float) -> Plan | bool:
    """Without a plan, whether it is proved that there is none."""
    if find_shortfall(instance):
        return True
    with part_of(search, instance, search.policy, share) as part:
        construct(part)
        scheduler.run(part)
    search.counters["solves"] += 1
    search.counters["unproved_solves"] += not part.proved
    return part.plan or part.is_refuted
