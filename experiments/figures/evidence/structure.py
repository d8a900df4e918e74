"""The theorems on the form of optimal plans: that they hold, that they need their hypotheses, and what they save."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from cpsat_planning.plots.style import BLUE, GREY, ORANGE, RED
from experiments.claims.stored import claim_title
from experiments.figures.evidence.column import column_figure

_USES = {"alone": (BLUE, "o", -0.17), "left out": (ORANGE, "s", 0.17), "together": ("black", "D", 0)}


def structure_figure(claims: Sequence[dict[str, Any]]) -> tuple[Figure, str]:
    figure, (ax,) = column_figure(0.6 + 0.46 * len(claims))
    for place, claim in enumerate(claims):
        _draw_failures(ax, place - 0.12, claim["failed_cases"], claim["cases"], BLUE, "under its hypotheses")
        if lacking := claim["without_hypothesis"]:
            where = f"where {lacking['dropped']}"
            _draw_failures(ax, place + 0.28, lacking["failures"], lacking["cases"], ORANGE, where)
        ax.axhline(place + 0.5, color=GREY, linewidth=0.4, alpha=0.4)
    ax.set_yticks(range(len(claims)), list(map(claim_title, claims)))
    ax.set(xlim=(0, 100), ylim=(len(claims) - 0.5, -0.55), xlabel="Instances on which it fails (%)")
    return figure, (
        "How often each claim on the form of optimal plans fails. Under its hypotheses it must never fail, "
        "and so has no bar. The orange bar is for instances that lack a hypothesis. It shows that the test "
        "can fail, and that the hypothesis is needed. Where the usual sample has no such failure, it is extended up "
        "to the first, so that bar is no estimate of a rate."
    )


def _draw_failures(ax: Axes, height: float, failures: int, cases: int, colour: str, words: str) -> None:
    ax.barh(height, 100 * failures / max(1, cases), height=0.14, color=colour)
    ax.text(1, height - 0.08, f"{failures} of {cases} {words}", va="bottom", fontsize=6.5).set_in_layout(False)


def effects_figure(effects: Sequence[dict[str, Any]]) -> tuple[Figure, str]:
    figure, panels = column_figure(2.0, 2.6)
    titles = {"recursion": ("Algorithm 1", "transitions"), "cpsat": ("CP-SAT", "seconds")}
    for ax, (solver, (title, measure)) in zip(panels, titles.items(), strict=True):
        plot_effects([effect for effect in effects if effect["solver"] == solver], ax).set(title=title, xscale="log")
        ax.set_xlabel(f"Ratio of {measure} (logarithmic)")
        ax.xaxis.set_major_locator(LogLocator(subs=(1,) if solver == "recursion" else (1, 1.5, 2, 3, 5, 7)))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    in_cpsat = [effect for effect in effects if effect["solver"] == "cpsat"]
    unshown = sum(effect["work"] == "none shown" for effect in in_cpsat)
    slower = sum(effect["work"] == ("less" if effect["use"] == "left out" else "more") for effect in in_cpsat)
    return figure, (
        "What each theorem saves, as a geometric mean over paired runs with its 95% interval. A theorem helps if it "
        "lies left of 1 when used alone, or right of 1 when left out. A hollow marker's interval holds 1, so it shows "
        f"no effect. Of CP-SAT's {len(in_cpsat)} comparisons, {unshown} show no effect and {slower} show that the "
        "theorems slow it down."
    )


def plot_effects(effects: Sequence[dict[str, Any]], ax: Axes) -> Axes:
    rows = list(dict.fromkeys(effect["theorem"] for effect in effects))
    labels = {"alone": "Only this ÷ none", "left out": "All but this ÷ all", "together": "All ÷ none"}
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
