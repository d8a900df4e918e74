"""The method `heuristic`: annealing from the constructed plan, in ever longer coolings."""

from functools import partial

from cpsat_planning.solvers.auto.bounds.linear import raise_linear_bound
from cpsat_planning.solvers.kernels import compiling
from cpsat_planning.solvers.search import Search


def run(search: Search) -> None:
    raise_linear_bound(search, search.remaining / 4)
    if not search.done and compiling.load_for(search, "search"):
        search.together([partial(_anneal, search, stream) for stream in range(search.options.workers)])


def _anneal(search: Search, stream: int) -> None:
    from cpsat_planning.solvers.auto.plans.annealing import Annealer

    annealer = Annealer(search, stream)
    while not search.done:
        annealer.next_cooling(search.incumbent[0])
