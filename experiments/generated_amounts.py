"""Shares a whole total out over orders or periods."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from cpsat_planning.errors import InputError

_HIGHEST_POWER = 2.0**30  # leaves all weight with the largest
_BISECTIONS = 60


def share_out(total: int, weights: Sequence[float]) -> list[int]:
    running = list(accumulate(weights))
    return [after - before for before, after in pairwise([0, *(round(total * w / running[-1]) for w in running)])]


def share_out_with_cv(total: int, weights: Sequence[float], cv: float, least: int = 0) -> list[int]:
    """Amounts of at least `least`, whose coefficient of variation is as near to `cv` as rounding lets it be.

    The weights are raised to the power that gives this, so the large ones stay the large ones.
    """
    largest, count = max(weights), len(weights)

    def amounts(power: float) -> list[int]:
        return [least + part for part in share_out(total - least * count, [(w / largest) ** power for w in weights])]

    if not total:
        return amounts(0)
    low, high = 0.0, _HIGHEST_POWER
    if cv > (most := _cv(amounts(high))) + 1e-9:
        raise InputError(f"{cv:g} cannot be met: the most is {math.floor(most * 100) / 100:g} here; lower it")
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if _cv(amounts(middle)) < cv else (low, middle)
    return min(amounts(low), amounts(high), key=lambda each: abs(_cv(each) - cv))


def _cv(amounts: Sequence[int]) -> float:
    total = sum(amounts)
    return math.sqrt(len(amounts) * sum(amount * amount for amount in amounts) - total * total) / total
