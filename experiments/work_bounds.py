"""Bounds on the transitions that the dynamic programs visit, with the constants that docs/complexity.md proves."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
LEAST_DEMAND = 8


class Size(NamedTuple):
    """The paper's T, D̂, K and W."""

    T: int
    D: int
    K: int
    W: int

    @classmethod
    def of(cls, size: Mapping[str, int], problem: int) -> "Size":
        """From a run's `size`. W is as corrected: under Problem 1, later periods may send vehicles part full."""
        periods, demand, load = size["periods"], size["demand"], size["vehicle_capacity"]
        part_loads = max(0, periods - 2) if problem == 1 else 0
        return cls(periods, demand, load, min(size["type2_total"], -(-demand // load) + part_loads, demand))

    @property
    def is_covered(self) -> bool:
        """Whether the proved constants apply."""
        return max(LEAST_DEMAND, 2 * self.K) <= self.D and self.W >= 1


class Bound(NamedTuple):
    """constant · T · D^demand · W^held / K^capacity."""

    constant: int
    demand: int
    held: int
    capacity: int

    @property
    def expression(self) -> str:
        powers = zip("DWK", self[1:], strict=True)
        return "T·{}·{}/{}".format(*(name + str(n).translate(_RAISED) * (n > 1) for name, n in powers))

    def __str__(self) -> str:
        return f"{self.constant}·{self.expression}"

    def at(self, size: Size) -> Fraction:
        return Fraction(
            self.constant * size.T * size.D**self.demand * max(1, size.W) ** self.held, size.K**self.capacity
        )


LEMMA_1 = Bound(3, demand=6, held=2, capacity=2)
SECTION_5_1 = Bound(4, demand=5, held=2, capacity=2)
PRUNED = Bound(3, demand=4, held=1, capacity=1)
SHARPER = Bound(7, demand=5, held=3, capacity=1)
STAGED = Bound(18, demand=3, held=1, capacity=1)
TOO_LOW = LEMMA_1._replace(demand=LEMMA_1.demand - 1)  # false, and there to be refuted


def bound_for(method: str, problem: int) -> Bound | None:
    """One that holds whatever the costs are."""
    if method.startswith("algorithm1"):
        return LEMMA_1 if problem == 1 else SECTION_5_1
    return STAGED if method == "dp" and problem == 1 else None
