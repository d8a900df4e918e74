"""Seconds and counted operations against a swept parameter."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from cpsat_planning.plots.style import axes, literal
from experiments.figures.headings import left_out, set_heading
from experiments.figures.styles import MARKERS, Styles
from experiments.figures.summaries import charged_seconds
from experiments.growth_fits import Series
from experiments.sweeps.store import Record
from experiments.work_bounds import Size

_AXES = {
    "periods": "T (periods)",
    "demand": "D (units ordered)",
    "vehicle_capacity": "K (units a vehicle)",
    "type2_total": "W (Type II vehicles)",
}
_MEASURES = {"transitions": "Operations (transitions counted)", "seconds": "Time (s)"}


def scaling_figure(found: Sequence[Series], settings: Sequence[str], styles: Styles, elsewhere: int) -> Figure:
    """The series share a parameter, as do `elsewhere` more that this figure leaves out."""
    measures = [measure for measure in _MEASURES if measure == "seconds" or any(series.bound for series in found)]
    figure = Figure(figsize=(6.4 * len(measures), 4.4 + 0.2 * len(found)), layout="constrained")
    for ax, measure in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        plot_scaling(found, settings, styles, measure, ax)
    runs, timed = [run for series in found for run in series.runs], [run for series in found for run in _timed(series)]
    notes = ["Dashed: the proved bound."] if "transitions" in measures else []
    notes += ["Hollow: not finished, so its size is not fitted."] * any(run["status"] != "optimal" for run in timed)
    notes += left_out(len(runs) - len(timed), "with no time")
    if "transitions" in measures:
        notes += left_out(sum(not run["counters"].get("transitions") for run in timed), "with no count, on the left")
    notes += [f"The table Exponents has {elsewhere:,} more series."] if elsewhere else []
    set_heading(figure, f"Growth in {found[0].title}", notes)
    return figure


def plot_scaling(
    found: Sequence[Series], settings: Sequence[str], styles: Styles, measure: str, ax: Axes | None = None
) -> Axes:
    ax = axes(ax)
    for number, (series, setting) in enumerate(zip(found, settings, strict=True)):
        colour, marker = styles[series.method].colour, MARKERS[number % len(MARKERS)]
        solved = [run for run in series.runs if run["status"] == "optimal"]
        fitted, bound = series.fitted(measure), series.fitted("bound")
        name = f"{series.method}, Problem {series.problem} {setting}".strip()
        unfitted = "too few finished" if not solved or any(series.y(run, measure) for run in solved) else "not counted"
        label = f"{literal(name)}: {fitted or unfitted}"
        label += f"; its bound's is {bound.exponent:.3g}" if bound else ""
        points = [series.x(run) for run in solved], [series.y(run, measure) for run in solved]
        ax.plot(*points, marker, color=colour, label=label, markersize=5)
        if cut_off := [run for run in _timed(series) if run["status"] != "optimal" and series.y(run, measure)]:
            heights = [charged_seconds(run) if measure == "seconds" else series.y(run, measure) for run in cut_off]
            ax.plot([series.x(run) for run in cut_off], heights, marker, color=colour, markersize=8, fillstyle="none")
        covered = [run for run in series.runs if Size.of(run["size"], series.problem).is_covered]
        if series.bound and measure == "transitions":
            line = [series.x(run) for run in covered], [series.y(run, "bound") for run in covered]
            ax.plot(
                *line, "--", color=colour, linewidth=1, marker=marker, markersize=3, markevery=[-1] if covered else None
            )
    ax.set(xscale="log", ylabel=_MEASURES[measure], xlabel=_AXES.get(found[0].parameter, found[0].parameter))
    if any(series.y(run, measure) for series in found for run in _timed(series)):
        ax.set_yscale("log")
    ticks = _spaced(sorted({series.x(run) for series in found for run in series.runs}))
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(alpha=0.3)
    title = "Fitted exponent [95% interval]"
    ax.legend(title=title, loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False, fontsize="small")
    return ax


def _spaced(values: Sequence[float]) -> list[float]:
    """Those of the rising values whose labels have room on a log axis."""
    kept, least_step = [values[0]], (values[-1] / values[0]) ** 0.08
    for value in values:
        if value > kept[-1] * least_step:
            kept.append(value)
    return kept


def _timed(series: Series) -> list[Record]:
    """A run that was lost on a cluster, or suspended every time, has no seconds."""
    return [run for run in series.runs if run["seconds"] is not None]
