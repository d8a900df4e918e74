"""What `auto` runs, and in what order. docs/methods.md gives the reasons."""

from importlib import import_module

from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, why_inapplicable
from cpsat_planning.solvers.auto.bounds.linear import LinearBound, linear_bound
from cpsat_planning.solvers.auto.general import LARGE_MODEL, model_size, solve_generally
from cpsat_planning.solvers.compact import mip
from cpsat_planning.solvers.construction import construct
from cpsat_planning.solvers.domains import find_domains
from cpsat_planning.solvers.kernels import compiling
from cpsat_planning.solvers.search import Search

_COLD_SECONDS = 15
_POOLED_SHARE = 0.5


def prepare() -> None:
    mip.prepare()
    import_module("cpsat_planning.solvers.compact.cpsat")
    if compiling.is_compiled("search"):
        import_module("cpsat_planning.solvers.auto.crew")


def run(search: Search) -> None:
    instance, policy = search.instance, search.policy
    if search.done:
        return
    linear = linear_bound(instance, policy, find_domains(instance, policy, search.cost), search.remaining / 4)
    search.raise_bound(linear.bound)
    while not search.done and not compiling.load_for(search, "search", wait=model_size(search) > LARGE_MODEL):
        if not search.done:
            solve_generally(search, find_domains(instance, policy, search.cost), _COLD_SECONDS, search.options.workers)
    if not search.done:
        _use_structure(search, linear)


def _use_structure(search: Search, linear: LinearBound) -> None:
    from cpsat_planning.solvers.auto.crew import Crew
    from cpsat_planning.solvers.auto.plans.annealing import Annealer
    from cpsat_planning.solvers.auto.structure import labels_can_prove

    Annealer(search).next_cooling(search.incumbent[0])
    pooled = None if search.done or labels_can_prove(search) else _solve_pooled_relaxation(search)
    if not search.done:
        Crew(search, linear, pooled).work()


def _solve_pooled_relaxation(search: Search) -> Plan | None:
    """Allowing splits gives a bound, and period totals that whole orders can often match."""
    full_load_sizes = why_inapplicable(search.instance, Policy.FTL_SPLIT) is None
    if search.policy.splits or not (search.policy.consolidates or full_load_sizes):
        return None
    with search.related(
        Policy.FTL_SPLIT if full_load_sizes else Policy.CONSOLIDATE_SPLIT, _POOLED_SHARE * search.remaining
    ) as pooled:
        construct(pooled)
        run(pooled)
    search.learn_from(pooled)
    return pooled.plan
