"""The methods `hierarchical` and `myopic`, which plan production first and vehicles after. The definitions are ours."""

from dataclasses import replace
from operator import le
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments, shipped_per_period, vehicles_needed
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto import scheduler
from cpsat_planning.solvers.auto.sizes import model_size
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.backends import cpsat_jobs
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.plans.cheapest_plan import cheapest_plan
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.plans.postponing import postpone
from cpsat_planning.solvers.runtime.related import part_of
from cpsat_planning.solvers.runtime.search import Observer, Search

_HOLDING_SHARE, _TIE_SHARE = 0.5, 0.8  # of what the limits leave, for the holding cost and then for each tie-break
_NOT_FEWEST = "The first stage's vehicles are not proved to be the fewest for its totals."

prepare = scheduler.prepare


def hierarchical(search: Search) -> None:
    """Then the cheapest vehicles for those shipments."""
    if (shipments := _first_stage(search)) is not None:
        search.offer(cheapest_plan(search.instance, search.policy, shipments))


def myopic(search: Search) -> None:
    """Then each period hires its cheapest mix of the vehicles that arrive in it. None is held for later."""
    if (shipments := _first_stage(search)) is not None:
        instance, policy = search.instance, search.policy
        type2 = [_cheapest_mix(instance, t, n) for t, n in enumerate(vehicles_needed(instance, policy, shipments))]
        search.offer(plan_without_waste(instance, policy, shipments, type2))


def _cheapest_mix(instance: Instance, t: int, needed: int) -> int:
    """Its Type II vehicles. The cost is linear between the corners of the two costs."""
    type1, type2, most = (
        instance.whole_costs.type1[t],
        instance.whole_costs.type2[t],
        min(needed, instance.type2_arrivals[t]),
    )
    corners = {*type2.corners(0, most), *(needed - hired for hired in type1.corners(needed - most, needed))}
    return min(sorted(corners), key=lambda used: type1.units(needed - used) + type2.units(used))


def _first_stage(search: Search) -> tuple[Shipment, ...] | None:
    """The least cost of holding and lateness, among such plans the latest totals, and for those the fewest vehicles.

    It has one worker, so that both methods find the same.
    """
    instance, policy = _without_vehicles(search.instance, search.policy)
    with part_of(search, instance, policy, _HOLDING_SHARE, workers=1) as holding:
        construct(holding)
        scheduler.run(holding)
    if holding.is_refuted and holding.refuted_by:
        search.refute(holding.refuted_by)
    if holding.plan is None:
        return None
    if not holding.proved:
        search.note("The first stage's holding cost is not proved to be the least; allow more time or work.")
    with part_of(search, instance, policy, _TIE_SHARE, workers=1) as late:
        holding.prefer(postpone(instance, policy, holding.plan, lambda: late.done)[0])
        plan, is_latest = _latest_plan(holding, late)
    if not is_latest:
        search.note("The first stage's shipments are not proved to be the latest at their holding cost.")
    return _on_fewest_vehicles(search, plan.shipments)


def _on_fewest_vehicles(search: Search, shipments: tuple[Shipment, ...]) -> tuple[Shipment, ...]:
    """The same totals by period, made up of other parts of orders. An order that is late keeps its shipments.

    That is a problem whose capacities are the totals, and in which a unit of stock costs more than can be saved.
    """
    instance, policy, terms = search.instance, search.policy, search.instance.terms_by_id
    late = {order for order, period, _ in shipments if period > terms[order].order.deadline}
    movable = [sent for sent in shipments if sent.order not in late]
    if search.fleet_policy.shares_vehicles or not policy.splits or not movable:
        return shipments  # the totals decide the number of vehicles
    orders = [
        Order(*order, earliest=earliest if earliest > 1 else None, split=may_split, consolidate=may_share)
        for order, earliest, _, _, may_split, may_share, _ in instance.terms
        if order.id not in late
    ]
    try:
        totals = Instance(
            periods=instance.periods,
            vehicle_capacity=instance.vehicle_capacity,
            production_capacity=shipped_per_period(instance, movable),
            type2_availability=0,
            orders=orders,
            costs={"type1": 1, "type2": 1, "holding": len(movable) + 1, "waiting": 0},
        )
    except InputError:  # that cost of stock would overflow
        search.note(_NOT_FEWEST)
        return shipments
    with part_of(search, totals, policy, _TIE_SHARE, workers=1) as fewest:
        fewest.offer(plan_without_waste(totals, policy, movable, totals.type2_availability))
        scheduler.run(fewest)
    best = merge_shipments([*fewest.incumbent[0].shipments, *(sent for sent in shipments if sent.order in late)])
    before, after = (vehicles_needed(instance, policy, each) for each in (shipments, best))
    is_better = sum(after) <= sum(before) and all(map(le, after, instance.dispatch_capacity or ()))
    if not (fewest.proved and is_better) or (late and policy.consolidates):  # it saw no room beside the late orders
        search.note(_NOT_FEWEST)
    return best if is_better else shipments


def _without_vehicles(instance: Instance, policy: Policy) -> tuple[Instance, Policy]:
    """They cost nothing. Unless the dock is limited or loads must be full, they then play no part at all."""
    changes: dict[str, Any] = {"costs": instance.costs._asdict() | {"type1": 0, "type2": 0, "waiting": 0}}
    if not (instance.dispatch_capacity or policy is Policy.FTL_SPLIT):
        changes["vehicle_capacity"] = max(1, instance.demand)
        changes["orders"] = [order._replace(consolidate=True) for order in instance.orders]
        policy = Policy.CONSOLIDATE_SPLIT if policy.splits else Policy.CONSOLIDATE_NO_SPLIT
    return replace(instance, type2_availability=(0,) * instance.periods, opening_vehicles=0, **changes), policy


class _LatestPlan(Observer):
    """Takes the plans that a search is offered, which would itself keep the cheapest."""

    def __init__(self, plan: Plan, cost: int) -> None:
        self.plan, self._cost = plan, cost

    def keeps(self, search: Search, plan: Plan, cost: int) -> bool:
        if cost <= self._cost:
            self.plan = max(self.plan, plan, key=lambda each: sum(t * units for _, t, units in each.shipments))
        return False


def _latest_plan(holding: Search, late: Search) -> tuple[Plan, bool]:
    """Of those that cost no more than the best, by the units' periods in total. Also whether that is proved."""
    plan, cost = holding.incumbent
    if late.done or model_size(late) > tuning_of(late).large_model:
        return plan, False
    compact = CompactModel(holding, model := LinearModel(has_elements=False))
    model.at_most({variable: rate for variable, rate in enumerate(model.objective) if rate}, cost - model.constant)
    model.objective = [0] * len(model.objective)
    for t, period in enumerate(compact.periods, start=1):
        model.objective[period.shipped] = len(compact.periods) - t
    trust, late.observer = trust_in_cpsat(model), (latest := _LatestPlan(plan, cost))
    job = cpsat_jobs.Job(model, 1, late.options.seed, {"linearization_level": 2}, is_hinted=True)
    outcome = cpsat_jobs.find_plans(late, job, trust, compact.read_plan)
    return latest.plan, outcome.is_solved and not outcome.is_infeasible and not trust.doubt
