"""Solve time on the instances built from 3-Partition."""

import statistics
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpsat_planning.plots.style import PALETTE, axes, literal
from experiments.figures.scaling import MARKERS
from experiments.figures.summaries import charged_seconds, grouped, is_solved
from experiments.sweeps.labels import method_label
from experiments.sweeps.store import Record


def reductions_figure(records: Sequence[Record]) -> Figure:
    by_answer = sorted(grouped(records, lambda record: str(record["parameters"]["answer"])).items(), reverse=True)
    figure = Figure(figsize=(5.2 * len(by_answer), 4.6), layout="constrained")
    panels = figure.subplots(1, len(by_answer), sharey=True, squeeze=False)[0]
    for ax, (answer, runs) in zip(panels, by_answer, strict=True):
        plot_solve_times(runs, ax).set_title(f"{answer.capitalize()}-instances")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("Time to prove the optimum (median over seeds; ×: a run at its time limit)")
    return figure


def plot_solve_times(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    ax = axes(ax)
    lines = sorted(grouped(records, lambda record: (int(record["problem"]), method_label(record))).items())
    for number, ((problem, method), runs) in enumerate(lines):
        by_size = dict(sorted(grouped(runs, lambda record: int(record["parameters"]["m"])).items()))
        medians = [statistics.median(map(charged_seconds, same)) for same in by_size.values()]
        colour, marker = PALETTE[number % len(PALETTE)], MARKERS[number % len(MARKERS)]
        ax.plot(list(by_size), medians, color=colour, marker=marker, label=f"Problem {problem}, {literal(method)}")
        cut_off = [run for run in runs if not is_solved(run)]
        ax.plot(
            [run["parameters"]["m"] for run in cut_off], list(map(charged_seconds, cut_off)), "x", color=colour, ms=10
        )
    ax.set(xlabel="m (sets in the partition)", ylabel="Time (s)", yscale="log")
    ax.locator_params(axis="x", integer=True)
    ax.grid(alpha=0.3)
    return ax
