"""Solves every applicable policy, passing plans and bounds between them."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import permutations

from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.instance import Instance, require_instance
from cpsat_planning.problem.policy import Policy, why_inapplicable
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.variants.own_rules import Rule, add_rules
from cpsat_planning.solvers.formulation.searches import start_search
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.plans.construction import hire_vehicles, ship_at_deadlines
from cpsat_planning.solvers.presolve.common_divisors import scale_down
from cpsat_planning.solvers.runtime.bound_sources import SolverFaults
from cpsat_planning.solvers.runtime.options import Options, parse_options
from cpsat_planning.solvers.runtime.related import learn_from
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.solve import run_search, search_result, ship_no_earlier_than_needed, warn_of

DEFAULT_COMPARE_SECONDS = 60.0
# A bound or a plan is of most use to the policies that follow it here.
_TURNS = tuple(map(Policy, (1, 5, 6, 4, 2, 3)))


def compare(
    instance: Instance,
    time_limit: float = DEFAULT_COMPARE_SECONDS,
    *,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[int, Progress], None] | None = None,
    work_limit: float | None = None,
    rules: Iterable[Rule] = (),
) -> Comparison:
    """All applicable policies, solved by `auto` in `time_limit` seconds and `work_limit` units of work altogether."""
    options = parse_options(time_limit, workers, seed, work_limit=work_limit)
    if work_limit is not None:
        METHODS["auto"].prepare()
    started = time.perf_counter()
    skipped = {p.value: reason for p in Policy if (reason := why_inapplicable(require_instance(instance), p))}
    turns = [policy for policy in _TURNS if policy not in skipped]
    ruled = add_rules(instance, rules)
    scaling, faults = scale_down(ruled), SolverFaults()
    searches: dict[Policy, Search] = {}
    results: dict[Policy, Result] = {}
    for policy in turns:
        left = (
            0.0 if any(r.interrupted for r in results.values()) else options.time_limit + started - time.perf_counter()
        )
        share = max(0.0, left) / (len(turns) - len(results))
        work = options.work_limit / len(turns)
        # guard: compared-policies-share-faults
        search = start_search(scaling, policy, replace(options, time_limit=share, work_limit=work), faults)
        for other in searches.values():
            learn_from(search, other)
        results[policy] = run_search(search, METHODS["auto"], on_progress and partial(on_progress, policy.value))
        if results[policy].status is not Status.INFEASIBLE:
            searches[policy] = search
    for learner, other in permutations(searches.values(), 2):
        learn_from(learner, other)
    for policy, search in searches.items():
        if search.plan and search.scaling.original_cost(search.incumbent[1]) != results[policy].cost:
            ship_no_earlier_than_needed(search)
        results[policy] = search_result(search, "auto", results[policy].interrupted, results[policy].seconds)
    warn_of(faults)
    ordered = {policy.value: results[policy] for policy in sorted(results)}
    baseline = _baseline(ruled, options) if searches else None
    return Comparison(instance=instance, results=ordered, skipped=skipped, baseline=baseline)


def _baseline(instance: Instance, options: Options) -> Result | None:
    search = start_search(instance, Policy.CONSOLIDATE_SPLIT, options)
    with search.meter.step("construction"):
        search.consider(hire_vehicles(instance, search.policy, ship_at_deadlines(instance)))
    if search.plan is None:
        return None
    result = search_result(search, "baseline", False)
    trace = (Progress(result.seconds, result.cost, None),)
    return replace(result, status=Status.FEASIBLE, lower_bound=None, bound_source=None, trace=trace)
