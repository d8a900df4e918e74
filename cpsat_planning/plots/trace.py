"""A search's progress."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from cpsat_planning.plots.style import BLUE, axes, legend_above
from cpsat_planning.problem.result import Progress, Result


def plot_trace(result: Result, ax: Axes | None = None) -> Axes:
    """The best cost and the lower bound against time."""
    result.require_plan()
    ax = axes(ax)
    draw_trace(ax, result.trace, BLUE, ("Cost of the best plan", "Lower bound"))
    frame_traces(ax, [result.trace])
    legend_above(ax, "Cost and bound against time")
    return ax


def draw_trace(ax: Axes, trace: Sequence[Progress], colour: str, labels: tuple[str, str | None]) -> None:
    """A solid line for the cost and a dashed one for the bound. Each ends in a dot. A bound of 0 is not drawn."""
    seconds = [point.seconds for point in trace]
    costs = [math.nan if point.cost is None else point.cost for point in trace]
    bounds = [point.lower_bound or math.nan for point in trace]
    for values, style, face, label in zip((costs, bounds), ("-", "--"), (colour, "white"), labels, strict=True):
        dot = {"marker": "o", "markevery": [-1], "markersize": 5, "markerfacecolor": face}
        ax.plot(seconds, values, style, drawstyle="steps-post", color=colour, label=label, **dot)  # type: ignore[arg-type]


def frame_traces(ax: Axes, traces: Sequence[Sequence[Progress]]) -> None:
    ax.set(xscale="log", xlabel="Time (s)", ylabel="Cost")
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    times = [point.seconds for trace in traces for point in trace if point.seconds > 0] or [1.0]
    ax.set_xlim(min(*times, max(times) / 10) / 1.3, 1.3 * max(times))
    ax.grid(alpha=0.3)
