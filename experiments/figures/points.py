"""The data of a figure that a config asks for: any y against any x, by any key."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpsat_planning.problem.tables import Table
from experiments.sweeps.charts import Chart
from experiments.sweeps.labels import splitting_keys
from experiments.sweeps.measures import MEASURES, is_final, is_measured, measure_of, range_of
from experiments.sweeps.settings import in_order, is_selected, keys_of, plain, settings_of
from experiments.sweeps.store import Record


class Point(NamedTuple):
    """The runs that are averaged together. `missing` of them have no y, and `unproved` lack a proof."""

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
    """The other settings that vary are `panel_keys`, which make panels, or else are `averaged` over.

    `without_x` and `superseded` count the runs that are in no point. `infeasible` counts those of the points'
    `missing` runs that were proved to have no plan. `is_unbalanced`: the points of a panel are means over different
    combinations of the averaged settings.
    """

    chart: Chart
    panel_keys: list[str]
    averaged: list[str]
    points: list[Point]
    is_scatter: bool
    is_unbalanced: bool
    without_x: int
    superseded: int
    infeasible: int

    def table(self) -> Table:
        x, y, by = self.chart[:3]
        columns = (*self.panel_keys, *([] if by == x else [by]), x, y, "low", "high", *Point._fields[-4:])
        return Table(y, columns, [(*p.panel, *([] if by == x else [p.line]), *p[2:]) for p in self.points])


class _Placed(NamedTuple):
    run: Record
    settings: dict[str, Any]
    x: Any
    y: Any
    line: Any
    has_x_as_key: bool


def find_points(chart: Chart, records: Sequence[Record]) -> Points:
    """Where x is itself an outcome, each run is a point of its own, and only groups and problems make panels."""
    wanted = [each for record in records if (each := _place(record, chart))]
    current = [each for each in wanted if not each.run.get("superseded")]
    placed = [each for each in current if each.x is not None]
    is_scatter = not any(each.has_x_as_key for each in placed)
    classes = [(None if is_scatter else each.x, each.line, *map(each.settings.get, chart.panels)) for each in placed]
    others = splitting_keys(classes, [each.settings for each in placed], ["group", "problem"] if is_scatter else None)
    panel_keys, averaged = (list(chart.panels), others) if chart.average else (others, [])
    together: dict[tuple[Any, ...], dict[tuple[Any, ...], _Placed]] = defaultdict(dict)
    for each in placed:
        key, panel = each.run["key"], tuple(map(each.settings.get, panel_keys))
        # Cells that share a run can fall on one point. They count once, unless the point is a mean over them.
        together[panel, each.line, each.x, key if is_scatter else ""][key, *map(each.settings.get, averaged)] = each
    points = [
        _point(at[:3], [*together[at].values()], chart.y, bool(averaged)) for at in sorted(together, key=in_order)
    ]
    mixes = defaultdict(set)
    for (panel, *_), own in together.items() if averaged else ():
        mixes[panel].add(frozenset((each.run["seed"], *cell[1:]) for cell, each in own.items() if each.y is not None))
    is_unbalanced = any(len(own - {frozenset()}) > 1 for own in mixes.values())
    drawn = (each for own in together.values() for each in own.values())
    infeasible = sum(each.run["status"] == "infeasible" and each.y is None for each in drawn)
    left_out = len(current) - len(placed), len(wanted) - len(current), infeasible
    return Points(chart, panel_keys, averaged, points, is_scatter, is_unbalanced, *left_out)


def _place(run: Record, chart: Chart) -> _Placed | None:
    if not (is_measured(run, chart.x) and is_measured(run, chart.y)):
        return None
    if chart.where and not is_selected(keys_of(run, settings_of(run)), chart.where):
        return None
    settings = settings_of(run, apart=(chart.x, chart.by, *chart.panels))
    keys = keys_of(run, settings)
    x, y, line = (keys[name] if name in keys and name not in MEASURES else measure_of(run, name) for name in chart[:3])
    return _Placed(run, settings, plain(x), plain(y), plain(line), chart.x in keys)


def _is_unproved(run: Record, y: str) -> bool:
    """A premium or a saving rests on a second run too. A baseline that ran to its end needs no proof."""
    least, most = range_of(run, y, 0)
    return least < most or (run["status"] != "optimal" and not (y == "saving" and is_final(run)))


def _point(place: tuple[Any, ...], placed: Sequence[_Placed], y: str, is_averaged: bool) -> Point:
    """Over other settings, the least and the most would show those settings, so the band is of the seeds' means."""
    by_seed = defaultdict(list)
    for each in placed:
        if isinstance(each.y, int | float):
            by_seed[each.run["seed"]].append(each.y)
    values = [value for own in by_seed.values() for value in own]
    spread = list(map(statistics.fmean, by_seed.values())) if is_averaged else values
    mean, low, high = (statistics.fmean(values), min(spread), max(spread)) if values else (None, None, None)
    panel, line, x = place
    unproved = sum(_is_unproved(each.run, y) for each in placed)
    keys = " ".join(dict.fromkeys(each.run["key"] for each in placed))
    return Point(panel, line, x, mean, low, high, len(placed), len(placed) - len(values), unproved, keys)
