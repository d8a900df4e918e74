"""Runs one method under a time limit and turns its search into a result."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Literal

from cpsat_planning.errors import InputError, SolverError, SolverWarning, located
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance, require_instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.variants.own_rules import Rule, add_rules
from cpsat_planning.solvers.auto.tuning import skipped_names
from cpsat_planning.solvers.custom.running import OwnFunction
from cpsat_planning.solvers.formulation.searches import start_search
from cpsat_planning.solvers.methods import Method, find_method
from cpsat_planning.solvers.plans.construction import construct, simple_plans
from cpsat_planning.solvers.plans.postponing import POSTPONING, postpone, seconds_to_postpone
from cpsat_planning.solvers.presolve.common_divisors import scale_down, unscaled
from cpsat_planning.solvers.presolve.warm_start import checked_start, scale_start
from cpsat_planning.solvers.runtime.bound_sources import BoundSource, SolverFaults
from cpsat_planning.solvers.runtime.logs import logging_to_stderr
from cpsat_planning.solvers.runtime.options import DEFAULT_TIME_LIMIT, Options, parse_options
from cpsat_planning.solvers.runtime.related import without_rules
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.runtime.trace import trace_of
from cpsat_planning.solvers.supervisor import supervise

_FALLBACK_WORK = 0.5
_LEAST_POSTPONING_SECONDS = 0.05
_NOT_ALL_POSTPONED = (
    "Some orders might still ship later at no cost: there was not the time or the memory to try them all."
)
_OWN_BOUND = "The lower bound is the method's own claim. Nothing has checked it but the method's own plans."


def solve(
    instance: Instance,
    problem: int | str,
    method: str | OwnFunction | Method = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    workers: int | None = None,
    seed: int = 0,
    encoding: str = "auto",
    theorems: Iterable[int] | Literal["all"] = (),
    on_progress: Callable[[Progress], None] | None = None,
    parameters: Mapping[str, Any] | None = None,
    log: bool = False,
    gap: float = 0.0,
    start: Plan | Result | None = None,
    work_limit: float | None = None,
    rules: Iterable[Rule] = (),
) -> Result:
    """The best checked plan that `method` finds in `time_limit` seconds, with a lower bound on the optimum.

    It stops once the plan is within `gap` of the bound, as a share of its cost. No result is worse than `start`.
    It also stops after `work_limit` units of counted work, which with one worker gives the same answer every time.
    `rules` of your own are part of the problem: the plan, the cost, the bound and the status all refer to them.
    Ctrl-C ends the search early: the result then has `interrupted` set.
    """
    policy = applicable_policy(require_instance(instance), problem)
    instance = add_rules(instance, rules)
    options = parse_options(time_limit, workers, seed, encoding, theorems, parameters, log, gap, work_limit)
    chosen = find_method(method, policy)
    chosen.check_parameters(options.parameters)
    with located("start"):
        first_plan = None if start is None else checked_start(instance, policy, start)
    if chosen.own and work_limit is not None:
        raise InputError("work_limit: an own method's work is not counted; give it a parameter to stop by instead")
    if chosen.own or work_limit is not None:  # a search that starts without its kernels cannot be repeated
        chosen.prepare()
    search = new_search(instance, policy, options, chosen, first_plan)
    result = run_search(search, chosen, on_progress)
    warn_of(search.faults)
    if search.overrun:
        warnings.warn(search.overrun, SolverWarning, stacklevel=2)
    return result


def new_search(
    instance: Instance, policy: Policy, options: Options, method: Method, start: Plan | None = None
) -> Search:
    scaling = scale_down(instance) if method.scales else unscaled(instance)
    if start is None:
        return start_search(scaling, policy, options)
    scaling, start = scale_start(scaling, policy, start)
    search = start_search(scaling, policy, options)
    with search.meter.step("start"):
        search.offer(start)
    return search


def warn_of(faults: SolverFaults) -> None:
    for text in faults.warnings:
        warnings.warn(text, SolverWarning, stacklevel=3)


def run_search(search: Search, method: Method, on_progress: Callable[[Progress], None] | None = None) -> Result:
    if shortfall := find_shortfall(search.scaling.original):
        return replace(_infeasible(search, method.name), shortfall=shortfall)
    method.require_assumptions(search)  # guard: solve-checks-assumptions
    search.meter.method = method.name
    with logging_to_stderr(search.options.log or bool(search.options.parameters.get("log_search_progress"))):
        if method.constructs:
            construct(search)
        elif search.own_rules:
            for plan in simple_plans(search.instance, search.policy):
                search.judge(plan)
        if postpones := method.postpones and POSTPONING not in skipped_names(search.options.parameters.get("skip", ())):
            search.reserve = seconds_to_postpone(search.instance, search.options.time_limit)
        interrupted = supervise(search, method, on_progress)
        if search.is_refuted:
            return _refuted_result(search, method.name)
        if search.faults and not search.is_within_gap:
            _stand_in_for_solver(search)
    ended = search.elapsed
    if postpones:
        interrupted |= ship_no_earlier_than_needed(search, is_hurried=interrupted)
    return replace(search_result(search, method.name, interrupted), stopped_by=_stopped_by(search, interrupted, ended))


def ship_no_earlier_than_needed(search: Search, is_hurried: bool = False) -> bool:
    """Its work is not counted, so a work limit does not cut it short. Returns whether Ctrl-C did."""
    if search.plan is None:
        return False
    end = max(0.0 if is_hurried else search.options.time_limit, search.elapsed + _LEAST_POSTPONING_SECONDS)
    try:
        with search.meter.step(POSTPONING):
            plan, is_complete = postpone(
                search.instance, search.policy, search.plan, lambda: search.elapsed > end, search.most_held
            )
            if plan is not search.plan:
                search.prefer(plan)
    except KeyboardInterrupt:
        return True
    if not is_complete:
        search.note(_NOT_ALL_POSTPONED)
    return False


def _infeasible(search: Search, method: str) -> Result:
    instance, seconds = search.scaling.original, search.elapsed
    return Result(
        instance=instance.with_rules(()),
        rules=tuple(rule.name for rule in instance.rules),
        problem=search.policy,
        method=method,
        status=Status.INFEASIBLE,
        seconds=seconds,
        work=round(search.meter.work, 6),
        stopped_by="proof",
        trace=(Progress(seconds, None, None),),
        steps=search.meter.statistics(),
    )


def _refuted_result(search: Search, method: str) -> Result:
    from cpsat_planning.solvers.formulation.feasibility import find_conflict, look_beyond_caps

    # guard: refutation-looks-beyond-caps
    if search.own_rules and (search := look_beyond_caps(search)).plan:
        return search_result(search, method, interrupted=False)
    with search.meter.step("conflict"):
        conflict = find_conflict(search)
    return replace(
        _infeasible(search, method),
        conflict=conflict,
        notes=(conflict.caveat,) if conflict.caveat else (),
        bound_source=str(search.refuted_by),
    )


def _stand_in_for_solver(search: Search) -> None:
    """Where a source of bounds is in doubt or at fault, our own plan and our own exact bound take its place."""
    from cpsat_planning.solvers.auto.relaxed_dp.linear import raise_linear_bound

    if BoundSource.LINEAR_RELAXATION not in search.bounds:
        construct(search, always_all=True)
        with (
            search.meter.step("linear-bound"),
            without_rules(search) if search.own_rules else nullcontext(search) as own,
        ):
            raise_linear_bound(own, _FALLBACK_WORK, late_seconds=2 * _FALLBACK_WORK)


def search_result(search: Search, method: str, interrupted: bool, seconds: float | None = None) -> Result:
    """The search's best, in the user's own units. The plan is checked again, against the user's own instance."""
    (plan, cost, bound), source, scaling = search.snapshot(), search.bound_source, search.scaling
    plan = plan and scaling.original_plan(plan)
    report = check(scaling.original, search.policy, plan) if plan else None
    # guard: unscaled-plan-is-checked
    if report is not None and not (report.valid and report.cost == _money(search, cost)):
        raise SolverError("a plan for the scaled-down instance does not carry over to the original")
    last = Progress(search.elapsed if seconds is None else seconds, _money(search, cost), _money(search, bound))
    is_own = source is BoundSource.OWN
    own = [
        *([_OWN_BOUND] if is_own else []),
        *([search.overrun.partition(" here:")[0] + "."] if search.overrun else []),
    ]
    doubts = () if bound == cost else search.faults.doubts.values()
    return Result(
        instance=scaling.original.with_rules(()),
        rules=tuple(rule.name for rule in scaling.original.rules),
        problem=search.policy,
        method=method,
        status=Status.UNKNOWN if plan is None else Status.OPTIMAL if bound == cost else Status.FEASIBLE,
        cost=last.cost,
        lower_bound=last.lower_bound,
        bound_source=f"{source}:{method}" if is_own else source.value,
        plan=plan,
        breakdown=None if report is None else report.breakdown,
        interrupted=interrupted,
        first_plan_seconds=search.first_plan_seconds,
        counters=_plain_counters(search),
        notes=(*search.notes, *search.faults.warnings, *doubts, *own),
        seconds=last.seconds,
        trace=trace_of(search, last),
        work=round(search.meter.work, 6),
        stopped_by=_stopped_by(search, interrupted, last.seconds),
        plan_source=search.plan_source,
        steps=search.meter.statistics(),
    )


def _stopped_by(search: Search, interrupted: bool, seconds: float) -> str:
    """The clock comes before the work limit, since it may have cut short the step that reached that."""
    reasons = {
        "interrupt": interrupted,
        "proof": search.proved,
        "gap": search.is_within_gap,
        "time": seconds >= search.options.time_limit - search.reserve,
        "work": not search.work_left,
    }
    return next(filter(reasons.__getitem__, reasons), "finished")


def _money(search: Search, units: int | None) -> float | None:
    return None if units is None else search.scaling.original_cost(units)


def _plain_counters(search: Search) -> dict[str, Any]:
    """An own method may have put anything there. Only finite numbers can be stored."""
    counters = dict[Any, Any](search.counters).items()
    numbers = {str(name): value for name, value in counters if isinstance(value, Real) and math.isfinite(value)}
    return {name: int(value) if isinstance(value, Integral) else float(value) for name, value in numbers.items()}
