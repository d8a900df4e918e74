"""Draws effects with their intervals: a row for each effect, and a column for each panel."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import BLUE, GREY, ORANGE, axes
from experiments.figures.contrasts import Effect
from experiments.figures.effects import Analysis, Row
from experiments.figures.headings import set_heading, set_panel_title
from experiments.figures.names import setting_name
from experiments.sweeps.measures import SHARES

_MOST_ROWS, _MOST_PANELS, _MOST_COLUMNS = 36, 12, 6
_LONGEST_LABEL = 70
_INCHES_A_ROW, _INCHES_A_LETTER = 0.21, 0.068
_RANGE_WIDTH, _RANGE_ALPHA = 8, 0.45


def effects_figure(analysis: Analysis) -> Figure:
    panels, rows, factor = analysis.panels[:_MOST_PANELS], _largest_rows(analysis), 100 if analysis.y in SHARES else 1
    labels = analysis.labels()
    names = [printable(labels[row])[:_LONGEST_LABEL] for row in rows]
    tiers = -(-len(panels) // _MOST_COLUMNS)
    columns = -(-len(panels) // tiers)
    width = 0.5 + _INCHES_A_LETTER * max(map(len, names)) + max(5.2, 1.9 * columns)
    figure = Figure(figsize=(width, 0.9 + tiers * (0.9 + _INCHES_A_ROW * len(rows))), layout="constrained")
    shown = [[panel.effects.get(row) for row in rows] for panel in panels]
    span = _span([effect for own in shown for effect in own if effect], factor)
    mains = sum(len(row.factors) == 1 for row in rows)
    for number, (panel, effects) in enumerate(zip(panels, shown, strict=True)):
        ax = axes(figure.add_subplot(tiers, columns, number + 1))
        _draw(ax, effects, factor, span)
        if mains < len(rows):
            ax.axhline(mains - 0.5, color=GREY, linewidth=0.6, linestyle=":")
        is_first = number % columns == 0
        ax.set_yticks(range(len(rows) * is_first), names * is_first, fontsize="small", parse_math=False)
        set_panel_title(ax, [setting_name(*each) for each in panel.settings.items()])
    _add_legend(figure, analysis)
    cuts = [
        *([f"These are the {len(rows)} largest of {len(labels):,} effects."] if len(rows) < len(labels) else []),
        *([f"These are the first {len(panels)} of {len(analysis.panels):,} panels."] * (panels != analysis.panels)),
    ]
    set_heading(figure, analysis.title, [*analysis.notes, *cuts])
    return figure


def _largest_rows(analysis: Analysis) -> list[Row]:
    """In their own order. Main effects go before interactions, if not all fit."""

    def rank(row: Row) -> tuple[int, float]:
        return len(row.factors), -max(
            abs(each.effects[row].estimate) for each in analysis.panels if row in each.effects
        )

    kept = set(sorted(rows := analysis.rows, key=rank)[:_MOST_ROWS])
    return [row for row in rows if row in kept]


def _span(effects: Sequence[Effect], factor: int) -> tuple[float, float]:
    """A wide range of unproved runs may run off the axis, or it would squeeze the estimates into a dot."""
    ends = [0, *(end for effect in effects for end in (effect.estimate, effect.low, effect.high) if end is not None)]
    room = max(ends) - min(ends) or 1 / factor
    left = max(min(ends) - room, min(min(ends), *(effect.at_least for effect in effects)))
    right = min(max(ends) + room, max(max(ends), *(effect.at_most for effect in effects)))
    return factor * (left - 0.05 * room), factor * (right + 0.05 * room)


def _draw(ax: Axes, effects: Sequence[Effect | None], factor: int, span: tuple[float, float]) -> None:
    found = {place: effect for place, effect in enumerate(effects) if effect}
    least = [max(span[0], factor * effect.at_least) for effect in found.values()]
    most = [min(span[1], factor * effect.at_most) for effect in found.values()]
    ax.hlines(list(found), least, most, color=ORANGE, alpha=_RANGE_ALPHA, linewidth=_RANGE_WIDTH)
    ends = {place: (e.low, e.high) for place, e in found.items() if e.low is not None and e.high is not None}
    lows, highs = ([factor * pair[side] for pair in ends.values()] for side in (0, 1))
    ax.hlines(list(ends), lows, highs, color=BLUE)
    faces = [BLUE if place in ends and ends[place][0] * ends[place][1] > 0 else "white" for place in found]
    estimates = [factor * effect.estimate for effect in found.values()]
    ax.scatter(estimates, list(found), s=22, facecolors=faces, edgecolors=BLUE, zorder=3)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlim=span, ylim=(len(effects) - 0.4, -0.6))
    ax.hlines(range(len(effects)), *span, color=GREY, alpha=0.1, linewidth=0.6, zorder=0)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:z,.10g}")
    ax.tick_params(axis="x", labelsize="small")


def _add_legend(figure: Figure, analysis: Analysis) -> None:
    entries = {"Estimate": Line2D([], [], color=BLUE, marker="o", markerfacecolor="white", linestyle="")}
    if any(effect.low is not None for effect in analysis.effects):
        entries = {
            "95% interval excludes 0": Line2D([], [], color=BLUE, marker="o"),
            "It includes 0": Line2D([], [], color=BLUE, marker="o", markerfacecolor="white"),
        }
    if analysis.has_ranges:
        entries["Where proofs could move it"] = Line2D([], [], color=ORANGE, alpha=_RANGE_ALPHA, linewidth=_RANGE_WIDTH)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, fontsize="small")
