"""What `auto` runs, and in what order. docs/methods.md gives the reasons."""

from collections.abc import Callable
from importlib import import_module

from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, why_inapplicable
from cpsat_planning.solvers.auto.bounds.linear import LinearBound, raise_linear_bound
from cpsat_planning.solvers.auto.general import LARGE_MODEL, model_size, solve_generally
from cpsat_planning.solvers.construction import construct
from cpsat_planning.solvers.domains import find_domains
from cpsat_planning.solvers.general import mip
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
    if search.done:
        return
    linear = raise_linear_bound(search, search.remaining / 4)
    if not search.done and not compiling.load_for(search, "search", wait=model_size(search) > LARGE_MODEL):
        _work_while_compiling(search)
    if not search.done and compiling.load_for(search, "search"):
        _use_structure(search, linear)


def run_without_kernels(search: Search) -> None:
    """What `run` does if the kernels are never ready."""
    raise_linear_bound(search, search.remaining / 4)
    _work_while_compiling(search, lambda: False)


def _work_while_compiling(
    search: Search, is_ready: Callable[[], bool] = lambda: compiling.is_compiled("search")
) -> None:
    """A general solver takes turns. One that ends early without a proof would only do the same again."""
    while not search.done and not is_ready():
        turn_ends, domains = search.elapsed + _COLD_SECONDS, find_domains(search.instance, search.policy, search.cost)
        solve_generally(search, domains, _COLD_SECONDS, search.options.workers)
        if search.elapsed < turn_ends - 1:
            return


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
