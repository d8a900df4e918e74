"""A plan as tables: the one source for DataFrames, the terminal, sheets and pages."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

from cpsat_planning import limits
from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import fill_in_turn
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.feasibility import Shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments, released_per_period, shipped_per_period
from cpsat_planning.problem.policy import Policy

if TYPE_CHECKING:
    from pandas import DataFrame


class UserHeader(str):
    """A column's name from the user's own table, which is shown as it was written."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def frame(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(list(self.rows), columns=list(self.columns))


def _dated(instance: Instance, title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """Where there is a calendar, each period's first day follows its number."""
    if (calendar := instance.calendar) is None:
        return Table(title, columns, rows)
    at = columns.index("period") + 1
    dated = [(*row[:at], calendar.first_day(row[at - 1]), *row[at:]) for row in rows]
    return Table(title, (*columns[:at], "starts", *columns[at:]), dated)


def costs_table(instance: Instance, plan: Plan) -> Table:
    units = price(instance, plan)
    parts = zip((*units._fields, "total"), (*units, sum(units)), strict=True)
    return Table("Costs", ("component", "cost"), [(name, float(to_decimal(n, instance.decimals))) for name, n in parts])


def periods_table(instance: Instance, plan: Plan) -> Table:
    shipped, released = shipped_per_period(instance, plan.shipments), released_per_period(instance, plan)
    rows = [
        (row.period, row.production, shipped[t], row.inventory, row.type1, row.type2, row.held, released[t])
        for t, row in enumerate(plan.periods)
    ]
    columns = ("period", "production", "shipped", "inventory", "type1", "type2", "held", "released")
    return _dated(instance, "Periods", columns, rows)


def shipments_table(instance: Instance, plan: Plan) -> Table:
    deadlines = {order.id: order.deadline for order in instance.orders}
    rows = [(*shipment, deadlines[shipment.order]) for shipment in plan.shipments]
    return _dated(instance, "Shipments", (*Shipment._fields, "deadline"), rows)


def orders_table(instance: Instance, plan: Plan) -> Table:
    """When each order ships. `ships` is the period of its last shipment, and `periods_early` counts from that."""
    periods: dict[str, list[int]] = {order.id: [] for order in instance.orders}
    for shipment in merge_shipments(plan.shipments):
        periods[shipment.order].append(shipment.period)
    sent = [periods[order.id] for order in instance.orders]
    calendar, book = instance.calendar, instance.book
    columns: dict[str, Sequence[Any]] = {
        name: [order[index] for order in instance.orders] for index, name in enumerate(("order", "size", "deadline"))
    }
    if calendar:
        stated = book.due_dates if book else {}
        columns["due"] = [stated.get(order.id) or calendar.last_day_of(order.deadline) for order in instance.orders]
    columns["ships"] = [own[-1] for own in sent]
    if calendar:
        columns["ships_from"] = [calendar.first_day(own[-1]) for own in sent]
    columns["periods_early"] = [order.deadline - own[-1] for order, own in zip(instance.orders, sent, strict=True)]
    columns["earlier_parts"] = [", ".join(map(str, own[:-1])) for own in sent]
    for header, texts in book.details if book else ():
        while header in columns:
            header += " (table)"
        columns[UserHeader(header)] = texts
    return Table("Orders", list(columns), list(zip(*columns.values(), strict=True)))


def remedy_tables(shortfall: Shortfall) -> list[Table]:
    return [
        Table("Extra capacity", ("by_period", "by_day", "units_in_all"), list(map(astuple, shortfall.extra_capacity))),
        Table("Postponements", ("order", "to_period", "to_day"), list(map(astuple, shortfall.postponements))),
    ]


def production_table(instance: Instance, plan: Plan) -> Table:
    """The paper's π[t,i]: units go to shipments in the order they are made."""
    needs = ((shipment.order, shipment.quantity) for shipment in merge_shipments(plan.shipments))
    made = merge_shipments(fill_in_turn(needs, (row.production for row in plan.periods)))
    return _dated(instance, "Production", Shipment._fields, made)


def loading_table(instance: Instance, policy: Policy, plan: Plan) -> Table:
    """Which orders go on which vehicle. Vehicles are numbered within a period, Type II first."""
    if (vehicles := sum(row.type1 + row.type2 for row in plan.periods)) > limits.LISTED_VEHICLES:
        raise TooLargeError(
            f"a loading list of {vehicles:,} vehicles is over the limit of {limits.LISTED_VEHICLES:,}; "
            "use the shipments instead"
        )
    rows = []
    for period, shipments in groupby(merge_shipments(plan.shipments), key=lambda shipment: shipment.period):
        type2 = plan.periods[period - 1].type2
        for vehicle, order, quantity in _load(list(shipments), instance.vehicle_capacity, policy.consolidates):
            rows.append((period, vehicle, "II" if vehicle <= type2 else "I", order, quantity))
    return _dated(instance, "Loading list", ("period", "vehicle", "type", "order", "quantity"), rows)


def _load(shipments: list[Shipment], capacity: int, share: bool) -> Iterator[tuple[int, str, int]]:
    vehicle, room = 0, 0
    for order, _, left in shipments:
        room = room if share else 0
        while left:
            if not room:
                vehicle, room = vehicle + 1, capacity
            taken = min(left, room)
            yield vehicle, order, taken
            left, room = left - taken, room - taken
