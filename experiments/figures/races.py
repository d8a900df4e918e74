"""Methods against each other on the same cases."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpsat_planning.plots.style import axes, literal
from experiments.figures.headings import left_out, set_heading
from experiments.figures.styles import HANDLE_LENGTH, Styles
from experiments.figures.summaries import (
    SHIFT_SECONDS,
    by_method,
    case_at_any_limit,
    case_of,
    gap_of,
    grouped,
    is_solved,
)
from experiments.sweeps.labels import method_label
from experiments.sweeps.measures import lacks_bound
from experiments.sweeps.store import Record


def has_race(records: Sequence[Record]) -> bool:
    """Not if they are a heuristic's: some have plans, and none has a bound or a proof."""
    return not any(map(lacks_bound, records)) or any(run["lower_bound"] or is_solved(run) for run in records)


def on_shared_cases(records: Sequence[Record]) -> tuple[list[Record], list[str]]:
    """The runs on cases that every method ran, and a note on the rest. A method would seem to win what it ran alone."""
    methods, cases = len(by_method(records)), grouped(records, case_at_any_limit)
    shared = [run for runs in cases.values() if len(by_method(runs)) == methods for run in runs]
    if not shared:
        return list(records), ["No case was run by every method, so the curves cover different cases."]
    return shared, left_out(len(records) - len(shared), "on cases that not every method ran")


def race_figure(records: Sequence[Record], title: str, styles: Styles) -> Figure:
    """A method that proves no case has no time to show, and one that gives no bound has no gap either."""
    unbounded = [method for method, runs in by_method(records).items() if not has_race(runs)]
    bounded, notes = on_shared_cases([run for run in records if method_label(run) not in unbounded])
    methods = by_method(bounded)
    provers = [method for method, runs in methods.items() if any(map(is_solved, runs))]
    timed = [run for method in provers for run in methods[method]]
    plots = [(plot_cactus, timed)] if provers else []
    plots += [(plot_profile, timed)] if len(provers) > 1 else []
    plots += [] if all(map(is_solved, bounded)) else [(plot_gaps, bounded)]
    figure = Figure(figsize=(max(6, 4.1 * len(plots)), 4.3), layout="constrained")
    for ax, (plot, runs) in zip(figure.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
        plot(runs, styles, ax)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(
            handles, labels, loc="outside lower center", ncols=1 + len(plots), frameon=False, handlelength=HANDLE_LENGTH
        )
    untimed = [method for method in methods if provers and method not in provers]
    absent = {"Left out, for giving no bounds": unbounded, "Among the gaps alone, for proving no case": untimed}
    notes += [f"{reason}: {', '.join(names)}." for reason, names in absent.items() if names]
    set_heading(figure, title, notes)
    return figure


def plot_cactus(records: Sequence[Record], styles: Styles, ax: Axes | None = None) -> Axes:
    ax = axes(ax)
    for method, runs in by_method(records).items():
        colour, marker, dashes = styles[method]
        seconds = sorted(run["seconds"] for run in runs if is_solved(run))
        ax.plot(
            range(1, len(seconds) + 1),
            seconds,
            dashes,
            marker=marker,
            markersize=4,
            color=colour,
            label=literal(method),
        )
    cases = len({case_of(record) for record in records})
    ax.set(title="Cactus plot", xlabel=f"Cases proved, of {cases}", ylabel="Time for the case (s)", yscale="log")
    ax.set_xlim(0, cases + 0.5)
    ax.locator_params(axis="x", integer=True)
    ax.grid(alpha=0.3)
    return ax


def plot_profile(records: Sequence[Record], styles: Styles, ax: Axes | None = None) -> Axes:
    """Dolan and Moré's performance profile, on shifted times."""
    ax, solved = axes(ax), grouped(filter(is_solved, records), case_of)
    best = {case: min(run["seconds"] for run in runs) + SHIFT_SECONDS for case, runs in solved.items()}
    methods = by_method(records)
    ratios = {
        method: sorted((run["seconds"] + SHIFT_SECONDS) / best[case_of(run)] for run in runs if is_solved(run))
        for method, runs in methods.items()
    }
    end = 1.3 * max(ratio for found in ratios.values() for ratio in (1.5, *found))
    for method, found in ratios.items():
        colour, _, dashes = styles[method]
        shares = 100 * np.array([0, *range(1, len(found) + 1), len(found)]) / len(methods[method])
        ax.step([1, *found, end], shares, dashes, where="post", color=colour, label=literal(method))
    ax.set(title="Performance profile", ylabel="Cases proved (%)", ylim=(-2, 102), xlim=(1, end))
    if end > 4:
        ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel(f"Time over the fastest method's (both + {SHIFT_SECONDS} s)")
    ax.grid(alpha=0.3)
    return ax


def plot_gaps(records: Sequence[Record], styles: Styles, ax: Axes | None = None) -> Axes:
    ax, names = axes(ax), []
    for place, (method, runs) in enumerate(by_method(records).items()):
        unsolved = [gap_of(run) for run in runs if not is_solved(run) and not lacks_bound(run)]
        gaps = [100 * gap for gap in unsolved if gap is not None]
        ax.scatter(gaps, place + np.linspace(-0.2, 0.2, len(gaps) + 2)[1:-1], color=styles[method].colour, s=18)
        lacking = {"plan": unsolved.count(None), "bound": sum(map(lacks_bound, runs))}
        names.append(
            literal(method) + "".join(f"\n{count} without a {what}" for what, count in lacking.items() if count)
        )
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.set_xscale("symlog", linthresh=0.1, linscale=0.5)
    ax.set(title="Gaps of unsolved runs", xlabel="Gap (% of the cost)", xlim=(0, 130), ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid(axis="x", alpha=0.3)
    return ax
