"""The text above a figure and its panels. A figure is often copied without its caption, so it says what it omits."""

import textwrap
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from cpsat_planning.io.text import printable
from cpsat_planning.reports.wording import counted
from experiments.sweeps.settings import Levels

_LETTER_WIDTH, _LINE_HEIGHT = 0.58, 1.25  # in font sizes
_POINTS_AN_INCH = 72
_PANEL_LETTERS = 42


def left_out(count: int, reason: str, noun: str = "run") -> list[str]:
    return [f"Left out: {counted(count, noun)} {reason}."] if count else []


def selection_note(where: Levels) -> list[str]:
    chosen = "; ".join(f"{key} = {', '.join(map(str, values))}" for key, values in where)
    return [f"Only the runs with {chosen}."] if where else []


def set_heading(figure: Figure, title: str, notes: Sequence[str] = ()) -> None:
    """The figure grows to make room for the notes."""
    size = "medium" if notes else "large"
    inches = FontProperties(size=size).get_size_in_points() / _POINTS_AN_INCH
    width, height = figure.get_size_inches()
    lines = _wrapped([title, *notes], int(width / (_LETTER_WIDTH * inches)))
    if lines:
        figure.suptitle("\n".join(lines), fontsize=size, parse_math=False)
        figure.set_size_inches(width, height + _LINE_HEIGHT * inches * (len(lines) - bool(title)))


def set_panel_title(ax: Axes, lines: Iterable[str]) -> None:
    ax.set_title("\n".join(_wrapped(lines, _PANEL_LETTERS)), fontsize="small", parse_math=False)


def _wrapped(texts: Iterable[str], letters: int) -> list[str]:
    return [line for text in texts for line in textwrap.wrap(printable(text), letters)]
