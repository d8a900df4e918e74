"""A plan as tables: the one source for DataFrames, the terminal, sheets and pages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from cpsat_planning import limits
from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import fill_in_turn
from cpsat_planning.problem.conflict import Conflict
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.feasibility import Shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments, released_per_period, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.problem.variants.variant import ShippingTerms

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


class LateOrder(NamedTuple):
    """`periods_late` counts to its last shipment, in period `ships`."""

    order: str
    size: int
    deadline: int
    ships: int
    periods_late: int
    units_late: int
    lateness_cost: Decimal


def _dated(instance: Instance, title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """Where there is a calendar, each period's first day follows its number."""
    if (calendar := instance.calendar) is None:
        return Table(title, columns, rows)
    at = columns.index("period") + 1
    dated = [(*row[:at], calendar.first_day(row[at - 1]) if row[at - 1] else None, *row[at:]) for row in rows]
    return Table(title, (*columns[:at], "starts", *columns[at:]), dated)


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


def late_orders(instance: Instance, plan: Plan) -> list[LateOrder]:
    """The dearest first."""
    parts: dict[ShippingTerms, list[Shipment]] = {}
    for shipment in merge_shipments(plan.shipments) if instance.has_soft_deadlines else ():
        if shipment.period > (terms := instance.terms_by_id[shipment.order]).order.deadline:
            parts.setdefault(terms, []).append(shipment)
    late = []
    for terms, own in parts.items():
        cost = to_decimal(sum(terms.late_cost(period) * units for _, period, units in own), instance.decimals)
        ships, units = own[-1].period, sum(part.quantity for part in own)
        late.append(LateOrder(*terms.order, ships, ships - terms.order.deadline, units, cost))
    return sorted(late, key=lambda order: -order.lateness_cost)


def late_orders_table(instance: Instance, plan: Plan) -> Table:
    rows = [(*late[:-1], float(late.lateness_cost)) for late in late_orders(instance, plan)]
    return Table("Late orders", LateOrder._fields, rows)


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
    columns |= {name: list(map(end, instance.terms)) for name, end in _window_columns(instance).items()}
    for key in ("split", "consolidate") if instance.has_variant_keys else ():
        if not all(allowed := [getattr(order, key) for order in instance.orders]):
            columns[key] = allowed
    columns["ships"] = [own[-1] for own in sent]
    if calendar:
        columns["ships_from"] = [calendar.first_day(own[-1]) for own in sent]
    margins = [order.deadline - own[-1] for order, own in zip(instance.orders, sent, strict=True)]
    columns["periods_early"] = [max(margin, 0) for margin in margins]
    if instance.has_soft_deadlines:
        costs = {late.order: float(late.lateness_cost) for late in late_orders(instance, plan)}
        columns["periods_late"] = [max(-margin, 0) for margin in margins]
        columns["lateness_cost"] = [costs.get(order.id, 0.0) for order in instance.orders]
    columns["earlier_parts"] = [", ".join(map(str, own[:-1])) for own in sent]
    for header, texts in book.details if book else ():
        while header in columns:
            header += " (table)"
        columns[UserHeader(header)] = texts
    return Table("Orders", list(columns), list(zip(*columns.values(), strict=True)))


def conflict_table(instance: Instance, conflict: Conflict) -> Table:
    """`amount` is an order's size, or the most that a limit allows. An order's periods are those of its window."""
    windows = map(instance.terms_by_id.__getitem__, conflict.orders)
    rows = [
        *(("order", terms.order.id, terms.earliest, terms.latest, terms.order.size) for terms in windows),
        *(("limit", limit.key, limit.period, limit.period, limit.most) for limit in conflict.limits),
        *(("rule", name, None, None, None) for name in conflict.rules),
    ]
    return Table("Conflict", ("kind", "name", "first_period", "last_period", "amount"), rows)


def remedy_tables(shortfall: Shortfall) -> list[Table]:
    """There are none where limits or rules could stand in the way of a remedy."""
    if not shortfall.extra_capacity:
        return []
    return [
        Table("Extra capacity", ("by_period", "by_day", "units_in_all"), list(map(astuple, shortfall.extra_capacity))),
        Table("Postponements", ("order", "to_period", "to_day"), list(map(astuple, shortfall.postponements))),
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
    if (vehicles := sum(row.type1 + row.type2 for row in plan.periods)) > limits.LISTED_VEHICLES:
        raise TooLargeError(
            f"a loading list of {vehicles:,} vehicles is over the limit of {limits.LISTED_VEHICLES:,}; "
            "use the shipments instead"
        )
    rows, alone = [], {order.id for order in instance.orders if not (policy.consolidates and order.consolidate)}
    for period, shipments in groupby(merge_shipments(plan.shipments), key=lambda shipment: shipment.period):
        type2 = plan.periods[period - 1].type2
        for vehicle, order, quantity in _load(shipments, instance.vehicle_capacity, alone):
            rows.append((period, vehicle, "II" if vehicle <= type2 else "I", order, quantity))
    return _dated(instance, "Loading list", ("period", "vehicle", "type", "order", "quantity"), rows)


def _load(shipments: Iterable[Shipment], capacity: int, alone: set[str]) -> Iterator[tuple[int, str, int]]:
    """The orders that share go first, or one that travels `alone` would leave a gap between them."""
    vehicle, room = 0, 0
    for order, _, left in sorted(shipments, key=lambda shipment: shipment.order in alone):
        room = 0 if order in alone else room
        while left:
            if not room:
                vehicle, room = vehicle + 1, capacity
            taken = min(left, room)
            yield vehicle, order, taken
            left, room = left - taken, room - taken
