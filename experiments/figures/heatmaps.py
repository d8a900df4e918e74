"""Draws a measure over a grid of two settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpsat_planning.io.text import printable
from experiments.figures.names import axis_name
from experiments.figures.points import Point, Points
from experiments.sweeps.measures import SHARES
from experiments.sweeps.settings import in_order

_MOST_WRITTEN = 10  # rows or columns in which the values still fit
_MOST_TICKS = 20
_LEVEL_LETTERS = 6  # longer labels are slanted


class Grid:
    """The axes and the scale of colours, which all the panels share."""

    def __init__(self, data: Points, shown: Sequence[Point], short: Mapping[str, str], scaled_keys: set[str]) -> None:
        self._chart, self._short, self._scaled_keys = data.chart, short, scaled_keys
        self._columns = sorted({point.x for point in data.points}, key=in_order)
        self._rows = sorted({point.line for point in data.points}, key=in_order)
        means = [point.mean for point in shown if point.mean is not None]
        self._largest = max(map(abs, means))
        self._scale = Normalize(min(means), max(means))
        self._colours = ScalarMappable(self._scale, "viridis")
        self._has_unproved = any(point.unproved for point in shown)
        self._has_values = max(len(self._columns), len(self._rows)) <= _MOST_WRITTEN

    @property
    def panel_width(self) -> float:
        return max(4, 1 + 0.6 * min(len(self._columns), _MOST_WRITTEN))

    def draw(self, ax: Axes, points: Sequence[Point]) -> None:
        values = np.full((len(self._rows), len(self._columns)), np.nan)
        for point in points:
            row, column = self._rows.index(point.line), self._columns.index(point.x)
            values[row, column] = point.mean
            text = (self._written(values[row, column]) if self._has_values else "") + "*" * bool(point.unproved)
            if text:
                is_dark = np.mean(self._colours.to_rgba(values[row, column])[:3]) < 0.45
                ax.text(column, row, text, ha="center", va="center", size="small", color="w" if is_dark else "k")
        edges = (np.arange(count + 1) - 0.5 for count in reversed(values.shape))
        ax.pcolormesh(*edges, values, cmap=self._colours.cmap, norm=self._scale)
        places, names = self._ticks(self._columns)
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, names)) > _LEVEL_LETTERS else {}
        ax.set_xticks(places, names, parse_math=False, **slant)
        ax.set_yticks(*self._ticks(self._rows), parse_math=False)
        ax.set_ylabel(printable(axis_name(self._chart.by, self._chart.by in self._scaled_keys)), parse_math=False)

    def add_key(self, figure: Figure) -> list[str]:
        """Adds the scale of colours, and gives any note that it needs."""
        bar = figure.colorbar(self._colours, ax=figure.axes, aspect=30)
        is_share = self._chart.y in SHARES
        bar.ax.yaxis.set_major_formatter(PercentFormatter(1) if is_share else lambda value, _: f"{value:,.10g}")
        bar.set_label(printable(axis_name(self._chart.y)), parse_math=False)
        return ["* marks a tile that rests on a run that was not proved optimal."] * self._has_unproved

    def _ticks(self, levels: Sequence[Any]) -> tuple[range, list[str]]:
        places = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
        return places, ["not set" if levels[place] is None else self._short[str(levels[place])] for place in places]

    def _written(self, value: float) -> str:
        if self._chart.y in SHARES:
            return f"{value:z.{1 if self._largest >= 0.01 else 2}%}"
        return f"{value:z,.0f}" if self._largest >= 100 else f"{value:z.3g}"
