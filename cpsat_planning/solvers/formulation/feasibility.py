"""Whether an instance with limits or own rules has any plan, and if it has none, what conflicts."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from cpsat_planning.errors import TooLargeError
from cpsat_planning.limits import PERIODS
from cpsat_planning.problem.conflict import Conflict, ConflictingLimit
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.solvers.backends import cpsat_jobs
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.formulation.cpsat import solve_compact
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.formulation.searches import start_search
from cpsat_planning.solvers.plans.construction import construct, hire_vehicles
from cpsat_planning.solvers.runtime.caps import Caps
from cpsat_planning.solvers.runtime.related import related
from cpsat_planning.solvers.runtime.search import Search

Part = TypeVar("Part")
_FREE: Any = dict.fromkeys(Components._fields, 0)
_WORK_A_QUESTION = 2.0
_WIDER_CAPS = 1000  # times. Much more would cost the model CP-SAT's trust


def seek_any_plan(search: Search, work: float) -> bool:
    """Gives the search a plan, or a proof that there is none. Returns whether CP-SAT ended before any limit."""
    if search.instance.rules:
        return _ask_cpsat(search, work)
    with related(search, search.policy, instance=replace(search.instance, costs=_FREE)) as free:
        has_ended = _ask_cpsat(free, work)
    if free.plan:
        search.offer(hire_vehicles(search.instance, search.policy, free.plan.shipments))
    elif free.refuted_by:
        search.refute(free.refuted_by)
    return has_ended


def _ask_cpsat(search: Search, work: float) -> bool:
    compact = CompactModel(search, LinearModel())
    job = cpsat_jobs.Job(compact.model, 1, search.options.seed, {"linearization_level": 2}, minimises=False, work=work)
    outcome = cpsat_jobs.find_plans(search, job, trust := trust_in_cpsat(compact.model), compact.read_plan)
    if outcome.is_infeasible:
        trust.report_no_plan(search)
    return outcome.is_solved or outcome.failure is not None


def look_beyond_caps(search: Search) -> Search:
    """For a search with own rules that has been refuted. They may call for more waste than its model's caps allow.

    Returns a search with far wider caps if that finds a plan or is refuted too, and otherwise the same one.
    """
    if math.isinf(search.rule_domains[1]) or not (search.remaining and search.work_left):
        return search
    spare = {name: _WIDER_CAPS * getattr(Caps(), name) for name in ("spare_amount", "spare_vehicles")}
    options = replace(search.options, caps=replace(search.caps, **spare), parameters={}, encoding="auto")
    wider = start_search(search.scaling.original, search.policy, options)
    wider.carry_on_from(search)
    with suppress(TooLargeError):
        solve_compact(CompactModel(wider, LinearModel()), 1, _WORK_A_QUESTION)
    return wider if wider.plan or wider.is_refuted else search


def find_conflict(search: Search) -> Conflict:
    """For a search that has been refuted. It takes no more than the time and the work that the search has left."""
    instance, judge = search.scaling.original, _Judge(search)
    if instance.rules and not judge.is_infeasible(instance.with_rules(())):
        rules = _narrowed(instance.rules, lambda kept: judge.is_infeasible(instance.with_rules(tuple(kept))))
        return Conflict((), (), tuple(rule.name for rule in rules), not judge.was_unsure, _caveat(search))
    limits = [
        ConflictingLimit(limit.key, period, most)
        for limit in (STORAGE, DISPATCH)
        for period, most in enumerate(limit.limits(instance), start=1)
    ]
    names = [terms.order.id for terms in sorted(instance.terms, key=lambda terms: terms.latest)]
    parts: Sequence[str | ConflictingLimit] = [*limits, *names]
    if instance.periods < PERIODS and judge.is_infeasible(_with_only(instance, set(parts))):
        parts = _narrowed(parts, lambda kept: judge.is_infeasible(_with_only(instance, set(kept))))
    else:
        judge.was_unsure = True
    orders = tuple(part for part in parts if isinstance(part, str))
    return Conflict(
        orders, tuple(part for part in parts if isinstance(part, ConflictingLimit)), (), not judge.was_unsure
    )


def _caveat(search: Search) -> str:
    domains, beyond = search.rule_domains
    if math.isinf(beyond):
        return ""
    return (
        f"This is proved for plans with at most {max(domains.vehicles):,} vehicles sent, {max(domains.held):,} held "
        f"and {max(domains.stock):,} units in stock in a period."
    )


class _Judge:
    """A question that it cannot settle counts as feasible, so what is kept always conflicts."""

    def __init__(self, search: Search) -> None:
        self._search, self.was_unsure = search, False

    def is_infeasible(self, instance: Instance) -> bool:
        outer = self._search
        if find_shortfall(instance):
            return True
        if outer.remaining and outer.work_left:
            options = replace(outer.options, workers=1, theorems=frozenset(), parameters={})
            search = start_search(instance, outer.policy, options)
            search.carry_on_from(outer)
            try:
                construct(search)
                if search.plan is None:
                    seek_any_plan(search, _WORK_A_QUESTION)
            except TooLargeError:
                pass
            if search.plan or search.is_refuted:
                return search.is_refuted
        self.was_unsure = True
        return False


def _narrowed(parts: Sequence[Part], conflicts: Callable[[Sequence[Part]], bool]) -> list[Part]:
    """Junker's QuickXplain: from parts that conflict, some that still do and of which none can be left out."""

    def needed(kept: list[Part], candidates: Sequence[Part], has_grown: bool) -> list[Part]:
        if has_grown and conflicts(kept):
            return []
        if len(candidates) <= 1:
            return list(candidates)
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed([*kept, *first], second, True)
        return needed([*kept, *of_second], first, bool(of_second)) + of_second

    return needed([], parts, False)


def _with_only(instance: Instance, kept: Collection[object]) -> Instance:
    """A relaxation with one more period, in which nothing is limited. The orders not kept may ship as they like.

    They are of use only in clearing the opening stock.
    """
    horizon, unlimited = instance.periods + 1, instance.demand + instance.opening_stock
    orders = [
        Order(*t.order[:2], t.latest, earliest=t.earliest, split=t.may_split, consolidate=t.may_share)
        if t.order.id in kept
        else Order(*t.order[:2], horizon)
        for t in instance.terms
        if t.order.id in kept or instance.opening_stock
    ]
    limits = {limit.key: [unlimited] * horizon for limit in (STORAGE, DISPATCH)}
    for part in kept:
        if isinstance(part, ConflictingLimit):
            limits[part.key][part.period - 1] = part.most
    return Instance(
        periods=horizon,
        vehicle_capacity=instance.vehicle_capacity,
        production_capacity=[*instance.production_capacity, instance.demand],
        type2_availability=0,
        orders=orders,
        costs=_FREE,
        opening_stock=instance.opening_stock,
        storage_capacity=limits[STORAGE.key],
        dispatch_capacity=limits[DISPATCH.key],
    )
