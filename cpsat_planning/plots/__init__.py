"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from cpsat_planning.plots.comparison import plot_comparison
from cpsat_planning.plots.plan import plot_production, plot_shipments, plot_vehicles
from cpsat_planning.plots.state_graph import plot_state_graph
from cpsat_planning.plots.trace import plot_trace

__all__ = ["plot_comparison", "plot_production", "plot_shipments", "plot_state_graph", "plot_trace", "plot_vehicles"]
