"""The theorems on the form of optimal plans: that they hold, that they need their hypotheses, and what they save."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpsat_planning.plots.style import BLUE, GREY, ORANGE, RED
from experiments.claims.stored import claim_title
from experiments.figures.evidence.column import column_figure

_USES = {"alone": (BLUE, "o", -0.17), "left out": (ORANGE, "s", 0.17), "together": ("black", "D", 0)}


def structure_figure(claims: Sequence[dict[str, Any]]) -> tuple[Figure, str]:
    figure, (ax,) = column_figure(0.9 + 0.36 * len(claims))
    for place, claim in enumerate(claims):
        bars = [(-0.19, claim["failed_cases"], claim["cases"], BLUE, "")]
        if lacking := claim["without_hypothesis"]:
            bars.append((0.19, lacking["failures"], lacking["cases"], ORANGE, f", where {lacking['dropped']}"))
        for shift, failures, cases, colour, words in bars:
            share = 100 * failures / max(1, cases)
            ax.barh(place + shift, max(share, 0.7), height=0.36, color=colour)
            ax.annotate(
                f"{failures} of {cases}{words}",
                (share, place + shift),
                (3, 0),
                textcoords="offset points",
                va="center",
                fontsize=6.5,
                annotation_clip=False,
            ).set_in_layout(False)
    ax.set_yticks(range(len(claims)), list(map(claim_title, claims)))
    ax.set(xlim=(0, 190), xticks=range(0, 101, 25), ylim=(len(claims) - 0.5, -0.5))
    ax.spines["bottom"].set_bounds(0, 100)
    ax.set_xlabel("Instances on which it fails (%)", loc="left")
    return figure, (
        "How often each claim on the form of optimal plans fails. The upper, blue bar is for instances that meet its "
        "hypotheses, and must be empty. The lower, orange bar is for instances that lack one. It shows that the test "
        "can fail, and that the hypothesis is needed."
    )


def effects_figure(effects: Sequence[dict[str, Any]]) -> tuple[Figure, str]:
    figure, panels = column_figure(2.0, 2.6)
    titles = {"recursion": "Algorithm 1: ratio of transitions", "cpsat": "CP-SAT: ratio of seconds"}
    for ax, (solver, title) in zip(panels, titles.items(), strict=True):
        plot_effects([effect for effect in effects if effect["solver"] == solver], ax).set_title(title)
    panels[0].set_xscale("log")
    panels[0].xaxis.set_major_formatter("{x:g}")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    unshown = [effect["work"] == "none shown" for effect in effects if effect["solver"] == "cpsat"]
    return figure, (
        "What each theorem saves, as a geometric mean over paired runs with its 95% interval. A theorem helps if it "
        "lies left of 1 when used alone, or right of 1 when left out. A hollow marker's interval holds 1, so it shows "
        f"no effect; in CP-SAT, that is so of {sum(unshown)} of the {len(unshown)} comparisons."
    )


def plot_effects(effects: Sequence[dict[str, Any]], ax: Axes) -> Axes:
    rows = list(dict.fromkeys(effect["theorem"] for effect in effects))
    labels = {"alone": "Alone, over none", "left out": "Left out, over all", "together": "All, over none"}
    for use, (colour, marker, shift) in _USES.items():
        ax.plot([], [], marker, color=colour, label=labels[use])
        for effect in (effect for effect in effects if effect["use"] == use):
            height, ratio = rows.index(effect["theorem"]) + shift, effect["ratio"]
            ax.hlines(height, effect["low"] or ratio, effect["high"] or ratio, color=colour)
            ax.plot(
                ratio,
                height,
                marker,
                color=colour,
                markerfacecolor="white" if effect["work"] == "none shown" else colour,
            )
    ax.axvline(1, color=RED, linewidth=0.7, zorder=0)
    ax.set_yticks(range(len(rows)), [f"Theorem{'s' * ('–' in row)} {row}" for row in rows])
    ax.set_ylim(max(1, len(rows)) - 0.5, -0.5)
    ax.grid(axis="x", color=GREY, alpha=0.2)
    return ax
