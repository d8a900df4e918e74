"""What each policy costs over Problem 1."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cpsat_planning.plots.style import BLUE, axes
from cpsat_planning.problem.policy import Policy
from experiments.figures.headings import left_out
from experiments.figures.summaries import count_cells, premiums
from experiments.sweeps.identities import subject_id
from experiments.sweeps.store import Record


def premiums_left_out(records: Sequence[Record]) -> list[str]:
    loosest = {subject_id(record) for record in records if record["problem"] == 1}
    stricter = [record for record in records if record["problem"] != 1]
    built = count_cells(r for r in stricter if r["source"] == "reduction")
    alone = count_cells(r for r in stricter if r["source"] != "reduction" and subject_id(r) not in loosest)
    unknown = count_cells(stricter) - built - alone - sum(map(len, premiums(records).values()))
    return [
        *left_out(unknown, "with no plan, or with no bound above 0 for Problem 1", "point"),
        *left_out(alone, "whose instance was not run under Problem 1", "point"),
        *left_out(built, "from reductions", "point"),
    ]


def plot_premiums(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """A point for each cell of the design, stretched to a line where an optimum is unproved."""
    ax, found = axes(ax), premiums(records)
    for place, ranges in enumerate(found.values()):
        low, high = 100 * np.array(ranges).T
        heights = place + np.linspace(-0.3, 0.3, len(ranges) + 2)[1:-1]
        ax.errorbar((low + high) / 2, heights, xerr=np.abs(high - low) / 2, fmt="o", markersize=4, color=BLUE)
    ax.set_yticks(range(len(found)), [f"{problem}  {Policy(problem).label}" for problem in found])
    ax.set(
        xlabel="Optimal cost over Problem 1's (%); a line is the range of an unproved one",
        ylim=(len(found) - 0.5, -0.5),
    )
    ax.grid(axis="x", alpha=0.3)
    return ax
