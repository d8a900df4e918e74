"""Colours, axes and rendering that all pictures share."""

import io
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable
from typing import TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cpsat_planning.io.text import printable
from cpsat_planning.problem.instance import Instance

T = TypeVar("T")

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, "#000000", "#B8A900")
WIDTH = 9.5
_LONGEST_LABEL = 24
_SHARED_LETTERS_KEPT = 4


def axes(ax: Axes | None, height: float = 3.6) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def legend_above(ax: Axes, title: str, columns: int = 6) -> None:
    rows = math.ceil(len(ax.get_legend_handles_labels()[1]) / columns)
    ax.set_title(title, loc="left", pad=11 + 13 * max(rows, 1))
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderaxespad=0.1, fontsize="small"
    )


def period_axis(ax: Axes, instance: Instance) -> None:
    ticks = MaxNLocator(nbins=8 if instance.calendar else 15, integer=True).tick_values(1, max(2, instance.periods))
    periods = sorted({int(tick) for tick in ticks if 1 <= tick <= instance.periods} or {1})
    calendar = instance.calendar
    ax.set_xticks(periods, [f"{t}\n{calendar.first_day(t)}" if calendar else str(t) for t in periods], fontsize="small")
    ax.set_xlim(0.4, instance.periods + 0.6)
    ax.set_xlabel("Period and its first day" if calendar else "Period")


def literal(text: str) -> str:
    """A user's text for a legend or a tick, where matplotlib would read `$` as mathematics and hide a leading `_`."""
    return re.sub(r"^_", " _", printable(text)).replace("$", r"\$")


def _shortened(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[:11]}…{text[-12:]}"


def short_labels(texts: Iterable[str]) -> dict[str, str]:
    """Different texts get different labels. Those that would be cut alike keep the part where they differ."""
    alike: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        alike.setdefault(_shortened(text), []).append(text)
    labels: dict[str, str] = {}
    for label, same in alike.items():
        start = max(0, len(os.path.commonprefix(same)) - _SHARED_LETTERS_KEPT)  # noqa: RUF071 (not paths)
        parts = [("…" if start else "") + _shortened(text[start:]) for text in same] if same[1:] else [label]
        labels.update(zip(same, parts, strict=True))
    if len(set(labels.values())) < len(labels):
        return {text: f"{label} ({number})" for number, (text, label) in enumerate(labels.items(), start=1)}
    return labels


def render(figure: Figure, file_format: str) -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an id in another script still has its place
        figure.savefig(
            out,
            format=file_format,
            dpi=max(110, figure.dpi),
            metadata={"CreationDate": None} if file_format == "pdf" else {},
        )
    return out.getvalue()


def as_png(plot: Callable[[T, Axes], Axes], subject: T) -> bytes:
    """Drawn without pyplot, so no window opens and no figure is left behind."""
    figure = Figure(figsize=(WIDTH, 4.6), layout="constrained")
    plot(subject, figure.add_subplot())
    return render(figure, "png")
