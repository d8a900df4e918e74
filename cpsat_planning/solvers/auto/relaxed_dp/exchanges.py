"""The charges on units at which a fractional knapsack with two limits, on vehicles and on units, is solved.

Any charges give a valid bound. The best one for a given pair of limits is the rate at which one item is exchanged for
another: their difference in multiplier over their difference in load, both for one vehicle.
"""

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.jit.decorators import Floats
from cpsat_planning.solvers.runtime.caps import Caps

_PAIRS = 1000
_STEEP_SHARE = 0.2  # of the charges. They are above all rates, for shipments that only the lightest items fit


class Exchanges:
    """A fixed sample of pairs of items."""

    def __init__(self, items: Items, capacity: int) -> None:
        self.items, self._vehicles = items, items.rooms / capacity
        loads = items.loads / self._vehicles
        first, second = np.random.default_rng(0).choice(len(loads), (2, _PAIRS), p=items.counts / items.counts.sum())
        differ = loads[first] != loads[second]
        self._first, self._second = first[differ], second[differ]
        self._differences = loads[self._first] - loads[self._second]

    def charges(self, multipliers: Floats, caps: Caps) -> Floats:
        """Rising, from none to where nothing is worth shipping. Most are quantiles of the rates of exchange."""
        worth = multipliers / self._vehicles
        rates = np.maximum(0.0, (worth[self._first] - worth[self._second]) / self._differences)
        caps.exceeds("unit_charges", len(np.unique(rates)))
        count = caps.unit_charges
        highest, steep = max(float((multipliers / self.items.loads).max()), 1e-9), max(1, int(_STEEP_SHARE * count))
        usual = np.zeros(1)
        if len(rates):
            rising = np.argsort(rates)
            weights = np.cumsum(np.abs(self._differences[rising]))
            levels = (np.arange(count - steep) + 0.5) / (count - steep) * weights[-1]
            usual = np.minimum(rates[rising][np.searchsorted(weights, levels)], highest)
        beyond = np.geomspace(max(usual[-1], 1e-6 * highest), highest, steep + 1)[1:]
        return np.unique(np.concatenate([[0.0], usual, beyond]))
