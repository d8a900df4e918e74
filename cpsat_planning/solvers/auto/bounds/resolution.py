"""How finely a Lagrangian relaxation is worked out, and what that takes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cpsat_planning.solvers.domains import Domains
from cpsat_planning.solvers.search import Search

_MOST_BYTES = 200_000_000
_MOST_KNAPSACK_ENTRIES = 150_000_000
_GRAINS_AN_ORDER = 200


@dataclass(frozen=True)
class Scope:
    """Any choice gives a valid bound on the plans within `domains`; a finer one gives a higher bound.

    If `joint`, held vehicles are part of the state; otherwise their supply is priced. Stock is counted in cells of
    `cell` units. With a `grain`, orders are packed whole, their sizes rounded down to its multiples.
    """

    domains: Domains
    joint: bool
    cell: int = 1
    grain: int = 0

    def option_counts(self, search: Search) -> NDArray[np.float64]:
        """At least as many as each period lists."""
        shifts, vehicles = np.array(self.domains.shipped) // self.cell + 2.0, np.array(self.domains.vehicles) + 1.0
        if search.policy.full_loads or search.policy.consolidates:
            return np.asarray(vehicles + shifts * search.policy.consolidates)
        widest = vehicles * search.instance.vehicle_capacity / self.cell
        return np.asarray(vehicles * np.minimum(shifts, widest / 2 + 3))

    def knapsack_shape(self, search: Search) -> tuple[int, int, int]:
        if not self.grain:
            return 1, 1, 1
        rows = 1 if search.policy.consolidates or search.policy.full_loads else max(self.domains.vehicles) + 1
        return len(search.instance.orders), rows, max(self.domains.shipped) // self.grain + 1

    def work(self, search: Search) -> float:
        """About how many additions one evaluation takes, or infinity if it takes too much memory."""
        stock, options = np.array(self.domains.stock) // self.cell + 16.0, self.option_counts(search)
        held, vehicles = np.array(self.domains.held) * self.joint + 1.0, np.array(self.domains.vehicles) + 1.0
        if 8 * ((stock * held).sum() + 4 * options.sum() + stock.max() * vehicles.max()) > _MOST_BYTES:
            return math.inf
        return float((stock * held * (4 * vehicles + options / 2) + 30 * options + 2 * vehicles**2).sum())

    def fitted(self, search: Search, work: float, coarsest: int, finest: int = 1) -> "Scope | None":
        """With the finest cell in this range, and the finest grain that this much work allows."""
        if replace(self, cell=coarsest).work(search) > work:
            return None
        low, high = finest - 1, coarsest
        while high - low > 1 + low // 10:
            middle = max(low + 1, math.isqrt(low * high))
            low, high = (middle, high) if replace(self, cell=middle).work(search) > work else (low, middle)
        return replace(self, cell=high, grain=self._grain(search, min(max(work / 8, 2e6), _MOST_KNAPSACK_ENTRIES)))

    def _grain(self, search: Search, most_entries: float) -> int:
        """0 where rounding sizes would lose more than packing them whole gains."""
        orders = search.instance.orders
        exact = math.gcd(*(order.size for order in orders))
        grain = max(exact, math.ceil(math.prod(replace(self, grain=1).knapsack_shape(search)) / most_entries))
        is_fine = grain == exact or grain * _GRAINS_AN_ORDER * len(orders) <= search.instance.demand
        return grain if is_fine and not search.policy.splits else 0
