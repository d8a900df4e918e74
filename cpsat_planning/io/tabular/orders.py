"""From a table's lines to orders."""

import gc
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from cpsat_planning import limits
from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cautions import cautions
from cpsat_planning.io.tabular.cells import as_text, has_digit
from cpsat_planning.io.tabular.ids import question_customers
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.order_keys import KeyColumns
from cpsat_planning.io.tabular.remarks import first_of, rows_named, warn
from cpsat_planning.io.tabular.settings import Reading, setting
from cpsat_planning.io.tabular.sources import source_name
from cpsat_planning.io.tabular.table import OrderTable, require_value
from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.instance import parse_id
from cpsat_planning.problem.orders import Order, OrderBook
from cpsat_planning.problem.validation import whole_number

if TYPE_CHECKING:
    from pandas import DataFrame

_EFFECTS = {"first-period": "moves {} to period 1", "skip": "leaves out {}", "up": "rounds up {}"}
_REMEDIES = {
    "overdue": f"correct it, change `start`, or put {setting('overdue', 'first-period', 'skip')}",
    "beyond": f"correct it, raise `periods`, or put {setting('beyond', 'skip')}",
    "round_sizes": f"use smaller units, or put {setting('round_sizes', 'up')}",
}


class _Demand(NamedTuple):
    """What one line asks for."""

    id: str
    size: int
    period: int
    due: date | int
    line: Line


def read_orders(source: "PathLike | DataFrame", periods: int, calendar: Calendar | None, reading: Reading) -> OrderBook:
    with located(source_name(source)), _collector_paused():
        table = OrderTable(source, calendar, reading)
        key_columns = KeyColumns(table, periods, calendar)
        demands = _Demands(table, periods, calendar).read()
        if not demands:
            cause = "every line is left out, as the warnings say" if table.has_lines else "add a row for each"
            if days := [due for due in table.readable_deadlines() if isinstance(due, date)]:
                cause += f". Its deadlines run from {min(days)} to {max(days)}"
            raise InputError(f"the table has a header but no orders; {cause}")
        for caution in cautions(table.header, table.columns, [demand.line for demand in demands], reading, calendar):
            warn(caution)
        return _book(table, _by_order(table, demands), key_columns)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large table makes a million objects and no garbage, and the collector would scan them over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Demands:
    def __init__(self, table: OrderTable, periods: int, calendar: Calendar | None) -> None:
        self.table, self.columns, self.periods, self.calendar = table, table.columns, periods, calendar
        self.touched: dict[str, list[int]] = {key: [] for key in _REMEDIES}
        self.empty_lines: list[str] = []
        self.factor = table.reading.rules.size_factor or 1
        self._periods: dict[date | int, int] = {}

    def read(self) -> list[_Demand]:
        demands = [demand for line in self.table.lines if (demand := self._demand(line))]
        self.table.faults.refuse_any()
        self.table.deadlines.mention_readings()
        if self.calendar and self.calendar.transit_days and any(isinstance(each.due, int) for each in demands):
            header = quote(self.table.header[self.columns.deadline])
            warn(f"`transit_days` is taken off dates only, and not off the period numbers in {header}.")
        for key, rows in self.touched.items():
            if rows:
                choice = getattr(self.table.reading.rules, key)
                warn(f'`{key} = "{choice}"` {_EFFECTS[choice].format(rows_named(rows))}.')
        if self.empty_lines:
            warn(f"A size of 0 or less leaves nothing to ship, so these are left out: {first_of(self.empty_lines)}.")
        return demands

    def _demand(self, line: Line) -> _Demand | None:
        amount = self._amount(line)
        if amount is not None and amount <= 0:
            name = "" if self.columns.id is None else f"{quote(as_text(line.cells[self.columns.id]))}, "
            self.empty_lines.append(f"row {line.row} ({name}{float(amount):.15g})")
            return None
        due = self._due(line)
        period = None if due is None else self._periods.get(due) or self._period(line, due)
        if due is not None and period is None:
            return None
        order, size = self._id(line), None if amount is None else self._size(line, amount)
        return _Demand(order, size, period, due, line) if order and size and period and due is not None else None

    def _id(self, line: Line) -> str | None:
        if (at := self.columns.id) is None:
            return f"row {line.row}"
        try:
            return parse_id(as_text(require_value(line.cells[at], "id")))
        except InputError as error:
            self._report(line, at, error)
            return None

    def _amount(self, line: Line) -> int | Decimal | None:
        at = self.columns.size
        try:
            amount = self.table.sizes.read(require_value(line.cells[at], "size"))
            if self.columns.shipped is not None and line.cells[at := self.columns.shipped] != "":
                amount -= self.table.shipped.read(require_value(line.cells[at], "quantity shipped"))
        except InputError as error:
            self._report(line, at, error)
            return None
        return amount * self.factor

    def _size(self, line: Line, amount: int | Decimal) -> int | None:
        if type(amount) is int and amount <= limits.QUANTITY:
            return amount
        if amount != int(amount) and not self._is_settled(
            "round_sizes", line, self.columns.size, f"{amount} is fractional"
        ):
            return None
        try:
            return whole_number(math.ceil(amount), least=1)
        except InputError as error:
            self._report(line, self.columns.size, error)
            return None

    def _due(self, line: Line) -> date | int | None:
        try:
            due = self.table.deadlines.read(require_value(line.cells[self.columns.deadline], "deadline"))
            if self.calendar is None and isinstance(due, date):
                remedy = "add `start` and `period_days` to the instance, or give periods"
                header = self.table.header_of(line, self.columns.deadline)
                self.table.faults.add_settled_by(remedy, line.row, header, f"{due} is a date")
                return None
        except InputError as error:
            self._report(line, self.columns.deadline, error)
            return None
        return due

    def _period(self, line: Line, due: date | int) -> int | None:
        """None if the line is left out or refused."""
        calendar = self.calendar if isinstance(due, date) else None
        if isinstance(due, int):
            period = due
        else:
            assert calendar is not None
            period = calendar.count_to_due(due)
        if 1 <= period <= self.periods:
            self._periods[due] = period
            return period
        horizon = f"{calendar.start} to {calendar.last_day}" if calendar else f"periods 1 to {self.periods}"
        key = "overdue" if period < 1 else "beyond"
        written = calendar.describe_due(due) if calendar and isinstance(due, date) else due
        self._is_settled(key, line, self.columns.deadline, f"{written} is outside the horizon, {horizon}")
        return 1 if getattr(self.table.reading.rules, key) == "first-period" else None

    def _is_settled(self, key: str, line: Line, at: int, fault: str) -> bool:
        """Counts the line for this key of `[table]`, or reports the fault if the key is not set."""
        if getattr(self.table.reading.rules, key) == "refuse":
            self.table.faults.add_settled_by(_REMEDIES[key], line.row, self.table.header_of(line, at), fault)
            return False
        self.touched[key].append(line.row)
        return True

    def _report(self, line: Line, at: int, error: InputError) -> None:
        self.table.faults.add(line.row, self.table.header_of(line, at), str(error))


def _by_order(table: OrderTable, demands: Sequence[_Demand]) -> dict[str, list[_Demand]]:
    """The lines of one id that are due in one period are one order. An id's several orders are numbered."""
    names = {demand.id for demand in demands}
    _question_ids(table, names, has_repeats=len(names) < sum(not each.line.is_continuation for each in demands))
    if len(names) == len(demands):
        return {demand.id: [demand] for demand in demands}
    grouped: dict[str, dict[int, list[_Demand]]] = defaultdict(lambda: defaultdict(list))
    for demand in demands:
        grouped[demand.id][demand.period].append(demand)
    orders, divided = {}, []
    for name, by_period in grouped.items():
        if len(by_period) == 1:
            orders[name] = next(iter(by_period.values()))
            continue
        number = 0
        for period in sorted(by_period):
            while (numbered := f"{name}/{(number := number + 1)}") in names:
                pass
            orders[numbered] = by_period[period]
        divided.append(f"{quote(name)} (up to {quote(numbered)})")
    several = [[demand.line for demand in lines] for lines in orders.values() if len(lines) > 1]
    if table.columns.id is not None:
        question_customers(several, table.header, table.columns.id, is_named="id" in table.reading.columns)
    if joined := [line.row for lines in several for line in lines]:
        warn(f"Lines with one id that are due in one period are added up to one order: {rows_named(sorted(joined))}.")
    if divided:
        warn(f"An id that is due in several periods makes a numbered order for each: {first_of(divided, most=5)}.")
    return orders


def _question_ids(table: OrderTable, names: Collection[str], has_repeats: bool) -> None:
    if table.columns.id is None or "id" in table.reading.columns:
        return
    header = table.header[table.columns.id]
    if not vocabulary.WEAK_ID.fullmatch(vocabulary.fold_header(header)):
        return
    doubt = "may name customers or articles rather than orders"
    remedy = f"""To keep it, put {setting("id", header)}. Or name another column, or "" to make each line an order"""
    if has_repeats:
        raise InputError(f"the column {quote(header)} repeats itself, so it {doubt}. {remedy}")
    if not any(map(has_digit, names)):
        warn(f"The ids are read from {quote(header)}, which {doubt}. {remedy}.")


def _book(table: OrderTable, by_order: dict[str, list[_Demand]], key_columns: KeyColumns) -> OrderBook:
    columns, header = table.columns, table.header
    orders, due_dates = [], {}
    for name, demands in by_order.items():
        first = demands[0]
        orders.append(
            Order(name, first.size if len(demands) == 1 else sum(each.size for each in demands), first.period)
        )
        if isinstance(first.due, date):
            due_dates[name] = first.due if len(demands) == 1 else min(d.due for d in demands if isinstance(d.due, date))
    if key_columns.positions:
        orders = key_columns.fill(orders, ([demand.line for demand in demands] for demands in by_order.values()))
    spent = {*columns, *key_columns.positions.values()} - key_columns.dated
    details = [
        (title, [_joined_text(demands, at) for demands in by_order.values()])
        for at, title in enumerate(header)
        if title and at not in spent
    ]
    used = table.used_headers | {key: header[at] for key, at in key_columns.positions.items()}
    return OrderBook(orders, used, table.sheet, due_dates, [detail for detail in details if any(detail[1])])


def _joined_text(demands: Sequence[_Demand], at: int) -> str:
    if len(demands) == 1:
        return as_text(demands[0].line.cells[at])
    return "; ".join(filter(None, dict.fromkeys(as_text(demand.line.cells[at]) for demand in demands)))
