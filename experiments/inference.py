"""Intervals and tests on independent values. SciPy is imported late, since it is slow to load."""

import math
import statistics
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple


class Interval(NamedTuple):
    """A mean, with its 95% confidence interval if there are at least two values."""

    mean: float
    low: float | None
    high: float | None


def mean_interval(values: Sequence[float]) -> Interval:
    """Student's interval."""
    count, centre = len(values), statistics.fmean(values)
    if count < 2:
        return Interval(centre, None, None)
    variance = math.fsum((value - centre) ** 2 for value in values) / (count - 1)
    margin = _student_quantile(count - 1) * math.sqrt(variance / count)
    return Interval(centre, centre - margin, centre + margin)


@cache
def _student_quantile(degrees_of_freedom: int) -> float:
    from scipy import stats

    return float(stats.t.ppf(0.975, degrees_of_freedom))


def signed_rank_p(differences: Sequence[float]) -> float:
    """The two-sided p-value of Wilcoxon's test that they are symmetric about 0. Zeros are dropped, as he did."""
    from scipy import stats

    # Rounding keeps the last bits of a float from breaking a tie.
    nonzero = [rounded for each in differences if (rounded := round(each, 12))]
    return float(stats.wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them is at most the level at which they are read."""
    adjusted, highest = list(p_values), 0.0
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[place] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[place]))
    return adjusted
