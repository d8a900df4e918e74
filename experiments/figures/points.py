"""The data of a figure that a config asks for: any y against any x, by any key."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from cpsat_planning.problem.breakdown import TERMS
from cpsat_planning.problem.tables import Table
from experiments.sweeps.charts import MEASURES, Chart, keys_of, settings_of
from experiments.sweeps.labels import as_written, splitting_keys
from experiments.sweeps.store import Record


class Point(NamedTuple):
    """The runs that differ only in their seeds. `missing` of them have no y, and `unproved` are not optimal."""

    panel: tuple[Any, ...]
    line: Any
    x: Any
    mean: float | None
    low: float | None
    high: float | None
    runs: int
    missing: int
    unproved: int
    keys: str


@dataclass(frozen=True)
class Points:
    """`panel_keys` are the other settings that vary. Averaging over them would hide them, so they make panels.

    `without_x` and `superseded` count the runs that are in no point. `infeasible` counts those of the points'
    `missing` runs that were proved to have no plan.
    """

    chart: Chart
    panel_keys: list[str]
    points: list[Point]
    is_scatter: bool
    without_x: int
    superseded: int
    infeasible: int

    def table(self) -> Table:
        x, y, by = self.chart
        columns = (*self.panel_keys, *([] if by == x else [by]), x, y, "low", "high", *Point._fields[-4:])
        return Table(y, columns, [(*p.panel, *([] if by == x else [p.line]), *p[2:]) for p in self.points])


def value_of(record: Record, name: str) -> Any:
    """A number, text, or None if the run has no such thing."""
    if name in TERMS:
        value = record["breakdown"].get(name, 0) if record.get("breakdown") else None
    elif name in MEASURES:
        value = record.get(name)
    else:
        keys = keys_of(record)
        value = keys[name] if name in keys else record["counters"].get(name)
    return _plain(value)


def _plain(value: Any) -> Any:
    return value if value is None or (isinstance(value, Real) and not isinstance(value, bool)) else as_written(value)


def find_points(chart: Chart, records: Sequence[Record]) -> Points:
    """Where x is itself an outcome, each run is a point of its own, and only groups and problems make panels."""
    current = [record for record in records if not record.get("superseded")]
    runs = [(run, value_of(run, chart.x), value_of(run, chart.by)) for run in current]
    runs = [(run, x, line) for run, x, line in runs if x is not None]
    is_scatter = not any(chart.x in keys_of(run) for run, _, _ in runs)
    settings = [{key: _plain(value) for key, value in settings_of(run).items()} for run, _, _ in runs]
    classes = [(None if is_scatter else x, line) for _, x, line in runs]
    panel_keys = splitting_keys(classes, settings, ["group", "problem"] if is_scatter else None)
    together: dict[tuple[Any, ...], dict[str, Record]] = defaultdict(dict)
    for (run, x, line), each in zip(runs, settings, strict=True):
        # By key, since cells that share a run can fall on one point.
        together[tuple(map(each.get, panel_keys)), line, x, run["key"] if is_scatter else ""][run["key"]] = run
    points = [_point(place[:3], [*together[place].values()], chart.y) for place in sorted(together, key=_in_order)]
    placed = (run for own in together.values() for run in own.values())
    infeasible = sum(run["status"] == "infeasible" and value_of(run, chart.y) is None for run in placed)
    left_out = len(current) - len(runs), len(records) - len(current), infeasible
    return Points(chart, panel_keys, points, is_scatter, *left_out)


def _point(place: tuple[Any, ...], runs: Sequence[Record], y: str) -> Point:
    values = [value for run in runs if isinstance(value := value_of(run, y), int | float)]
    mean, low, high = (summary(values) if values else None for summary in (statistics.fmean, min, max))
    panel, line, x = place
    unproved, keys = sum(run["status"] != "optimal" for run in runs), " ".join(run["key"] for run in runs)
    return Point(panel, line, x, mean, low, high, len(runs), len(runs) - len(values), unproved, keys)


def _in_order(value: Any) -> Any:
    """Numbers by size, and then text."""
    if isinstance(value, tuple):
        return tuple(map(_in_order, value))
    return (0, value, "") if isinstance(value, Real) else (1, 0, str(value))
