"""The divide between the weakly and the strongly NP-hard problems, the polynomial case, and a construction."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullFormatter

from cpsat_planning.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from experiments.figures.evidence.column import column_figure
from experiments.figures.headings import set_heading
from experiments.figures.summaries import grouped, is_solved
from experiments.sweeps.store import Record

_Look: TypeAlias = tuple[str, str, str]  # a line's colour, marker and dashes
_PROBLEMS = {1: (BLUE, "o"), 5: (GREEN, "s"), 2: (RED, "v"), 3: (SKY, "D"), 4: (PURPLE, "P"), 6: ("black", "X")}
_METHODS = {"polynomial": (GREEN, "s", "-"), "cpsat": (BLUE, "o", "-"), "dp": (ORANGE, "D", "--")}
_CENSORED_STEP = 1.3  # markers at one size are stacked, so that none hides another
_SET_COLOURS = (SKY, ORANGE, "#8FD3B6", PURPLE)


def divide_figure(more_items: Sequence[Record], larger_numbers: Sequence[Record]) -> tuple[Figure, str]:
    figure, (upper, lower) = column_figure(2.7, 2.7)
    by_cpsat = [run for run in more_items if run["method"] != "dp"] or more_items  # older folders have dp there too
    plot_medians(by_cpsat, lambda run: int(run["parameters"]["m"]), _by_problem, upper)
    bound, m = more_items[0]["parameters"]["bound"], larger_numbers[0]["parameters"]["m"]
    upper.set(title=f"More items, small numbers (B = {bound}), by CP-SAT", xlabel="m (triples)")
    upper.locator_params(axis="x", integer=True)
    plot_medians(larger_numbers, lambda run: int(run["size"]["demand"] // m), _by_problem, lower)
    lower.set(title=f"Larger numbers, the same items (m = {m})", xlabel="B (the sum of a triple)", xscale="log")
    handles = [
        Line2D([], [], color=colour, marker=marker, label=f"Problem {p}") for p, (colour, marker) in _PROBLEMS.items()
    ]
    handles[2:2] = [Line2D([], [], color=GREY, linestyle="--", label="by dp")]
    handles += [Line2D([], [], color=GREY, label="by CP-SAT"), _censored_handle()]
    figure.legend(handles=[handles[i] for i in (0, 1, 2, 3, 4, 7, 5, 6, 8)], loc="outside lower center", ncols=3)
    set_heading(figure, "", ["A line ends at its first censored median."])
    seeds, limit = len({run["seed"] for run in more_items}), more_items[0]["time_limit"]
    return figure, (
        f"Median time to prove the optimum, over {seeds} no-instances of 3-Partition that all six problems share. "
        "Problems 1 and 5 get the constructions of Problems 3 and 6, with splitting allowed. Above, CP-SAT's time "
        "stays flat on those two, and climbs steeply on the four strongly NP-hard problems although every number "
        "stays small. Below, larger numbers hardly slow CP-SAT, but they stop the pseudo-polynomial recursion dp. "
        "It stops sooner on Problem 5, where K = 1 makes every unit a vehicle. It is left out above, since more items "
        "also raise the total mB, on which its time depends. A median is censored if most runs passed "
        f"{limit:g} s or the memory limit. Its line then ends, with a marker above the limit."
    )


def size_figure(larger_vehicles: Sequence[Record], more_loads: Sequence[Record]) -> tuple[Figure, str]:
    figure, (upper, lower) = column_figure(2.3, 2.5)

    def by_method(run: Record) -> _Look:
        return _METHODS[run["method"]]

    def capacity(run: Record) -> int:
        return int(run["parameters"]["vehicle_capacity"])

    plot_medians(larger_vehicles, capacity, by_method, upper)
    upper.set(title="Problem 5: larger vehicles, the same loads", xlabel="K (units in a vehicle)", xscale="log")
    plot_medians(more_loads, lambda run: int(run["size"]["demand"]) // capacity(run), by_method, lower)
    title = f"More loads, the same vehicles (K = {capacity(more_loads[0])})"
    lower.set(title=title, xlabel="D/K (loads ordered)", xscale="log")
    handles = [upper.plot([], [], d, color=c, marker=m, label=name)[0] for name, (c, m, d) in _METHODS.items()]
    figure.legend(handles=[*handles, _censored_handle()], loc="outside lower center", ncols=4, handlelength=1.6)
    seeds, first = len({run["seed"] for run in more_loads}), more_loads[0]
    return figure, (
        f"Median time to prove the optimum of Problem 5 with linear, stationary costs, over {seeds} instances of "
        f"{first['parameters']['orders']} orders and {first['parameters']['periods']} periods. The network of "
        "polynomial has a size that the number of periods bounds, whatever the numbers. The tables of dp grow with "
        f"both K and D/K. A median is censored if most runs gave no proof: after {first['time_limit']:g} s, for "
        "lack of memory, or because the numbers were too large for CP-SAT's proof to be trusted."
    )


def _by_problem(run: Record) -> _Look:
    return *_PROBLEMS[int(run["problem"])], "--" if run["method"] == "dp" else "-"


def _censored_handle() -> Line2D:
    return Line2D([], [], color=GREY, marker="^", markerfacecolor="white", linestyle="", label="censored")


def plot_medians(
    records: Sequence[Record], size_of: Callable[[Record], int], look_of: Callable[[Record], _Look], ax: Axes
) -> Axes:
    """A run that did not finish counts as longer than any that did, so a finite median is exact."""
    limit, censored_at = max(run["time_limit"] for run in records), Counter[int]()
    for (colour, marker, dashes), runs in grouped(records, look_of).items():
        by_size = sorted(grouped(runs, size_of).items())
        medians = [
            statistics.median(run["seconds"] if is_solved(run) else math.inf for run in same) for _, same in by_size
        ]
        finite = next((place for place, median in enumerate(medians) if median == math.inf), len(medians))
        sizes = [size for size, _ in by_size]
        shown = [min(median, limit) for median in medians[: finite + 1]]
        ax.plot(sizes[: len(shown)], shown, dashes, color=colour, marker=marker, markevery=range(finite))
        for size in sizes[finite : finite + 1]:
            censored_at[size] += 1
            height = limit * _CENSORED_STEP ** censored_at[size]
            ax.plot(size, height, "^", color=colour, markerfacecolor="white", markersize=5)
    ax.axhline(limit, color=GREY, linewidth=0.6, linestyle=":", zorder=0)
    ax.annotate("limit", (0, limit), (2, 2), ax.get_yaxis_transform(), "offset points", color=GREY)
    ax.set(yscale="log", ylabel="Median time (s)")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    return ax


def construction_figure(example: dict[str, Any]) -> tuple[Figure, str]:
    """`example` has a yes-instance's `bound` and `sizes`, and the `sets` and `periods` of a plan of cost z*."""
    figure, (items, triples, periods) = column_figure(1.15, 1.75, 1.25)
    sizes, sets, bound = example["sizes"], example["sets"], example["bound"]
    colours = {item: _SET_COLOURS[place % len(_SET_COLOURS)] for place, members in enumerate(sets) for item in members}
    items.bar_label(items.bar(range(len(sizes)), sizes, color=[colours[item] for item in range(len(sizes))]), padding=1)
    items.set(title=f"Each item becomes an order, due in period {len(sets)}", ylabel="Size", ylim=(0, 1.3 * max(sizes)))
    items.set_xticks(range(len(sizes)), [f"a{item + 1}" for item in range(len(sizes))])
    for t, members in enumerate(sets, start=1):
        for item, top in zip(members, accumulate(sizes[item] for item in members), strict=True):
            bar = triples.bar(t, sizes[item], 0.6, top - sizes[item], color=colours[item], edgecolor="white")
            triples.bar_label(bar, [f"a{item + 1}: {sizes[item]}"], label_type="center")
        _draw_vehicle(periods, t, [sizes[item] / bound for item in members], colours[members[0]])
    triples.axhline(bound, color=RED, linewidth=0.8)
    triples.set(
        title=f"A triple fills a period's capacity, P = B = {bound}", ylabel="Units made", ylim=(0, 1.05 * bound)
    )
    triples.set_xticks(range(1, len(sets) + 1), [f"Period {t}" for t in range(1, len(sets) + 1)])
    sent = [f"{row['type2']} Type II, {row['type1']} Type I" for row in example["periods"]]
    periods.set(title=f"It fills that period's one cheap vehicle, K = B = {bound}", ylim=(0, 1), yticks=[])
    periods.set_xticks(range(1, len(sets) + 1), sent, fontsize=6.5)
    periods.spines["left"].set_visible(False)
    for ax in (triples, periods):
        ax.set_xlim(0.5, len(sets) + 0.5)
    return figure, (
        f"The construction of Theorem 7, for m = {len(sets)} and B = {bound}, with the plan that the solver found. "
        f"Each period brings one Type II vehicle, which costs 1. The plan costs z* = {len(sets)} because it keeps no "
        "stock, holds no vehicle and hires no Type I. Since orders may not be split, that is possible only if the "
        "items form triples that each sum to B."
    )


def _draw_vehicle(ax: Axes, t: int, shares: Sequence[float], colour: str) -> None:
    left, length = t - 0.4, 0.62
    for share, end in zip(shares, accumulate(shares), strict=True):
        corner = left + length * (end - share), 0.25
        ax.add_patch(Rectangle(corner, length * share, 0.6, facecolor=colour, edgecolor="white"))
    ax.add_patch(Rectangle((left, 0.25), length, 0.6, fill=False, edgecolor=GREY))
    ax.add_patch(Rectangle((left + length + 0.02, 0.25), 0.15, 0.38, color=GREY))
    ax.plot([left + 0.12, left + 0.5, left + 0.72], [0.15] * 3, "o", color="black", markersize=7)
