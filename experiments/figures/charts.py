"""Draws a figure that a config asks for."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import PALETTE, axes, short_label
from experiments.figures.points import Point, Points
from experiments.figures.scaling import MARKERS

_MOST_PANELS, _COLUMNS = 12, 3
_MOST_LINES_NAMED = 18
_LOG_RANGE = 50  # an axis whose values span this factor is logarithmic
_SHARES = ("premium", "gap")
_AXIS_NAMES = {
    "cost": "Cost",
    "lower_bound": "Lower bound",
    "premium": "Cost above the best of Problem 1",
    "gap": "Gap, as a share of the cost",
    "seconds": "Time (s)",
    "first_plan_seconds": "Time to the first plan (s)",
    "primal_integral": "Primal integral (s)",
    "peak_memory_mb": "Peak memory (MB)",
    "type1": "Cost of Type I vehicles",
    "type2": "Cost of Type II vehicles",
    "holding": "Cost of holding stock",
    "waiting": "Cost of vehicles waiting",
}


def chart_figure(data: Points, scaled_keys: set[str]) -> tuple[Figure, str]:
    """The figure and its caption. `scaled_keys` are those whose values are factors."""
    drawn, (x, y, by) = [point for point in data.points if point.mean is not None], data.chart
    panels = defaultdict(list)
    for point in drawn:
        panels[point.panel].append(point)
    shown, columns = list(panels.items())[:_MOST_PANELS], 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(6.4, 4 * columns), 1.3 + 3 * rows), layout="constrained")
    styles = dict(
        zip(
            dict.fromkeys(point.line for point in data.points),
            zip(cycle(PALETTE), cycle(MARKERS), strict=False),
            strict=False,
        )
    )
    styles = {line: styles[line] for line in styles if any(point.line == line for point in drawn)}
    is_numeric = all(isinstance(point.x, int | float) for point in drawn)
    places = None if is_numeric else {value: place for place, value in enumerate(dict.fromkeys(p.x for p in drawn))}

    def named(key: str, value: object) -> str:
        return f"{key} {'×' if key in scaled_keys else '='} {short_label(str(value))}"

    for number, (panel, points) in enumerate(shown, start=1):
        ax = axes(figure.add_subplot(rows, columns, number))
        for rank, (line, style) in enumerate(styles.items()):
            # Each line is narrower than the one before, so that equal lines do not hide each other.
            width = 1 + 1.2 * (len(styles) - 1 - rank) / max(1, len(styles) - 1)
            _draw_line(ax, [point for point in points if point.line == line], places, data.is_scatter, *style, width)
        _frame(ax, data, points, places)
        ax.set_xlabel(printable(_AXIS_NAMES.get(x, f"Factor on {x}" if x in scaled_keys else x)), parse_math=False)
        titles = [named(key, value) for key, value in zip(data.panel_keys, panel, strict=True) if value is not None]
        ax.set_title("\n".join(titles), fontsize="small", parse_math=False)
    if by != x and len(styles) <= _MOST_LINES_NAMED:
        handles = [Line2D([], [], color=colour, marker=marker) for colour, marker in styles.values()]
        names = [printable(str(line)) if by == "method" else named(by, line) for line in styles]
        for text in figure.legend(handles, names, loc="outside lower center", ncols=3, frameon=False).get_texts():
            text.set_parse_math(False)
    figure.suptitle(printable(f"{_AXIS_NAMES.get(y, y)} against {x}"), parse_math=False)
    return figure, _caption(data, len(shown), len(panels))


def _draw_line(
    ax: Axes,
    points: Sequence[Point],
    places: dict[Any, int] | None,
    is_scatter: bool,
    colour: str,
    marker: str,
    width: float,
) -> None:
    xs = [places[point.x] if places else point.x for point in points]
    means, lows, highs = ([getattr(point, name) for point in points] for name in ("mean", "low", "high"))
    if places or is_scatter or len(points) == 1:
        ax.vlines(xs, lows, highs, color=colour, alpha=0.3, linewidth=5)
    else:
        ax.plot(xs, means, color=colour, linewidth=1.2 * width)
        ax.fill_between(xs, lows, highs, color=colour, alpha=0.18, linewidth=0)
    faces = ["white" if point.unproved else colour for point in points]
    ax.scatter(xs, means, marker=marker, s=24 * width**2, facecolors=faces, edgecolors=colour, zorder=3)


def _frame(ax: Axes, data: Points, points: Sequence[Point], places: dict[Any, int] | None) -> None:
    x, y, _ = data.chart
    if places:
        names = [short_label(str(value)) for value in places]
        ax.set_xticks(list(places.values()), names, parse_math=False, rotation=30, ha="right")
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif _spans_widely([point.x for point in points]):
        ax.set_xscale("log")
    elif all(isinstance(point.x, int) for point in points):
        ax.locator_params(axis="x", integer=True)
    if y not in _SHARES and _spans_widely([end or 0 for point in points for end in (point.low, point.high)]):
        ax.set_yscale("log")
    else:
        ax.yaxis.set_major_formatter(PercentFormatter(1) if y in _SHARES else lambda value, _: f"{value:,.10g}")
    if x in _SHARES:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel(printable(_AXIS_NAMES.get(y, y)), parse_math=False)
    ax.grid(alpha=0.3)


def _spans_widely(values: Sequence[float]) -> bool:
    return min(values) > 0 and math.isfinite(max(values)) and max(values) >= _LOG_RANGE * min(values)


def _caption(data: Points, shown: int, panels: int) -> str:
    (x, y, by), points = data.chart, data.points
    sentences = [f"{_AXIS_NAMES.get(y, y)} against {x}, by {by}."]
    if any(point.runs > 1 for point in points):
        sentences.append("A point is the mean over the seeds, and its band runs from the least to the most.")
    if any(point.unproved and point.mean is not None for point in points):
        sentences.append("A hollow point has a run that was not proved optimal.")
    if missing := sum(point.missing for point in points):
        sentences.append(f"Runs with no {y} are left out: {missing:,}.")
    if shown < panels:
        sentences.append(f"These are the first {shown} of {panels} panels; the CSV file has them all.")
    return " ".join(sentences)
