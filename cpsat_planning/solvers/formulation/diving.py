"""Finds a plan by *diving*: rounding the linear relaxation one variable at a time, and solving it again after each."""

import logging
import math
import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.assumptions import PAPERS_MODEL
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.backends.duality import dual_bound
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.backends.linear_program import NO_OPTIMUM, LinearProgram, Optimum
from cpsat_planning.solvers.backends.mathopt import solve_linear
from cpsat_planning.solvers.formulation.item_model import COUNT_TOLERANCE, ship_items
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.plans.matching import offer_matches
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.related import with_splits, without_rules
from cpsat_planning.solvers.runtime.search import InvalidPlan, Search

DIVING_WORK = 6.0  # the most that a dive is given. One that is cut off gives nothing
_MOST_VARIABLES = 40_000  # a larger relaxation cannot be solved often enough
_HARMLESS_RISE = 1e-4  # of the cost. If rounding to the nearer whole number adds no more, the other is not tried
_RESTARTS = 5  # how often a dive at a dead end sets its vehicles free and rounds them anew
_log = logging.getLogger(__name__)


def dive(search: Search, work: float) -> Plan | None:
    """Offers the plan that it ends with. There is none if the work runs out, or if the rounding leads to a dead end."""
    if search.done or not search.instance.orders:
        return None
    if search.instance.rules:
        with without_rules(search) as relaxed:
            return dive(relaxed, work)
    if search.policy is Policy.CONSOLIDATE_NO_SPLIT and PAPERS_MODEL in search.assumptions:
        return _dive_and_match(search, work)
    _log.info("Diving for a plan of Problem %d", search.policy)
    give_up = search.own_work + work
    with suppress(TooLargeError, InvalidPlan):  # large numbers can hide whole units within GLOP's tolerance
        compact = _relaxed_model(search)
        program = LinearProgram(search, compact.model)
        with search.cancelled_by(program.stop):
            optimum = _round(program, compact, give_up)
        if optimum is not NO_OPTIMUM:
            search.offer(plan := compact.read_plan(optimum.values.tolist()))
            return plan
    return None


def bound_by_items(search: Search, work: float) -> None:
    """Under Problem 2, the bound of the relaxation that a dive starts from. The compact model's takes far longer."""
    if search.instance.rules:
        with without_rules(search) as relaxed:
            bound_by_items(relaxed, work)
    elif search.policy is Policy.NO_CONSOLIDATE_SPLIT and not search.done:
        with suppress(TooLargeError):
            model = _relaxed_model(search).model
            search.raise_bound(
                dual_bound(model, solve_linear(search, model, work).duals), BoundSource.LINEAR_RELAXATION
            )


def _relaxed_model(search: Search) -> CompactModel:
    ship = partial(ship_items, search, False) if search.policy is Policy.NO_CONSOLIDATE_SPLIT else None
    return CompactModel(search, LinearModel(_MOST_VARIABLES, has_elements=False), ship=ship)


def _dive_and_match(search: Search, work: float) -> Plan | None:
    """Rounding cannot fill a shared vehicle with whole orders, but subset sums can."""
    started = search.own_work
    with with_splits(search, Policy.CONSOLIDATE_SPLIT) as split:
        if (split_plan := dive(split, work)) is None:
            return None
    return offer_matches(search, split_plan, random.Random(search.options.seed), (search.own_work - started) / 2)


def _round(program: LinearProgram, compact: CompactModel, give_up: float) -> Optimum:
    """Always rounds the first variable in order that is fractional, in the direction that costs less.

    If it can go neither way, the other vehicles and switches are set free, and are rounded anew.
    """
    order, counts = _rounding_order(compact), {count for kind in compact.shipping.by_size for count in kind.values()}

    def solve() -> Optimum:
        work = give_up - compact.search.own_work
        return program.solve(work) if work > 0 and not compact.search.done else NO_OPTIMUM

    optimum, positions, restarts = solve(), np.array(order), _RESTARTS
    while optimum is not NO_OPTIMUM:
        values = optimum.values[positions]
        if not len(fractional := np.flatnonzero(np.abs(values - values.round()) > COUNT_TOLERANCE)):
            break
        variable, value = order[fractional[0]], values[fractional[0]]
        low, high = program.bounds[variable]
        if not low < value < high:  # beyond GLOP's tolerance, so that rounding would never end
            return NO_OPTIMUM
        down, up = (low, math.floor(value)), (math.ceil(value), high)
        nearer, further = (down, up) if value % 1 < 0.5 else (up, down)
        program.limit(variable, *nearer)
        before, optimum = optimum, solve()
        if optimum.cost > before.cost * (1 + _HARMLESS_RISE):
            program.limit(variable, *further)
            if (other := solve()).cost < optimum.cost:
                optimum = other
            else:
                program.limit(variable, *nearer)
        if optimum is NO_OPTIMUM and (restarts := restarts - 1) >= 0:
            for freed in set(order) - counts - {variable}:
                program.limit(freed, 0, compact.model.highs[freed])
            if (optimum := solve()) is NO_OPTIMUM:
                program.limit(variable, *further)
                optimum = solve()
    return optimum


def _rounding_order(compact: CompactModel) -> list[Variable]:
    """The costs' switches, the orders of several loads, the vehicles, and then the small orders that fill them.

    Each kind goes from the last period back, since whatever a period leaves out can still ship before it.
    """
    instance, by_size, backwards = compact.search.instance, compact.shipping.by_size, compact.periods[::-1]
    loads = (stream.load for stream in compact.shipping.streams)
    large = 0 if compact.search.policy.splits else sum(load > instance.vehicle_capacity for load in loads)

    def counts(kinds: Sequence[Mapping[int, Variable]]) -> list[Variable]:
        return [kind[t] for t in reversed(range(instance.periods)) for kind in kinds if t in kind]

    fleets = [amount for period in backwards for amount in (period.held, period.type2, period.vehicles)]
    rest = [*counts(by_size[:large]), *fleets, *counts(by_size[large:])]
    known = {*rest, *(period.type1 for period in backwards)}
    switches = [each for each, is_whole in enumerate(compact.model.branched) if is_whole and each not in known]
    return switches[::-1] + rest
