"""`replan`: a fresh solve, for a bound and a yardstick, and then a search in which each changed order is charged."""

import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from cpsat_planning.errors import InputError, SolverError, TooLargeError, located
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.conflict import Conflict
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.cost_forms import parse_cost
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance, require_instance
from cpsat_planning.problem.plan import Plan, merge_shipments, shipped_per_period
from cpsat_planning.problem.policy import applicable_policy
from cpsat_planning.problem.replanning import DatedPlan, Replanning
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.validation import exact_number, whole_number
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.plans.as_planned import keep_within_totals, ship_as_planned
from cpsat_planning.solvers.plans.cheapest_plan import cheapest_plan
from cpsat_planning.solvers.replanning.changes import changes_of
from cpsat_planning.solvers.replanning.freezing import Frozen, freeze
from cpsat_planning.solvers.replanning.previous import dated_plan, in_todays_periods, still_to_ship
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT, parse_options
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.solve import new_search, run_search, warn_of

_FRESH_SHARE = 0.35  # of the limits
_CHARGE_SHARE = Decimal("0.05")  # of what one Type I vehicle costs


def replan(
    instance: Instance,
    problem: int | str,
    previous: Result | Plan | DatedPlan,
    frozen: int = 0,
    change_cost: float | Decimal | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    elapsed: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """A plan for today's instance that keeps close to the previous one.

    In the first `frozen` periods the known orders' shipments stay. Elsewhere each order that changes is charged
    `change_cost`, which the result's `cost` leaves out. Its bound and status are of today's instance alone.
    `elapsed` says how many periods of the previous plan have passed, in place of the calendars.
    """
    policy, method = applicable_policy(require_instance(instance), problem), METHODS["auto"]
    options = parse_options(time_limit, workers, seed, work_limit=work_limit)
    with located("frozen"):
        frozen = whole_number(frozen, 0, instance.periods)
    with located("change_cost"):
        charge = _default_charge(instance) if change_cost is None else parse_cost(exact_number(change_cost), 1)(1)
    with located("elapsed"):
        elapsed = None if elapsed is None else whole_number(elapsed)
    if instance.rules:
        raise InputError("replan takes no rules of your own; use solve")
    planned, elapsed = in_todays_periods(instance, dated_plan(previous), elapsed)
    new = tuple(order.id for order in instance.orders if order.id not in planned)
    cancelled = tuple(name for name in planned if name not in instance.terms_by_id and still_to_ship(planned[name]))
    replanning = Replanning(charge, frozen, elapsed, new, cancelled)
    if work_limit is not None:
        method.prepare()
    share = {"time_limit": _FRESH_SHARE * options.time_limit, "work_limit": _FRESH_SHARE * options.work_limit}
    search = new_search(instance, policy, replace(options, **share), method)  # type: ignore[arg-type]
    fresh = replace(run_search(search, method, on_progress), replanning=replanning)
    if fresh.status is Status.INFEASIBLE:
        return fresh
    if isinstance(held := freeze(instance, policy, planned, frozen, charge), Conflict):
        return _without_plan(fresh, fresh, held)
    steady = Search(held.instance, policy, options)
    steady.carry_on_from(search)
    steady.halt[0] = fresh.interrupted
    try:
        _learn_from(steady, fresh, held, frozen)
    except KeyboardInterrupt:
        fresh, steady.halt[0] = replace(fresh, interrupted=True), True
    found = run_search(steady, replace(method, postpones=not fresh.interrupted), on_progress)
    if fresh.interrupted:
        found = replace(found, interrupted=True, stopped_by="interrupt")
    warn_of(search.faults)
    warn_of(steady.faults)
    if found.plan is None:
        return _without_plan(fresh, found, _conflict_of(found, held, frozen))
    plan = held.users_plan(found.plan)
    result = _with_plan(fresh, found, plan)
    changes = tuple(changes_of(instance, policy, planned, plan))
    rules = previous.rules if isinstance(previous, Result) else ()
    notes = [f"The previous plan kept rules of your own ({', '.join(rules)}), and this one need not."] if rules else []
    if not fresh.interrupted:  # or else its cost is no yardstick
        least = min(cost for cost in (fresh.cost, result.cost) if cost is not None)
        stability_cost = float(Decimal(str(result.cost)) - Decimal(str(least)))
        replanning = replace(replanning, fresh_cost=least, stability_cost=stability_cost)
    return replace(result, replanning=replace(replanning, changes=changes), notes=(*result.notes, *notes))


def _default_charge(instance: Instance) -> Decimal:
    """With no more decimals than the costs have, and never 0."""
    vehicle = statistics.median_low(cost.units(1) - cost.units(0) for cost in instance.whole_costs.type1)
    return to_decimal(max(1, round(_CHARGE_SHARE * vehicle)), instance.decimals)


def _learn_from(steady: Search, fresh: Result, held: Frozen, frozen: int) -> None:
    """Freezing and charging only add to the cost. The fresh plan comes second, so that the previous one wins a tie."""
    if find_shortfall(instance := steady.instance):
        return
    with steady.meter.step("construction"), suppress(TooLargeError):
        steady.consider(
            cheapest_plan(instance, steady.policy, merge_shipments(ship_as_planned(instance, steady.policy)))
        )
    with steady.meter.step("fresh-solve"):
        if fresh.plan and not frozen:
            keys = {name: key for key, name in held.owners.items()}
            steady.offer(Plan(fresh.plan.periods, tuple(s._replace(order=keys[s.order]) for s in fresh.plan.shipments)))
        if fresh.plan and steady.policy.splits and steady.policy.shares_vehicles:
            totals = shipped_per_period(instance, fresh.plan.shipments)
            steady.spend(rates.SHIPMENT / 16 * len(instance.orders) * instance.periods)
            if (shipments := keep_within_totals(instance, totals, lambda: steady.done)) is not None:
                steady.consider(Plan(fresh.plan.periods, merge_shipments(shipments)))
        bound = Decimal(str(fresh.lower_bound)).scaleb(steady.instance.decimals)
        steady.raise_bound(int(bound), BoundSource(fresh.bound_source or BoundSource.TRIVIAL))


def _conflict_of(found: Result, held: Frozen, frozen: int) -> Conflict | None:
    """The fresh solve has found no shortfall, so one here is of the frozen shipments' making."""
    caveat = f"The shipments of the first {frozen} period{'s' * (frozen > 1)} are frozen; freeze fewer."
    if short := found.shortfall:
        cause = f"{short.due} units must ship by period {short.period}, and production_capacity gives {short.capacity}."
        orders, excess = [], short.excess
        for name in sorted(short.orders, key=lambda name: held.instance.terms_by_id[name].order.size):
            if (size := held.instance.terms_by_id[name].order.size) < excess:
                excess -= size  # the rest are too much without it
            else:
                orders.append(name)
        return Conflict(held.users_orders(orders), is_minimal=True, caveat=f"{cause} {caveat}")
    conflict = found.conflict
    return conflict and replace(conflict, orders=held.users_orders(conflict.orders), caveat=caveat if frozen else "")


def _without_plan(fresh: Result, found: Result, conflict: Conflict | None) -> Result:
    bound = None if conflict else fresh.lower_bound
    return Result(
        instance=fresh.instance,
        problem=fresh.problem,
        method=fresh.method,
        status=Status.INFEASIBLE if conflict else Status.UNKNOWN,
        seconds=found.seconds,
        lower_bound=bound,
        conflict=conflict,
        interrupted=found.interrupted,
        work=found.work,
        stopped_by="proof" if conflict else found.stopped_by,
        trace=(Progress(found.seconds, None, bound),),
        replanning=fresh.replanning,
    )


def _with_plan(fresh: Result, found: Result, plan: Plan) -> Result:
    """In the user's own orders, without the charges, and with the fresh solve's bound."""
    report = check(fresh.instance, fresh.problem, plan)
    if not report.valid or report.cost is None:
        raise SolverError(f"a replanned plan fails the checker ({report.violations[0]})")
    is_believed = report.cost >= (fresh.lower_bound or 0) and found.bound_source != BoundSource.TRIVIAL
    bound, source = (fresh.lower_bound, fresh.bound_source) if is_believed else (0.0, BoundSource.TRIVIAL.value)
    return replace(
        found,
        instance=fresh.instance,
        status=Status.OPTIMAL if report.cost == bound else Status.FEASIBLE,
        plan=plan,
        cost=report.cost,
        breakdown=report.breakdown,
        lower_bound=bound,
        bound_source=source,
        notes=tuple(dict.fromkeys([*fresh.notes, *found.notes])),
        trace=(Progress(found.seconds, report.cost, bound),),
    )
