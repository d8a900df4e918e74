"""Pictures of one plan."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from cpsat_planning.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    axes,
    legend_above,
    period_axis,
    short_labels,
)
from cpsat_planning.problem.plan import Shipment, released_per_period
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import has_earliest_periods
from cpsat_planning.problem.variants.variant import ShippingTerms

_NAMED_ORDERS = 30


def plot_production(result: Result, ax: Axes | None = None) -> Axes:
    """Production against capacity, with stock."""
    rows, instance = result.require_plan().periods, result.instance
    ax, periods = axes(ax), [row.period for row in rows]
    ax.bar(periods, [row.production for row in rows], color=BLUE, label="Made")
    _draw_limit(ax, instance.production_capacity, GREY, "--", "Capacity")
    marker = "o" if len(rows) <= 60 else None
    ax.plot(periods, [row.inventory for row in rows], color=ORANGE, marker=marker, ms=4, label="Stock at period's end")
    if instance.opening_stock:
        ax.plot([0.5, 1], [instance.opening_stock, rows[0].inventory], color=ORANGE)
        _mark_opening(ax, instance.opening_stock, ORANGE, "Opening stock")
    if instance.storage_capacity:
        _draw_limit(ax, instance.storage_capacity, RED, "-.", "Storage limit")
    used = max(1, instance.opening_stock, *(max(row.production, row.inventory) for row in rows))
    ax.set_ylim(0, _top(used, [*instance.production_capacity, *(instance.storage_capacity or ())]))
    _count_axis(ax, "Units")
    period_axis(ax, instance)
    legend_above(ax, "Production and stock")
    return ax


def plot_vehicles(result: Result, ax: Axes | None = None) -> Axes:
    """Vehicles sent, by type, above the line; Type II vehicles held and released, below it."""
    plan, instance = result.require_plan(), result.instance
    ax, periods = axes(ax), [row.period for row in plan.periods]
    type2, held = [row.type2 for row in plan.periods], [-row.held for row in plan.periods]
    released = [-count for count in released_per_period(instance, plan)]
    ax.bar(periods, type2, color=BLUE, label="Type II sent")
    ax.bar(periods, [row.type1 for row in plan.periods], bottom=type2, color=RED, label="Type I sent")
    ax.bar(periods, held, color=GREEN, label="Type II held")
    ax.bar(periods, released, bottom=held, color="white", edgecolor=PURPLE, hatch="////", label="Type II released")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    if instance.opening_vehicles:
        _mark_opening(ax, -instance.opening_vehicles, GREEN, "Held at the start")
    if instance.dispatch_capacity:
        top = _top(max(1, *(row.type1 + row.type2 for row in plan.periods)), instance.dispatch_capacity)
        ax.set_ylim(min(ax.get_ylim()[0], -0.05 * top), top)
        _draw_limit(ax, instance.dispatch_capacity, "black", "--", "Dispatch limit")
    _count_axis(ax, "Vehicles (not sent: below the line)")
    period_axis(ax, instance)
    legend_above(ax, "Vehicles")
    return ax


def plot_shipments(result: Result, ax: Axes | None = None) -> Axes:
    """A row for each order, in deadline order: its shipments, sized by quantity, its deadline and any window."""
    shipments, instance = result.require_plan().shipments, result.instance
    first = {shipment.order: shipment.period for shipment in sorted(shipments, key=lambda s: -s.period)}
    orders = sorted(instance.orders, key=lambda order: (order.deadline, first[order.id]))
    ax, rows = axes(ax, height=4.6), {order.id: row for row, order in enumerate(orders, start=1)}
    deadlines, few = [order.deadline for order in orders], len(orders) <= _NAMED_ORDERS
    if has_windows := has_earliest_periods(instance) or instance.has_soft_deadlines:
        _draw_windows(ax, [instance.terms_by_id[order.id] for order in orders], thickness=0.7 if few else 1.0)
    if few or not has_windows:  # many lines would hide the windows
        ax.hlines(list(rows.values()), [first[order.id] for order in orders], deadlines, color="#BBBBBB", linewidth=0.6)
    largest, dot = max((s.quantity for s in shipments), default=1), 90 if few else 30

    def draw(sent: Sequence[Shipment], colour: str, marker: str, label: str) -> None:
        sizes = [dot * (0.15 + 0.85 * shipment.quantity / largest) for shipment in sent]
        places = [s.period for s in sent], [rows[s.order] for s in sent]
        ax.scatter(*places, s=sizes, color=colour, marker=marker, linewidths=0, zorder=3, label=label)

    due = {order.id: order.deadline for order in orders}
    draw([s for s in shipments if s.period <= due[s.order]], BLUE, "o", "Shipment (larger: more units)")
    if late := [s for s in shipments if s.period > due[s.order]]:
        draw(late, "black", "D", "Late shipment")
    changes = result.replanning.changes if result.replanning else ()
    if before := [(period, rows[change.order]) for change in changes for period, _ in change.before if period > 0]:
        periods, lines = zip(*before, strict=True)
        ax.scatter(periods, lines, s=1.3 * dot, facecolors="none", edgecolors=PURPLE, zorder=4, label="Planned before")
    ax.scatter(deadlines, list(rows.values()), s=220 if few else 25, marker="|", color=RED, label="Deadline")
    if few:
        labels = short_labels(order.id for order in orders)
        ax.set_yticks(list(rows.values()), [labels[order.id] for order in orders], parse_math=False, usetex=False)
        ax.tick_params(axis="y", labelsize="small" if len(orders) <= 20 else "x-small")
    ax.set_ylim(len(orders) * 1.01 + 0.6, 0.4 - len(orders) * 0.01)
    ax.set_ylabel("Order" if few else "Orders, in deadline order")
    period_axis(ax, instance)
    legend_above(ax, "Shipments against deadlines")
    return ax


def _draw_windows(ax: Axes, terms: Sequence[ShippingTerms], thickness: float) -> None:
    """As two collections, since a bar for each of many orders would take minutes."""
    on_time = [(each.earliest, each.order.deadline) for each in terms]
    late = [(max(each.earliest, each.order.deadline + 1), each.latest) for each in terms]
    for spans, colour, label in ((on_time, SKY, "May ship"), (late, ORANGE, "May ship late")):
        boxes = [
            [(first - 0.5, low), (last + 0.5, low), (last + 0.5, low + thickness), (first - 0.5, low + thickness)]
            for low, (first, last) in zip(np.arange(1, len(spans) + 1) - thickness / 2, spans, strict=True)
            if first <= last
        ]
        if boxes:
            tint = [0.75 + 0.25 * part for part in to_rgb(colour)]  # opaque, so that thin rows leave no seams
            ax.add_collection(PolyCollection(boxes, facecolors=[tint], linewidths=0, antialiaseds=False, label=label))


def _draw_limit(ax: Axes, amounts: Sequence[int], colour: str, style: str, label: str) -> None:
    ax.stairs(amounts, np.arange(len(amounts) + 1) + 0.5, baseline=None, color=colour, linestyle=style, label=label)


def _mark_opening(ax: Axes, amount: int, colour: str, label: str) -> None:
    ax.scatter(
        [0.5], [amount], marker=">", s=60, color=colour, edgecolors="black", zorder=3, clip_on=False, label=label
    )


def _top(used: int, limits: Sequence[int]) -> float:
    """A limit far above the plan is left off the picture, or it would flatten the plan."""
    return 1.08 * max(used, min(max(limits), 3 * used))


def _count_axis(ax: Axes, label: str) -> None:
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
    ax.set_ylabel(label)
    ax.grid(axis="y", alpha=0.3)
