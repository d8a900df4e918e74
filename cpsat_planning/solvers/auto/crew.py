"""Who does what: one thread proves, the next improves and gives a general solver its turn, the rest improve."""

import math
from functools import partial

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto import general
from cpsat_planning.solvers.auto.bounds.dual import Pricing
from cpsat_planning.solvers.auto.bounds.linear import LinearBound
from cpsat_planning.solvers.auto.structure import ROUND_LENGTH, Improver, labels_can_prove, raise_bound
from cpsat_planning.solvers.search import Search

_FIRST_ROUND_SECONDS = 0.005
_GROWTH = 4


class Crew:
    def __init__(self, search: Search, linear: LinearBound, pooled: Plan | None) -> None:
        self.search, self.pricing = search, Pricing(search, linear)
        self.improvers = [Improver(self.pricing, stream, pooled) for stream in range(1, search.options.workers + 1)]
        self._general_turn = _general_turn(search)

    def work(self) -> None:
        helpers = [partial(self._assist, self.improvers[1], math.inf)] if len(self.improvers) > 1 else []
        self.search.together([self._prove, *helpers, *(partial(other.run, math.inf) for other in self.improvers[2:])])

    def _prove(self) -> None:
        """Rounds of growing length. The last is cut to fit, since a certificate half done is worth nothing."""
        search, own, seconds = self.search, self.improvers[0], _FIRST_ROUND_SECONDS
        alone = len(self.improvers) == 1
        while not search.done:
            fits = search.remaining / ROUND_LENGTH / (2 if alone else 1)
            is_last = fits < 2 * seconds
            raise_bound(self.pricing, fits if is_last else seconds)
            if alone:
                self._assist(own, math.inf if is_last else 2 * seconds)
            elif is_last or self.pricing.guide is None:
                own.run(math.inf if is_last else seconds / 2)
            seconds *= _GROWTH

    def _assist(self, improver: Improver, seconds: float) -> None:
        search, (start, length) = self.search, self._general_turn
        end = search.elapsed + seconds
        improver.run(min(start, end) - search.elapsed)
        if search.elapsed >= start and not search.done:
            self._general_turn = math.inf, 0
            share = 0.5 if len(self.improvers) == 1 else 1
            general.solve_generally(search, self.pricing.domains(), share * length, workers=1)
        improver.run(end - search.elapsed)


def _general_turn(search: Search) -> tuple[float, float]:
    """When a general solver starts, and for how long. With convex costs its own relaxation is nearly exact."""
    size, convex, limit = general.model_size(search), general.has_convex_costs(search), search.options.time_limit
    if search.policy.pools_orders and size <= general.LARGE_MODEL:
        if convex:
            return 0 if size > general.SMALL_MODEL / 4 else 0.1, 0.7 * limit
        return 0.2, (0.15 if size > general.SMALL_MODEL / 2 else 0.7) * limit
    if size <= general.SMALL_MODEL:
        return 0.03 if convex and not labels_can_prove(search) else 0.4, 0.9 * limit
    if size <= general.MEDIUM_MODEL and convex:
        return 0.2 * limit, 0.6 * limit
    return math.inf, 0
