"""How good each method's plans are, whether or not it proves anything."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpsat_planning.plots.style import axes, literal
from experiments.figures.headings import left_out, set_heading
from experiments.figures.names import axis_name
from experiments.figures.races import on_shared_cases
from experiments.figures.styles import HANDLE_LENGTH, Styles
from experiments.figures.summaries import by_method
from experiments.sweeps.store import Record

_LINEAR_UP_TO = 0.1  # per cent; the axis is logarithmic beyond


def _comparable(records: Sequence[Record], measure: str) -> list[Record]:
    """A run with no plan counts against its method if some run shows that the case has one, or bounds it."""
    known = "best_cost" if measure == "above_best" else "best_bound"
    has_plan = (run for run in records if run.get("best_cost") is not None)
    return [run for run in has_plan if run.get(measure) is not None or run[known]]


def quality_figure(records: Sequence[Record], title: str, styles: Styles) -> Figure:
    records, notes = on_shared_cases(records)
    planned, bounded = (_comparable(records, measure) for measure in ("above_best", "above_bound"))
    measures = ["above_best", *(["above_bound"] if bounded else [])]
    figure = Figure(figsize=(max(6, 4.6 * len(measures)), 4.3), layout="constrained")
    for ax, measure in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        plot_quality(records, measure, styles, ax)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = 1 + len(measures)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=HANDLE_LENGTH)
    notes += left_out(len(records) - len(planned), "on cases with no known plan")
    notes += left_out(len(planned) - len(bounded), "with no known bound, on the right") if bounded else []
    set_heading(figure, title, notes)
    return figure


def plot_quality(records: Sequence[Record], measure: str, styles: Styles, ax: Axes | None = None) -> Axes:
    """For each method, the share of its runs whose plan is at most so far above the best plan, or the best bound."""
    ax, methods = axes(ax), by_method(_comparable(records, measure))
    found = {
        method: sorted(100 * run[measure] for run in runs if run[measure] is not None)
        for method, runs in methods.items()
    }
    end = 1.5 * max([1, *(excesses[-1] for excesses in found.values() if excesses)])
    for method, excesses in found.items():
        colour, _, dashes = styles[method]
        shares = 100 * np.array([0, *range(1, len(excesses) + 1), len(excesses)]) / len(methods[method])
        ax.step([0, *excesses, end], shares, dashes, where="post", color=colour, label=literal(method))
    ax.set_xscale("symlog", linthresh=_LINEAR_UP_TO, linscale=0.5)
    ax.set(xlabel=f"{axis_name(measure)} (%)", ylabel="Runs at most this far above (%)")
    ax.set(xlim=(-0.1 * _LINEAR_UP_TO, end), ylim=(-2, 102))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid(alpha=0.3)
    return ax
