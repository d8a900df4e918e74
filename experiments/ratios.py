"""The mean of paired ratios, with its interval."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple


class Ratio(NamedTuple):
    """A geometric mean, with its 95% confidence interval if there are at least two units."""

    mean: float
    low: float | None
    high: float | None


def mean_ratio(units: Sequence[Sequence[float]]) -> Ratio:
    """Student's interval on logarithms. The ratios within a unit are not independent, so each unit counts once."""
    from scipy import stats

    logs = [statistics.fmean(map(math.log, ratios)) for ratios in units]
    centre = statistics.fmean(logs)
    if len(logs) < 2:
        return Ratio(math.exp(centre), None, None)
    margin = float(stats.t.ppf(0.975, len(logs) - 1)) * statistics.stdev(logs) / math.sqrt(len(logs))
    return Ratio(math.exp(centre), math.exp(centre - margin), math.exp(centre + margin))
