"""A figure that is legible in print at the width of one column."""

from contextlib import AbstractContextManager
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpsat_planning.plots.style import axes

COLUMN_INCHES = 3.5
_POINTS = 7.5


def column_style() -> AbstractContextManager[None]:
    """To be in force while a figure is made."""
    sizes: dict[Any, Any] = dict.fromkeys(("font.size", "axes.labelsize", "legend.fontsize"), _POINTS)
    lines: dict[Any, Any] = {"lines.linewidth": 1.1, "lines.markersize": 3.5, "legend.frameon": False}
    text: dict[Any, Any] = {"axes.titlesize": _POINTS + 0.5, "axes.titlelocation": "left", "legend.columnspacing": 1.0}
    return rc_context(sizes | lines | text)


def column_figure(*heights: float) -> tuple[Figure, list[Axes]]:
    """With a panel of each height, in inches, one above the other."""
    figure = Figure(figsize=(COLUMN_INCHES, sum(heights)), dpi=220, layout="constrained")
    panels = [axes(ax) for ax in figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]]
    for ax in panels:
        ax.tick_params(which="both", labelsize=_POINTS)
    return figure, panels
