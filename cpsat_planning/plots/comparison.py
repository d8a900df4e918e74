"""The policies side by side."""

from matplotlib.axes import Axes

from cpsat_planning.io.text import TERM_NAMES, premium_text
from cpsat_planning.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, axes, legend_above
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.tables import shown_terms

_COLOURS = dict(zip(TERM_NAMES, (RED, BLUE, ORANGE, GREEN, PURPLE, GREY), strict=True))
_WITHOUT_PLAN = {"infeasible": "infeasible", "unknown": "no plan found"}


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each policy's cost by component, with its lower bound and its premium over Problem 1."""
    if not comparison.has_plan:
        comparison.results[1].require_plan()
    ax, rows = axes(ax, height=4.2), comparison.summary().records()
    names = [f"{row['problem']}  {row['policy']}" if row["problem"] else f"baseline: {row['policy']}" for row in rows]
    left, terms = [0.0] * len(rows), shown_terms(comparison.instance, comparison.terms)
    for term in terms:
        costs = [row[term] or 0.0 for row in rows]
        bars = ax.barh(names, costs, left=left, color=_COLOURS[term], height=0.65, label=TERM_NAMES[term])
        left = [start + cost for start, cost in zip(left, costs, strict=True)]
    labels = [_WITHOUT_PLAN.get(row["status"]) or premium_text(row["premium_low"], row["premium_high"]) for row in rows]
    ax.bar_label(bars, labels, padding=5)
    if unproved := [(row["lower_bound"], place) for place, row in enumerate(rows) if row["status"] == "feasible"]:
        bounds, places = zip(*unproved, strict=True)
        ax.scatter(bounds, places, marker="|", s=300, color="black", zorder=3, label="Lower bound")
    ax.set_xlim(0, 1.28 * max(left) or 1)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel("Cost, in the instance's money; labels give the premium over Problem 1")
    legend_above(ax, "Cost of each policy", columns=5 if len(terms) == 4 else 4)
    return ax
