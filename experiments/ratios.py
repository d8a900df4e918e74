"""The mean of paired ratios, with its interval."""

import math
import statistics
from collections.abc import Sequence

from experiments.inference import Interval, mean_interval


def mean_ratio(units: Sequence[Sequence[float]]) -> Interval:
    """The geometric mean, by Student's interval on logarithms. A unit's ratios are not independent, and count once."""
    mean, low, high = mean_interval([statistics.fmean(map(math.log, ratios)) for ratios in units])
    return Interval(math.exp(mean), None if low is None else math.exp(low), None if high is None else math.exp(high))
