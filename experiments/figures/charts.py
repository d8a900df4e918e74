"""Draws a figure that a config asks for."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import axes, short_labels
from experiments.figures.headings import left_out, selection_note, set_heading, set_panel_title
from experiments.figures.heatmaps import Grid
from experiments.figures.names import axis_name
from experiments.figures.points import Point, Points
from experiments.figures.styles import Style, Styles, numbered_style
from experiments.sweeps.measures import SHARES
from experiments.sweeps.settings import in_order

_MOST_PANELS, _COLUMNS = 12, 3
_MOST_LINES_NAMED = 18
_INCHES_A_LETTER = 0.08
_INCHES_A_PLACE = 0.35  # on an axis of names, so that they do not overprint
_WIDEST_PANEL = 40
_LOG_RANGE = 50  # an axis whose values span this factor is logarithmic


def chart_figure(data: Points, scaled_keys: set[str], methods: Styles) -> tuple[Figure, str]:
    """The figure and its caption. `scaled_keys` are those whose values are factors."""
    drawn, (x, y, by) = [point for point in data.points if point.mean is not None], data.chart[:3]
    panels = defaultdict(list)
    for point in drawn:
        panels[point.panel].append(point)
    shown, columns = list(panels.items())[:_MOST_PANELS], 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    rows = -(-len(shown) // columns)
    short = short_labels(str(value) for point in data.points for value in (*point.panel, point.line, point.x))

    def named(key: str, value: object) -> str:
        return f"{key} {'×' if key in scaled_keys else '='} {value if key == 'instance' else short[str(value)]}"

    painter = (
        Grid(data, [point for _, points in shown for point in points], short, scaled_keys)
        if data.chart.kind == "heatmap"
        else _Lines(data, drawn, short, methods, named)
    )
    figure = Figure(figsize=(max(6.4, painter.panel_width * columns), 1.3 + 3 * rows), layout="constrained")
    for number, (panel, points) in enumerate(shown, start=1):
        ax = axes(figure.add_subplot(rows, columns, number))
        painter.draw(ax, points)
        ax.set_xlabel(printable(axis_name(x, x in scaled_keys)), parse_math=False)
        titles = [named(key, value) for key, value in zip(data.panel_keys, panel, strict=True) if value is not None]
        set_panel_title(ax, titles)
    notes = [*_scope(data), *_omissions(data, len(shown), len(panels)), *painter.add_key(figure)]
    title = f"{axis_name(y)} against {x}" + (f" and {by}" if data.chart.kind == "heatmap" else "")
    set_heading(figure, title, notes)
    return figure, " ".join([*_caption(data), *notes])


class _Lines:
    """A line for each value of `by`, in the same style in all the panels."""

    def __init__(
        self,
        data: Points,
        drawn: Sequence[Point],
        short: dict[str, str],
        methods: Styles,
        named: Callable[[str, object], str],
    ) -> None:
        self._data, self._short, self._named = data, short, named
        lines = sorted({point.line for point in drawn}, key=in_order)
        is_by_method = data.chart.by == "method" and all(line in methods for line in lines)
        self._styles = {line: methods[line] if is_by_method else numbered_style(n) for n, line in enumerate(lines)}
        xs = sorted({point.x for point in drawn}, key=in_order)
        is_numeric = all(isinstance(value, int | float) for value in xs)
        self._places = None if is_numeric else {value: place for place, value in enumerate(xs)}
        self.panel_width = min(max(4, 1 + _INCHES_A_PLACE * len(self._places or ())), _WIDEST_PANEL)

    def draw(self, ax: Axes, points: Sequence[Point]) -> None:
        count = len(self._styles)
        for rank, (line, style) in enumerate(self._styles.items()):
            # Each line is narrower than the one before, so that equal lines do not hide each other.
            width = 1 + 1.2 * (count - 1 - rank) / max(1, count - 1)
            own = [point for point in points if point.line == line]
            _draw_line(ax, own, self._places, self._data.is_scatter, style, width)
        _frame(ax, self._data, points, self._places, self._short)

    def add_key(self, figure: Figure) -> list[str]:
        """Adds the legend, and gives any note that it needs."""
        if (by := self._data.chart.by) == self._data.chart.x:
            return []
        if len(self._styles) > _MOST_LINES_NAMED:
            return [f"The {len(self._styles):,} lines are too many to name; the CSV file has them all."]
        handles = [style.handle() for style in self._styles.values()]
        names = [printable(line if by == "method" else self._named(by, line)) for line in self._styles]
        fitting = max(1, int(figure.get_figwidth() / (0.8 + _INCHES_A_LETTER * max(map(len, names)))))
        for text in figure.legend(handles, names, loc="outside lower center", ncols=fitting, frameon=False).get_texts():
            text.set_parse_math(False)
        return []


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
    x, y = data.chart[:2]
    if places:
        names = [short[str(value)] for value in places]
        ax.set_xticks(list(places.values()), names, parse_math=False, rotation=30, ha="right")
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif _spans_widely([point.x for point in points]):
        ax.set_xscale("log")
    elif all(isinstance(point.x, int) for point in points):
        ax.locator_params(axis="x", integer=True)
    if y not in SHARES and _spans_widely([end or 0 for point in points for end in (point.low, point.high)]):
        ax.set_yscale("log")
    else:
        ax.yaxis.set_major_formatter(PercentFormatter(1) if y in SHARES else lambda value, _: f"{value:,.10g}")
    if x in SHARES:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel(printable(axis_name(y)), parse_math=False)
    ax.grid(alpha=0.3)


def _spans_widely(values: Sequence[float]) -> bool:
    return min(values) > 0 and math.isfinite(max(values)) and max(values) >= _LOG_RANGE * min(values)


def _caption(data: Points) -> list[str]:
    (x, y, by), points = data.chart[:3], data.points
    if data.chart.kind == "heatmap":
        return [f"{axis_name(y)} against {x} and {by}. A tile is the mean of its runs."]
    sentences = [f"{axis_name(y)} against {x}, by {by}."]
    if data.averaged:
        sentences.append(
            "A point is the mean of its runs, and its band runs from the least to the most of the seeds' means."
        )
    elif any(point.runs > 1 for point in points):
        sentences.append("A point is the mean over the seeds, and its band runs from the least to the most.")
    if any(point.unproved and point.mean is not None for point in points):
        sentences.append("A hollow point rests on a run that was not proved optimal.")
    return sentences


def _scope(data: Points) -> list[str]:
    return [
        *selection_note(data.chart.where),
        *([f"Averaged over {', '.join(data.averaged)} and the seeds."] if data.averaged else []),
        *(["The design is unbalanced: the means are over different settings or seeds."] * data.is_unbalanced),
    ]


def _omissions(data: Points, shown: int, panels: int) -> list[str]:
    cut = f"These are the first {shown} of {panels:,} panels; the CSV file has them all."
    cut += "" if data.chart.average or data.is_scatter else " For one panel, set average = true."
    return [
        *([cut] if shown < panels else []),
        *left_out(data.without_x, f"with no {data.chart.x}"),
        *left_out(data.infeasible, "proved infeasible"),
        *left_out(sum(point.missing for point in data.points) - data.infeasible, f"with no {data.chart.y}"),
        *left_out(data.superseded, "on an earlier version or variation of a file"),
    ]
