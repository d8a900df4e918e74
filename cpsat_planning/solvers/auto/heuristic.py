"""The method `heuristic`: annealing from the constructed plan, in ever longer coolings."""

from functools import partial

from cpsat_planning.solvers.auto.bounds.linear import linear_bound
from cpsat_planning.solvers.domains import find_domains
from cpsat_planning.solvers.kernels import compiling
from cpsat_planning.solvers.search import Search


def run(search: Search) -> None:
    instance, policy = search.instance, search.policy
    search.raise_bound(linear_bound(instance, policy, find_domains(instance, policy), search.remaining / 4).bound)
    if not search.done and compiling.load_for(search, "search"):
        search.together([partial(_anneal, search, stream) for stream in range(search.options.workers)])


def _anneal(search: Search, stream: int) -> None:
    from cpsat_planning.solvers.auto.plans.annealing import Annealer

    annealer = Annealer(search, stream)
    while not search.done:
        annealer.next_cooling(search.incumbent[0])
