"""Reads back the workbook of a result, in which a planner may have edited the sheet `Shipments`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import PathLike, read_bytes
from cpsat_planning.io.tabular.cells import as_text, cell_at
from cpsat_planning.io.tabular.remarks import warn
from cpsat_planning.io.tabular.sheets import sheet_cells
from cpsat_planning.io.tabular.table import require_value
from cpsat_planning.io.text import printable
from cpsat_planning.io.workbooks.escapes import unescape
from cpsat_planning.io.workbooks.reading import is_workbook, read_sheets
from cpsat_planning.problem.calendar import Calendar, parse_iso_date
from cpsat_planning.problem.checker import CheckReport, check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment, merge_shipments
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.solvers.plans.edited_shipments import check_shipments

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

Record = dict[str, Any]


@dataclass(frozen=True)
class PlanWorkbook:
    """`original` is from the sheets `Periods` and `Loading list`, which a planner is not meant to edit."""

    problem: object
    stated_cost: float | None
    original: Plan
    shipments: tuple[Shipment, ...]
    rules: tuple[str, ...] = ()
    """The names of the user's own rules, under which the original was planned."""
    calendar: Calendar | None = None
    """The workbook's own, from the dates in the sheet `Periods`."""

    @cached_property
    def changed_orders(self) -> list[str]:
        before, after = (set(merge_shipments(each)) for each in (self.original.shipments, self.shipments))
        return sorted({shipment.order for shipment in before ^ after})

    def checked(self, instance: Instance, policy: Policy) -> tuple[Plan, CheckReport]:
        if self.changed_orders or not self.original.periods:
            return check_shipments(instance, policy, self.shipments)
        plan = Plan(self.original.periods, self.shipments)
        return plan, check(instance, policy, plan)


def read_plan_workbook(path: PathLike, instance: Instance, in_own_calendar: bool = False) -> PlanWorkbook:
    """Dates give periods of the instance's calendar, or of the workbook's own if it is of an earlier plan."""
    book = _Book(read_bytes(path), instance)
    if "shipments" not in book.sheets:
        raise InputError("there is no sheet 'Shipments'; give a workbook that `solve --out plan.xlsx` wrote")
    calendar = book.own_calendar()
    if in_own_calendar:
        book.calendar, book.due_dates = calendar, {}
    facts = [(record["item"], record["value"]) for _, record in book.records("summary", ("item", "value"))]
    summary, rules = dict(facts), tuple(as_text(value) for item, value in facts if item == "rule")
    periods = [
        PeriodPlan(*(_number(place, record, name) for name in PeriodPlan._fields))
        for place, record in book.records("periods", PeriodPlan._fields)
    ]
    loaded = merge_shipments(book.shipments("loading list", ()))
    shipments = tuple(book.shipments("shipments", loaded))
    if _totals(shipments) == _shipped(periods, instance.opening_stock) != _totals(loaded) and loaded:
        warn("The loading list differs from the sheet 'Shipments'. Only edits to 'Shipments' count.")
        loaded = shipments
    stated = None if summary.get("cost", "") == "" else float(_number("Summary", summary, "cost"))
    return PlanWorkbook(
        summary.get("problem") or None, stated, Plan(tuple(periods), loaded), shipments, rules, calendar
    )


def _totals(shipments: Sequence[Shipment]) -> Counter[int]:
    totals = Counter[int]()
    for shipment in shipments:
        totals[shipment.period] += shipment.quantity
    return totals


def _shipped(periods: Sequence[PeriodPlan], opening_stock: int) -> Counter[int]:
    stocks = [opening_stock, *(row.inventory for row in periods)]
    return Counter(
        {row.period: stock + row.production - row.inventory for row, stock in zip(periods, stocks, strict=False)}
    )


def _ids_by_spelling(ids: Sequence[str]) -> dict[str, str]:
    """How a cell may give each id. Earlier releases escaped no text, so theirs come back as if they had."""
    shown = {printable(name, keep="\n\t"): name for name in ids}
    unescaped = {unescape(text).strip(): name for text, name in shown.items()}
    stripped = {text.strip(): name for text, name in shown.items()}
    return unescaped | stripped | shown | {name: name for name in ids}


class _Book:
    def __init__(self, data: bytes, instance: Instance) -> None:
        if not is_workbook(data):
            raise InputError("this is no workbook; give one that `solve --out plan.xlsx` wrote")
        self.data, self.calendar = data, instance.calendar
        self.sheets = {sheet.title.casefold(): sheet for sheet in read_sheets(data)}
        self.due_dates = instance.book.due_dates if instance.book else {}
        self.ids = _ids_by_spelling([order.id for order in instance.orders])

    def records(self, title: str, required: Sequence[str]) -> Iterator[tuple[str, Record]]:
        """Each row with its place. The columns may have been moved, and others added."""
        if (sheet := self.sheets.get(title)) is None:
            return
        rows = [(number, row) for number, row in enumerate(sheet_cells(self.data, sheet).rows, start=1) if row]
        headers = ([as_text(cell).casefold() for cell in row] for _, row in rows)
        at, names = next(((at, names) for at, names in enumerate(headers) if {*required} <= {*names}), (0, None))
        if names is None:
            raise InputError(f"the sheet {quote(sheet.title)} needs the headers {', '.join(required)}; put them back")
        for number, row in rows[at + 1 :]:
            record = {name: cell_at(row, names.index(name)) for name in names}
            if "order" in record and (spaced := cell_at(sheet.rows[number - 1], names.index("order"))) in self.ids:
                record["order"] = spaced  # two ids may differ only in the spaces around them
            if any(record[name] != "" for name in required):
                yield f"sheet {quote(sheet.title)}, row {number}", record

    def own_calendar(self) -> Calendar | None:
        """A single period does not show its length, and is taken to have the instance's."""
        days = [parse_iso_date(record.get("starts")) for _, record in self.records("periods", PeriodPlan._fields)]
        if not (dated := sorted(set(filter(None, days)))) or len(dated) < len(days):
            return None
        length = (dated[1] - dated[0]).days if dated[1:] else self.calendar.period_days if self.calendar else 1
        return Calendar(dated[0], length, len(dated))

    def shipments(self, title: str, original: Sequence[Shipment]) -> Iterator[Shipment]:
        """A planner may change a row's period or its date. Where the two disagree, the one that changed counts."""
        rows = [self._row(place, record) for place, record in self.records(title, Shipment._fields)]
        moved = set(original) - {(r.order, r.by_number, r.quantity) for r in rows if r.by_number == r.by_date}
        places = {shipment[:2] for shipment in moved}
        for place, order, quantity, by_number, by_date in rows:
            periods = {by_number, by_date}
            before = {period for period in periods if (order, period) in places}
            before = {period for period in before if (order, period, quantity) in moved} or before
            if len(periods) > 1 and len(before) != 1:
                self._refuse_other_calendar()
                raise InputError(f"{place}: the date is not in period {by_number}; correct one, or clear the date")
            yield Shipment(order, by_date if by_number in before else by_number, quantity)

    def _refuse_other_calendar(self) -> None:
        if (own := self.own_calendar()) and self.calendar and own.start != self.calendar.start:
            raise InputError(
                f"the plan starts on {own.start}, and the instance on {self.calendar.start}. "
                "Give the instance for which it was made, or go on from it with `replan --previous`"
            )

    def _row(self, place: str, record: Record) -> "_Row":
        with located(place):
            written = as_text(require_value(record["order"], "order"))
        order, quantity = self.ids.get(written, written), _number(place, record, "quantity")
        if self.calendar is None or record.get("starts", "") == "":
            period = _number(place, record, "period")
            return _Row(place, order, quantity, period, period)
        day: date | None = parse_iso_date(record["starts"])
        if day is None:
            raise InputError(f"{place}, column 'starts': {quote(record['starts'])} is no date; write it as 2026-01-31")
        by_date = self.calendar.count_to(day)
        due = self.due_dates.get(order)
        if due and (due - day).days < self.calendar.transit_days and self.calendar.count_to_due(due) == by_date:
            limit = self.calendar.describe_due(due).rstrip(",")
            warn(f"In {place}, {day} is after the due date, {limit}. It counts as on time, being in the same period.")
        return _Row(
            place, order, quantity, by_date if record["period"] == "" else _number(place, record, "period"), by_date
        )


class _Row(NamedTuple):
    """A shipment, with its period as each of two columns gives it."""

    place: str
    order: str
    quantity: int
    by_number: int
    by_date: int


def _number(place: str, record: Record, name: str) -> Any:
    """A negative or fractional amount is kept: it is the checker's to report."""
    with located(f"{place}, column {quote(name)}"):
        cell = require_value(record[name], name)
        if isinstance(cell, str) and not (cell.isdecimal() and len(cell) < 30):
            raise InputError(f"{quote(cell)} is not a number; write digits only")
        number = exact_number(int(cell) if isinstance(cell, str) else cell)
    return int(number) if number == int(number) else float(number)
