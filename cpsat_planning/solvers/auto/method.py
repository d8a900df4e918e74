"""What `auto` runs, in what order and on which thread. docs/methods.md gives the reasons."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, why_inapplicable
from cpsat_planning.solvers import compiling
from cpsat_planning.solvers.auto.general import has_convex_costs, model_size, solve_generally
from cpsat_planning.solvers.bounds.linear import LinearBound, linear_bound
from cpsat_planning.solvers.domains import find_domains
from cpsat_planning.solvers.heuristics.construction import construct
from cpsat_planning.solvers.mip import methods as mip
from cpsat_planning.solvers.search import Search

if TYPE_CHECKING:
    from cpsat_planning.solvers.auto.pricing import Pricing

_SMALL_MODEL = 1_500
_MEDIUM_MODEL = 4_000
_LARGE_MODEL = 40_000
_FIRST_ROUND_SECONDS = 0.005
_COLD_SECONDS = 15


def prepare() -> None:
    mip.prepare()
    import_module("cpsat_planning.solvers.cpsat.method")
    if compiling.is_compiled("search"):
        import_module("cpsat_planning.solvers.auto.structure")


def run(search: Search) -> None:
    instance, policy = search.instance, search.policy
    if search.done:
        return
    linear = linear_bound(instance, policy, find_domains(instance, policy, search.cost), search.remaining / 4)
    search.raise_bound(linear.bound)
    while not search.done and not compiling.load_for(search, "search", wait=model_size(search) > _LARGE_MODEL):
        if not search.done:
            solve_generally(search, find_domains(instance, policy, search.cost), _COLD_SECONDS, search.options.workers)
    if not search.done:
        _use_structure(search, linear)


def _use_structure(search: Search, linear: LinearBound) -> None:
    from cpsat_planning.solvers.auto.pricing import Pricing
    from cpsat_planning.solvers.auto.structure import Improver, labels_can_prove
    from cpsat_planning.solvers.heuristics.annealing import Annealer

    Annealer(search).next_cooling(search.incumbent[0])
    pooled = None if labels_can_prove(search) else _solve_pooled_relaxation(search)
    pricing = Pricing(search, linear)
    improvers = [Improver(pricing, stream, pooled) for stream in range(1, search.options.workers + 1)]

    def improve(thread: int, seconds: float) -> None:
        improvers[thread].run(seconds)

    def prove() -> None:
        _prove(pricing, partial(improve, 0), alone=len(improvers) == 1)

    def assist() -> None:
        seconds = _FIRST_ROUND_SECONDS
        while not search.done:
            seconds = _assist(pricing, partial(improve, 1), seconds)

    others = [partial(improve, thread, search.remaining) for thread in range(2, len(improvers))]
    search.together([prove, assist, *others][: len(improvers)])


def _solve_pooled_relaxation(search: Search) -> Plan | None:
    """Allowing splits gives a bound, and period totals that whole orders can often match."""
    full_load_sizes = why_inapplicable(search.instance, Policy.FTL_SPLIT) is None
    if search.policy.splits or not (search.policy.consolidates or full_load_sizes):
        return None
    with search.related(
        Policy.FTL_SPLIT if full_load_sizes else Policy.CONSOLIDATE_SPLIT, 0.35 * search.remaining
    ) as pooled:
        construct(pooled)
        run(pooled)
    search.learn_from(pooled)
    return pooled.plan


def _prove(pricing: "Pricing", improve, alone: bool) -> None:
    """Rounds of growing length. The last is cut to fit, since a certificate half done is worth nothing."""
    from cpsat_planning.solvers.auto.structure import raise_bound

    search, seconds = pricing.search, _FIRST_ROUND_SECONDS
    while not search.done:
        share = search.remaining / (4.5 if alone else 2.3)
        raise_bound(pricing, share if share < 2.5 * seconds else seconds)
        if alone:
            _assist(pricing, improve, seconds)
        elif share < 2.5 * seconds or pricing.guide is None:
            improve(search.remaining if share < 2.5 * seconds else seconds)
        seconds *= 4


def _assist(pricing: "Pricing", improve, seconds: float) -> float:
    """Improves the plan for a while, then gives a general solver a turn if it has a chance."""
    from cpsat_planning.solvers.auto.structure import labels_can_prove

    search, size = pricing.search, model_size(pricing.search)
    if search.policy.pools_orders and size <= _LARGE_MODEL:
        lead = 0.0 if has_convex_costs(search) and size > _SMALL_MODEL / 4 else 0.1
    elif size <= _SMALL_MODEL:
        lead = 0.3 if labels_can_prove(search) else 0.01 if has_convex_costs(search) else 0.2
    else:
        lead = 0.25 * search.options.time_limit if size <= _MEDIUM_MODEL and has_convex_costs(search) else None
    if lead is None:
        improve(seconds)
        return seconds * 4
    improve(max(0, lead - search.elapsed))
    if not search.done:
        solve_generally(search, pricing.domains(), 0.9 * search.remaining, 1)
    improve(search.remaining)
    return seconds
