"""A plan as tables: the one source for DataFrames, the terminal, sheets and pages."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import fill_in_turn
from cpsat_planning.problem.conflict import Conflict
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.feasibility import Shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.loading import load_vehicles
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments, released_per_period, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.replanning import Change
from cpsat_planning.problem.timing import LateOrder, TightOrder, late_orders, tight_orders
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.problem.variants.variant import Parts, ShippingTerms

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
    dated = [(*row[:at], calendar.first_day(row[at - 1]) if row[at - 1] else None, *row[at:]) for row in rows]
    return Table(title, (*columns[:at], "starts", *columns[at:]), dated)


def _due_dates(instance: Instance) -> dict[str, list[date]]:
    """As a column, if there is a calendar: the date that was given, or else the last that the deadline allows."""
    if (calendar := instance.calendar) is None:
        return {}
    stated = instance.book.due_dates if instance.book else {}
    return {"due": [stated.get(order.id) or calendar.last_due_day_of(order.deadline) for order in instance.orders]}


def with_order_details(instance: Instance, table: Table) -> Table:
    """Each row gains what it lacks of its order's size, deadline and due date, and the order table's other columns."""
    ours: dict[str, Sequence[Any]] = {key: list(map(attrgetter(key), instance.orders)) for key in ("size", "deadline")}
    added = {name: values for name, values in (ours | _due_dates(instance)).items() if name not in table.columns}
    for header, texts in instance.book.details if instance.book else ():
        while header in added or header in table.columns:
            header += " (table)"
        added[UserHeader(header)] = texts
    details = {order.id: rest for order, *rest in zip(instance.orders, *added.values(), strict=True)}
    at = table.columns.index("order")
    return Table(table.title, (*table.columns, *added), [(*row, *details[row[at]]) for row in table.rows])


def shown_terms(instance: Instance, terms: Iterable[str]) -> list[str]:
    """A breakdown has a place for lateness before the cost of any rules, even where no order can be late."""
    return [name for name in terms if name != "lateness" or instance.has_soft_deadlines]


def costs_table(instance: Instance, plan: Plan, breakdown: Breakdown[Decimal] | None = None) -> Table:
    """Only a result's `breakdown` knows what a user's own rules cost."""
    parts = breakdown or Breakdown(*(to_decimal(units, instance.decimals) for units in price(instance, plan)))
    rows = [(name, float(getattr(parts, name))) for name in shown_terms(instance, parts._fields)]
    return Table("Costs", ("component", "cost"), [*rows, ("total", float(sum(parts)))])


def periods_table(instance: Instance, plan: Plan) -> Table:
    shipped, released = shipped_per_period(instance, plan.shipments), released_per_period(instance, plan)
    most = {limit.key: amounts for limit in (STORAGE, DISPATCH) if (amounts := limit.limits(instance))}
    rows = [
        (row.period, row.production, sent, row.inventory, row.type1, row.type2, row.held, let_go, *allowed)
        for row, sent, let_go, *allowed in zip(plan.periods, shipped, released, *most.values(), strict=True)
    ]
    columns = ("period", "production", "shipped", "inventory", "type1", "type2", "held", "released", *most)
    return _dated(instance, "Periods", columns, rows)


def shipments_table(instance: Instance, plan: Plan) -> Table:
    deadlines = {order.id: order.deadline for order in instance.orders}
    window = _window_columns(instance)
    rows = [
        (*shipment, deadlines[shipment.order], *(end(instance.terms_by_id[shipment.order]) for end in window.values()))
        for shipment in plan.shipments
    ]
    return _dated(instance, "Shipments", (*Shipment._fields, "deadline", *window), rows)


def has_earliest_periods(instance: Instance) -> bool:
    return instance.has_variant_keys and any(terms.earliest > 1 for terms in instance.terms)


def _window_columns(instance: Instance) -> dict[str, Callable[[ShippingTerms], int]]:
    """The ends of the orders' windows, where they are not the first period and the deadline."""
    present = {"earliest": has_earliest_periods(instance), "latest": instance.has_soft_deadlines}
    return {end: attrgetter(end) for end, is_present in present.items() if is_present}


def late_orders_table(instance: Instance, plan: Plan) -> Table:
    late = late_orders(instance, plan)
    columns = list(LateOrder._fields)
    rows: list[Sequence[Any]] = [(*order[:-1], float(order.lateness_cost)) for order in late]
    if calendar := instance.calendar:
        columns.append("ships_from")
        rows = [(*row, calendar.first_day(order.ships)) for row, order in zip(rows, late, strict=True)]
    return with_order_details(instance, Table("Late orders", columns, rows))


def tight_orders_table(instance: Instance, plan: Plan) -> Table:
    return with_order_details(instance, Table("Tight orders", TightOrder._fields, tight_orders(instance, plan)))


def orders_table(instance: Instance, plan: Plan) -> Table:
    """When each order ships. `ships` is the period of its last shipment, and `periods_early` counts from that."""
    parts: dict[str, list[Shipment]] = {order.id: [] for order in instance.orders}
    for shipment in merge_shipments(plan.shipments):
        parts[shipment.order].append(shipment)
    sent = [[part.period for part in own] for own in parts.values()]
    columns: dict[str, Sequence[Any]] = {
        name: [order[index] for order in instance.orders] for index, name in enumerate(("order", "size", "deadline"))
    }
    columns |= _due_dates(instance)
    columns |= {name: list(map(end, instance.terms)) for name, end in _window_columns(instance).items()}
    for key in ("split", "consolidate") if instance.has_variant_keys else ():
        if not all(allowed := [getattr(order, key) for order in instance.orders]):
            columns[key] = allowed
    columns["ships"] = [own[-1] for own in sent]
    if calendar := instance.calendar:
        columns["ships_from"] = [calendar.first_day(own[-1]) for own in sent]
    margins = [order.deadline - own[-1] for order, own in zip(instance.orders, sent, strict=True)]
    columns["periods_early"] = [max(margin, 0) for margin in margins]
    if instance.has_soft_deadlines:
        costs = {late.order: float(late.lateness_cost) for late in late_orders(instance, plan)}
        columns["periods_late"] = [max(-margin, 0) for margin in margins]
        columns["lateness_cost"] = [costs.get(order.id, 0.0) for order in instance.orders]
    columns["earlier_parts"] = [", ".join(map(str, own[:-1])) for own in sent]
    columns["first_part_early"] = [max(due - parts[name][0].period, 0) for name, _, due in instance.orders]
    columns["mean_periods_early"] = [
        round(sum(max(due - period, 0) * units for _, period, units in parts[name]) / size, 2)
        for name, size, due in instance.orders
    ]
    return with_order_details(instance, Table("Orders", list(columns), list(zip(*columns.values(), strict=True))))


def changes_table(instance: Instance, changes: Sequence[Change]) -> Table:
    """With a calendar a part is named by its period's first day, since the periods have new numbers."""

    def in_words(parts: Parts) -> str:
        calendar = instance.calendar
        return ", ".join(f"{calendar.first_day(t) if calendar else f'period {t}'} ({units})" for t, units in parts)

    rows = [(c.order, in_words(c.before), in_words(c.after), c.was_forced, c.reason) for c in changes]
    return with_order_details(instance, Table("Changes", ("order", "before", "after", "forced", "reason"), rows))


def conflict_table(instance: Instance, conflict: Conflict) -> Table:
    """`amount` is an order's size, or the most that a limit allows. An order's periods are those of its window."""
    windows = map(instance.terms_by_id.__getitem__, conflict.orders)
    rows = [
        *(("order", terms.order.id, terms.earliest, terms.latest, terms.order.size) for terms in windows),
        *(("limit", limit.key, limit.period, limit.period, limit.most) for limit in conflict.limits),
        *(("rule", name, None, None, None) for name in conflict.rules),
    ]
    return Table("Conflict", ("kind", "name", "first_period", "last_period", "amount"), rows)


def remedy_tables(instance: Instance, shortfall: Shortfall) -> list[Table]:
    """There are none where limits or rules could stand in the way of a remedy."""
    if not shortfall.extra_capacity:
        return []
    short, fewest = shortfall.short_postponements, shortfall.postponements
    columns = ("order", "to_period", "to_day", "delay")
    return [
        Table("Extra capacity", ("by_period", "by_day", "units_in_all"), list(map(astuple, shortfall.extra_capacity))),
        *(
            with_order_details(instance, Table(title, columns, list(map(astuple, moves))))
            for title, moves in (("Short postponements", () if short == fewest else short), ("Postponements", fewest))
            if moves
        ),
    ]


def production_table(instance: Instance, plan: Plan) -> Table:
    """The paper's π[t,i]: units go to shipments in the order they are made. The opening stock is of period 0."""
    needs = ((shipment.order, shipment.quantity) for shipment in merge_shipments(plan.shipments))
    supply = (instance.opening_stock, *(row.production for row in plan.periods))
    made = merge_shipments(Shipment(order, turn - 1, units) for order, turn, units in fill_in_turn(needs, supply))
    if not instance.opening_stock:
        return _dated(instance, "Production", Shipment._fields, made)
    rows = [(*part, "production" if part.period else "opening stock") for part in made]
    return _dated(instance, "Production", (*Shipment._fields, "source"), rows)


def loading_table(instance: Instance, policy: Policy, plan: Plan) -> Table:
    """Which orders go on which vehicle. Vehicles are numbered within a period, Type II first."""
    rows = []
    for period, number, is_type2, cargo in load_vehicles(instance, policy, plan)[0]:
        total = sum(units for _, units in cargo)
        rows += [(period, number, "II" if is_type2 else "I", order, units, total) for order, units in cargo]
    columns = ("period", "vehicle", "type", "order", "quantity", "vehicle_total")
    return with_order_details(instance, _dated(instance, "Loading list", columns, rows))
