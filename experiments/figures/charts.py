"""Draws a figure that a config asks for."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import axes, short_labels
from experiments.figures.headings import left_out, set_heading, set_panel_title
from experiments.figures.points import Point, Points
from experiments.figures.styles import Style, Styles, numbered_style

_MOST_PANELS, _COLUMNS = 12, 3
_MOST_LINES_NAMED = 18
_INCHES_A_LETTER = 0.08
_INCHES_A_PLACE = 0.35  # on an axis of names, so that they do not overprint
_WIDEST_PANEL = 40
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
    "lateness": "Cost of lateness",
    "rules": "Cost of own rules",
}


def chart_figure(data: Points, scaled_keys: set[str], methods: Styles) -> tuple[Figure, str]:
    """The figure and its caption. `scaled_keys` are those whose values are factors."""
    drawn, (x, y, by) = [point for point in data.points if point.mean is not None], data.chart
    panels = defaultdict(list)
    for point in drawn:
        panels[point.panel].append(point)
    shown, columns = list(panels.items())[:_MOST_PANELS], 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    rows = -(-len(shown) // columns)
    lines = dict.fromkeys(point.line for point in drawn)
    styles = {line: methods[line] if by == "method" else numbered_style(number) for number, line in enumerate(lines)}
    is_numeric = all(isinstance(point.x, int | float) for point in drawn)
    places = None if is_numeric else {value: place for place, value in enumerate(dict.fromkeys(p.x for p in drawn))}
    short = short_labels(str(value) for point in drawn for value in (*point.panel, point.line, point.x))
    panel_width = min(max(4, 1 + _INCHES_A_PLACE * len(places or ())), _WIDEST_PANEL)
    figure = Figure(figsize=(max(6.4, panel_width * columns), 1.3 + 3 * rows), layout="constrained")

    def named(key: str, value: object) -> str:
        return f"{key} {'×' if key in scaled_keys else '='} {value if key == 'instance' else short[str(value)]}"

    for number, (panel, points) in enumerate(shown, start=1):
        ax = axes(figure.add_subplot(rows, columns, number))
        for rank, (line, style) in enumerate(styles.items()):
            # Each line is narrower than the one before, so that equal lines do not hide each other.
            width = 1 + 1.2 * (len(styles) - 1 - rank) / max(1, len(styles) - 1)
            _draw_line(ax, [point for point in points if point.line == line], places, data.is_scatter, style, width)
        _frame(ax, data, points, places, short)
        ax.set_xlabel(printable(_AXIS_NAMES.get(x, f"Factor on {x}" if x in scaled_keys else x)), parse_math=False)
        titles = [named(key, value) for key, value in zip(data.panel_keys, panel, strict=True) if value is not None]
        set_panel_title(ax, titles)
    notes = _omissions(data, len(shown), len(panels))
    if by != x and len(styles) > _MOST_LINES_NAMED:
        notes.append(f"The {len(styles):,} lines are too many to name; the CSV file has them all.")
    elif by != x:
        handles = [style.handle() for style in styles.values()]
        names = [printable(line if by == "method" else named(by, line)) for line in styles]
        fitting = max(1, int(figure.get_figwidth() / (0.8 + _INCHES_A_LETTER * max(map(len, names)))))
        for text in figure.legend(handles, names, loc="outside lower center", ncols=fitting, frameon=False).get_texts():
            text.set_parse_math(False)
    set_heading(figure, f"{_AXIS_NAMES.get(y, y)} against {x}", notes)
    return figure, " ".join([*_caption(data), *notes])


def _draw_line(
    ax: Axes,
    points: Sequence[Point],
    places: dict[Any, int] | None,
    is_scatter: bool,
    style: Style,
    width: float,
) -> None:
    colour, marker, _ = style
    xs = [places[point.x] if places else point.x for point in points]
    means, lows, highs = ([getattr(point, name) for point in points] for name in ("mean", "low", "high"))
    if places or is_scatter or len(points) == 1:
        ax.vlines(xs, lows, highs, color=colour, alpha=0.3, linewidth=5)
    else:
        ax.plot(xs, means, color=colour, linewidth=1.2 * width)
        ax.fill_between(xs, lows, highs, color=colour, alpha=0.18, linewidth=0)
    faces = ["white" if point.unproved else colour for point in points]
    ax.scatter(xs, means, marker=marker, s=24 * width**2, facecolors=faces, edgecolors=colour, zorder=3)


def _frame(
    ax: Axes, data: Points, points: Sequence[Point], places: dict[Any, int] | None, short: dict[str, str]
) -> None:
    x, y, _ = data.chart
    if places:
        names = [short[str(value)] for value in places]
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


def _caption(data: Points) -> list[str]:
    (x, y, by), points = data.chart, data.points
    sentences = [f"{_AXIS_NAMES.get(y, y)} against {x}, by {by}."]
    if any(point.runs > 1 for point in points):
        sentences.append("A point is the mean over the seeds, and its band runs from the least to the most.")
    if any(point.unproved and point.mean is not None for point in points):
        sentences.append("A hollow point has a run that was not proved optimal.")
    return sentences


def _omissions(data: Points, shown: int, panels: int) -> list[str]:
    cut = f"These are the first {shown} of {panels:,} panels; the CSV file has them all."
    return [
        *([cut] if shown < panels else []),
        *left_out(data.without_x, f"with no {data.chart.x}"),
        *left_out(data.infeasible, "proved infeasible"),
        *left_out(sum(point.missing for point in data.points) - data.infeasible, f"with no {data.chart.y}"),
        *left_out(data.superseded, "on an earlier version or variation of a file"),
    ]
