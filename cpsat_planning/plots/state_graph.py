"""Algorithm 1's state graph."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cpsat_planning.plots.style import BLUE, RED, axes, legend_above

if TYPE_CHECKING:
    from cpsat_planning.solvers.paper.state_graph import State, StateGraph


def plot_state_graph(states: "StateGraph", ax: Axes | None = None) -> Axes:
    """A column of states for each period, with the optimal path marked."""
    ax = axes(ax, height=5)
    places: dict[State, tuple[int, float]] = {}
    for period in range(len(states.path)):
        column = sorted(state for state in states.graph if state.period == period)
        places |= {state: (period, (rank + 0.5) / len(column)) for rank, state in enumerate(column)}
    edges = [(places[start], places[end]) for start, end in states.graph.edges]
    ax.add_collection(LineCollection(edges, colors="#999999", linewidths=0.5, alpha=min(0.8, 0.05 + 100 / len(edges))))
    periods, heights = zip(*places.values(), strict=True)
    ax.scatter(periods, heights, s=12, color=BLUE, zorder=2, label="State")
    heights = tuple(places[state][1] for state in states.path)
    ax.plot(heights, color=RED, marker="o", linewidth=2.5, label=f"Optimal path, cost {states.cost:,.10g}")
    for state in states.path:
        label, box = f"π={state.made}, σ={state.shipped}, w={state.held}", {"facecolor": "white", "edgecolor": RED}
        ax.annotate(label, places[state], (0, 12), textcoords="offset points", ha="center", fontsize="small", bbox=box)
    ax.set(xticks=range(len(states.path)), yticks=[], xlim=(-0.4, len(states.path) - 0.6), ylim=(0, 1.08))
    ax.set(xlabel="Period", ylabel="States, by units made, units shipped and vehicles held")
    legend_above(ax, "Algorithm 1's states")
    return ax
