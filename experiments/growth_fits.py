"""How work grows along a sweep of one parameter, beside the worst-case bound."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experiments.sweeps.labels import method_label, variation_of
from experiments.sweeps.store import Record
from experiments.work_bounds import Bound, Size, bound_for

SYMBOLS = {"periods": "T", "demand": "D", "vehicle_capacity": "K", "type2_total": "W"}
_FEWEST_POINTS = 3


class Fit(NamedTuple):
    """A slope on log-log axes, with its 95% confidence interval."""

    exponent: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.exponent:.2f} [{self.low:.2f}, {self.high:.2f}]"


def fit(xs: Sequence[float], ys: Sequence[float]) -> Fit | None:
    """Each size is one point: seeds often repeat a count exactly, which would narrow the interval for nothing."""
    from scipy import stats

    sizes, places, repeats = np.unique(xs, return_inverse=True, return_counts=True)
    if len(sizes) < _FEWEST_POINTS or min(ys) <= 0:
        return None
    line = stats.linregress(np.log(sizes), np.bincount(places, np.log(ys)) / repeats)
    margin = float(stats.t.ppf(0.975, len(sizes) - 2) * np.nan_to_num(line.stderr))
    return Fit(float(line.slope), float(line.slope) - margin, float(line.slope) + margin)


@dataclass(frozen=True)
class Series:
    """The runs of one method and problem that differ only in `parameter` and seed."""

    group: str
    parameter: str
    method: str
    problem: int
    setting: str
    runs: Sequence[Record]

    @property
    def symbol(self) -> str:
        return SYMBOLS.get(self.parameter, self.parameter)

    @property
    def title(self) -> str:
        return self.symbol if self.group in ("", self.symbol) else f"{self.symbol} ({self.group})"

    @property
    def bound(self) -> Bound | None:
        return bound_for(self.runs[0]["method"], self.problem) if self.parameter in SYMBOLS else None

    @property
    def finished(self) -> list[Record]:
        """A size at which any run failed to finish is left out whole, or its quick runs would bias the fit."""
        cut_off = {self.x(run) for run in self.runs if run["status"] != "optimal"}
        return [run for run in self.runs if self.x(run) not in cut_off]

    def x(self, run: Record) -> float:
        return float(run["parameters"][self.parameter])

    def fitted(self, measure: str) -> Fit | None:
        """Of `seconds`, `transitions`, or the `bound` itself, whose W may move with the parameter."""
        runs = self.finished
        return fit([self.x(run) for run in runs], [self.y(run, measure) for run in runs])

    def y(self, run: Record, measure: str) -> float:
        if measure == "bound":
            return float(self.bound.at(Size.of(run["size"], self.problem))) if self.bound else 0.0
        return float(run["seconds"] if measure == "seconds" else run["counters"].get(measure, 0))


def find_series(records: Iterable[Record]) -> list[Series]:
    generated, values = [record for record in records if record["source"] == "generator"], defaultdict(set)
    for record in generated:
        for name, value in record["parameters"].items():
            if type(value) in (int, float) and value > 0:
                values[name].add(value)
    swept, along = [name for name, own in values.items() if len(own) >= _FEWEST_POINTS], defaultdict(list)
    for record in generated:
        for name in (name for name in swept if record["parameters"].get(name) in values[name]):
            setting = json.dumps([record["parameters"] | {name: None}, variation_of(record)], sort_keys=True)
            along[record["group"], name, method_label(record), record["problem"], setting].append(record)
    every = (Series(*key, runs=sorted(runs, key=lambda run: run["parameters"][key[1]])) for key, runs in along.items())
    return [series for series in every if len({series.x(run) for run in series.runs}) >= _FEWEST_POINTS]
