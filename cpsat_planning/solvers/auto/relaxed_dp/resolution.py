"""How finely a Lagrangian relaxation is worked out, and what that takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import is_affordable
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search

_LEAST_PACKING_WORK = 0.001


@dataclass(frozen=True)
class Resolution:
    """Any choice gives a valid bound on the plans within `domains`; a finer one gives a higher bound.

    If `tracks_held`, held vehicles are part of the state; otherwise Constraint (1) is relaxed too. Stock is
    counted in cells of `cell` units. With a `grain`, orders are packed whole, in sizes rounded down to its multiples.
    If it `folds`, the many arcs of large fleets are listed as a few, which loses nothing but cannot narrow domains.

    Two choices give no bound, and serve only to improve the multipliers quickly. With a `lot` above 1, vehicles are
    held in multiples of it. With a `fleet_beyond`, a period may send up to that many vehicles, if the ones beyond its
    domain are of Type I.
    """

    domains: Domains
    tracks_held: bool
    cell: int = 1
    grain: int = 0
    folds: bool = True
    lot: int = 1
    fleet_beyond: Sequence[int] | None = None

    def __str__(self) -> str:
        held = f"held vehicles in lots of {self.lot}" if self.tracks_held else "Type II supply relaxed"
        packing = f"orders packed whole in grains of {self.grain}" if self.grain else "fractional knapsacks"
        return f"stock cells of {self.cell}, {held} and {packing}"

    @property
    def most_vehicles(self) -> Sequence[int]:
        return self.domains.vehicles if self.fleet_beyond is None else self.fleet_beyond

    def fold(self, search: Search) -> NDArray[np.int64]:
        """For each period, the vehicles from which arcs are folded. Where they are shared, there is nothing to gain."""
        domains, vehicles = self.domains, np.array(self.domains.vehicles, np.int64)
        if search.fleet_policy.shares_vehicles or not self.folds:
            return vehicles + 1
        if self.fleet_beyond is not None:
            return vehicles
        at_hand = np.add(search.instance.type2_arrivals, [0, *domains.held[:-1]]) if self.tracks_held else domains.type2
        last_knots = [cost.knots[-1] for cost in search.instance.whole_costs.type1]
        return np.minimum(vehicles + 1, np.add(at_hand, last_knots))  # guard: folding-starts-beyond-type2

    def arc_counts(self, search: Search) -> NDArray[np.float64]:
        """For each period, at least as many as the arcs that it lists."""
        shifts, vehicles = np.array(self.domains.shipped) // self.cell + 2.0, self.fold(search) + 0.0
        if search.policy.full_loads or search.fleet_policy.consolidates:
            return np.asarray(vehicles + shifts * search.fleet_policy.consolidates)
        widest = vehicles * search.instance.vehicle_capacity / self.cell
        return np.asarray(vehicles * np.minimum(shifts, widest / 2 + 3) + shifts)

    def knapsack_shape(self, search: Search) -> tuple[int, int, int]:
        """The extent of the table of knapsack decisions: orders, vehicles and grains."""
        if not self.grain:
            return 1, 1, 1
        rows = 1 if search.fleet_policy.shares_vehicles else max(self.most_vehicles) + 1
        return len(search.instance.orders), rows, max(self.domains.shipped) // self.grain + 1

    def knapsack_entries(self, search: Search) -> int:
        """That one evaluation fills in. With windows or lateness, each period packs its own items, twice."""
        orders, *table = self.knapsack_shape(search)
        is_papers = Assumption.HARD_DEADLINES | Assumption.NO_EARLIEST_PERIODS in search.assumptions
        return math.prod(table) * (orders if is_papers or not self.grain else 2 * open_periods(search))

    def pass_size(self, search: Search) -> tuple[float, float]:
        """About how many additions one evaluation takes, and how many bytes."""
        stock, arcs = np.array(self.domains.stock) // self.cell + 16.0, self.arc_counts(search)
        held, vehicles = np.array(self.domains.held) // self.lot * self.tracks_held + 1.0, self.fold(search) + 0.0
        shifts = np.array(self.domains.shipped) // self.cell + 8
        listed = arcs + (np.array(self.most_vehicles) + 1 - vehicles) * shifts
        numbers = (stock * held).sum() + 5 * arcs.sum() + stock.max() * vehicles.max()
        return float((stock * held * (4 * vehicles + arcs / 2) + 30 * listed + 2 * vehicles**2).sum()), float(
            8 * numbers
        )

    def fitted(self, search: Search, work: float, coarsest: int, finest: int = 1) -> "Resolution | None":
        """With the finest cell in this range and the finest grain that this much work allows, or None if none fits."""

        def fits(cell: int) -> bool:
            additions, size = replace(self, cell=cell).pass_size(search)
            search.spend(rates.CALL + rates.PERIOD / 10 * search.instance.periods)
            return not search.caps.exceeds("table_bytes", size) and is_affordable(search.caps, additions, work)

        if not fits(coarsest):
            return None
        low, high = finest - 1, coarsest
        while high - low > 1 + low // 10:
            middle = max(low + 1, math.isqrt(low * high))
            low, high = (low, middle) if fits(middle) else (middle, high)
        packing_work = max(tuning_of(search).knapsack_share * work, _LEAST_PACKING_WORK)
        return replace(self, cell=high, grain=self._grain(search, packing_work / rates.KNAPSACK_ENTRY))

    def _grain(self, search: Search, most_entries: float) -> int:
        """0 where rounding sizes would lose more than packing them whole gains."""
        orders = search.instance.orders
        exact = math.gcd(*(order.size for order in orders))
        wanted = replace(self, grain=1).knapsack_entries(search)
        grain = max(exact, math.ceil(wanted / search.caps.cut("most_knapsack_entries", min(wanted, most_entries))))
        is_fine = grain == exact or grain * tuning_of(search).grains_an_order * len(orders) <= search.instance.demand
        # guard: split-orders-are-not-packed-whole
        return grain if is_fine and not search.policy.splits and search.fleet_policy is search.policy else 0


def open_periods(search: Search) -> int:
    """The lengths of all orders' windows."""
    return sum(terms.latest - terms.earliest + 1 for terms in search.instance.terms)
