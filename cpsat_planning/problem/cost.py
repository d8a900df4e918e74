"""A cost function on the whole numbers, held exactly as linear pieces."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise


def to_decimal(units: int, decimals: int) -> Decimal:
    """`units` of the last of `decimals` places. Built from text, so no decimal context can round it."""
    return Decimal(f"{units}e-{decimals}")


@dataclass(frozen=True)
class Cost:
    """From `knots[k]` on, the cost starts at `values[k]` and each further unit adds `rates[k]`.

    Values and rates count units of 10 ** -decimals. A fixed charge is a steep first piece of length one.
    """

    knots: tuple[int, ...]
    values: tuple[int, ...]
    rates: tuple[int, ...]
    decimals: int = 0

    @classmethod
    def from_pieces(cls, at_zero: int, pieces: Iterable[tuple[int, int]], decimals: int = 0) -> "Cost":
        """From (knot, rate) pairs, in the one form that makes equal functions compare equal."""
        knots: list[int] = []
        values: list[int] = []
        rates: list[int] = []
        for knot, rate in pieces:
            if not rates or rate != rates[-1]:
                values.append(values[-1] + rates[-1] * (knot - knots[-1]) if rates else at_zero)
                knots.append(knot)
                rates.append(rate)
        divisor, common = 1, math.gcd(at_zero, *rates)
        while decimals and common % (divisor * 10) == 0:
            divisor, decimals = divisor * 10, decimals - 1
        return cls(tuple(knots), tuple(v // divisor for v in values), tuple(r // divisor for r in rates), decimals)

    def __call__(self, amount: int) -> Decimal:
        return to_decimal(self.units(amount), self.decimals)

    def units(self, amount: int) -> int:
        piece = bisect_right(self.knots, amount) - 1
        return self.values[piece] + self.rates[piece] * (amount - self.knots[piece])

    def rescaled(self, decimals: int) -> "Cost":
        """The same function, counted in a later decimal place."""
        factor = 10 ** (decimals - self.decimals)
        if factor == 1:
            return self
        values, rates = (tuple(n * factor for n in numbers) for numbers in (self.values, self.rates))
        return Cost(self.knots, values, rates, decimals)

    def corners(self, low: int, high: int) -> list[int]:
        """The points of `low..high` between which the cost is linear."""
        inner = self.knots[bisect_right(self.knots, low) : bisect_left(self.knots, high)]
        return [low, *inner, high] if high > low else [low]

    @property
    def is_linear(self) -> bool:
        return len(self.rates) == 1 and self.values[0] == 0

    @property
    def is_convex(self) -> bool:
        return all(earlier <= later for earlier, later in pairwise(self.rates))

    @property
    def is_concave(self) -> bool:
        return all(earlier >= later for earlier, later in pairwise(self.rates))

    @property
    def is_increasing(self) -> bool:
        return min(self.rates) > 0
