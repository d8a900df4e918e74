"""The map of what is known: problems against classes of cost. It shows theorems, and so needs no runs.

`python -m experiments.figures.evidence.complexity_map docs/complexity-map.png` draws the manual's copy.
"""

import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from cpsat_planning.plots.style import GREEN, GREY, ORANGE, RED, render
from experiments.figures.evidence.column import COLUMN_INCHES, column_style


class Cell(NamedTuple):
    status: str
    paper: str = ""
    ours: str = ""


_POLYNOMIAL, _WEAK, _STRONG = "Polynomial", "Weakly NP-hard", "Strongly NP-hard"
_COLOURS = {_POLYNOMIAL: GREEN, _WEAK: ORANGE, _STRONG: RED}
_FLOW = Cell(_POLYNOMIAL, ours="a network flow")
_HARD = Cell(_WEAK, "algorithm", "hardness")
_NO_FPTAS = Cell(_WEAK, "algorithm", "hardness,\nand no FPTAS")
_NO_RATIO = "no ratio"

COST_CLASSES = (
    "Linear costs,\nunlimited production",
    "Linear costs,\nstationary",
    "Linear costs,\nby period",
    "Any costs,\nstationary",
    "Any costs,\nby period",
)
ROWS = {
    "Problem 5": (_FLOW, _FLOW, _HARD, _HARD, _NO_FPTAS),
    "Problem 1": (_FLOW, _HARD, _HARD, _HARD, _NO_FPTAS),
    "Problem 2": (_FLOW, *[Cell(_STRONG, "Theorem 6", _NO_RATIO)] * 4),
    "Problems\n3, 4 and 6": (
        Cell(_STRONG, ours=f"hardness,\nand {_NO_RATIO}"),
        *[Cell(_STRONG, "Theorems 7, 8, 11", _NO_RATIO)] * 4,
    ),
}
_KEY = (
    "Algorithm: one that takes pseudo-polynomial time. No FPTAS: no fully polynomial approximation scheme, unless "
    "P = NP.\nNo ratio: no polynomial algorithm comes within any constant or polynomial factor of the optimum, unless "
    "P = NP."
)


def map_figure() -> tuple[Figure, str]:
    figure = Figure(figsize=(2.1 * COLUMN_INCHES, 3.3), dpi=220)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.62, len(COST_CLASSES) + 0.03), ylim=(len(ROWS) + 0.62, -0.62))
    ax.set_axis_off()
    for column, name in enumerate(COST_CLASSES):
        ax.text(column + 0.5, -0.08, name, ha="center", va="bottom")
    for row, (name, cells) in enumerate(ROWS.items()):
        ax.text(-0.06, row + 0.5, name, ha="right", va="center")
        for column, (status, paper, ours) in enumerate(cells):
            fill = to_rgba(_COLOURS[status], 0.45 if status == _STRONG else 0.25)
            ax.add_patch(Rectangle((column, row), 1, 1, facecolor=fill, edgecolor="white", linewidth=2))
            ax.text(column + 0.5, row + 0.22, status, ha="center", va="center", weight="bold")
            whose = [f"{owner}: {result}" for owner, result in (("Paper", paper), ("Ours", ours)) if result]
            ax.text(column + 0.5, row + 0.38, "\n".join(whose), ha="center", va="top", fontsize=6.5)
    ax.text(0, len(ROWS) + 0.12, _KEY, va="top", fontsize=6.5, color=GREY)
    return figure, (
        "The complexity of each problem for each class of costs, and whose result it is. Stationary costs are the same "
        "in every period. Production is unlimited if each period can make all that is ordered. The picture shows "
        "what the proofs say; the verdicts above say whether each construction and algorithm passed its tests."
    )


if __name__ == "__main__":
    with column_style():
        Path(sys.argv[1]).write_bytes(render(map_figure()[0], "png"))
