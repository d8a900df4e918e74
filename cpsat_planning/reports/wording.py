"""Figures and verdicts in words, the same in the terminal, in a workbook and on a page."""

import re
from collections.abc import Sequence
from decimal import Decimal

from cpsat_planning.errors import quote
from cpsat_planning.io.text import COMPONENT_NAMES, premium_text, printable
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.problem.tables import Table, UserHeader

_HEADINGS = {"type1": "Type I", "type2": "Type II"}
_FIGURE = re.compile(r"[+<-]?[\d,. %+to]*|n/a")


def money(amount: float | Decimal | None, instance: Instance) -> str:
    if amount is None:
        return ""
    exact = Decimal(str(amount)).normalize()
    return f"{exact:,.{max(2 if instance.decimals else 0, -int(exact.as_tuple().exponent))}f}"


def percent(share: float) -> str:
    """A share that is not zero never prints as zero."""
    return "<0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def cell_text(value: object) -> str:
    return "" if value is None else f"{value:,}" if isinstance(value, int) else printable(str(value))


def numeric_columns(table: Table) -> list[bool]:
    return [
        name != "order"
        and not isinstance(name, UserHeader)
        and all(_FIGURE.fullmatch(cell_text(row[index])) for row in table.rows[:50])
        for index, name in enumerate(table.columns)
    ]


def headings(columns: Sequence[str]) -> list[str]:
    return [
        printable(name)
        if isinstance(name, UserHeader)
        else _HEADINGS.get(name, name[:1].upper() + name[1:].replace("_", " "))
        for name in columns
    ]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_instance(instance: Instance) -> str:
    size = ", ".join(
        map(counted, (len(instance.orders), instance.demand, instance.periods), ("order", "unit", "period"))
    )
    return f"{printable(instance.name)}: {size}" if instance.name else size


def describe_reading(instance: Instance) -> str:
    """What was taken from the table of orders, in one line."""
    book = instance.book
    assert book is not None
    periods, days = [order.deadline for order in instance.orders], book.due_dates.values()
    due = f"in periods {min(periods)} to {max(periods)}"
    due = f"from {min(days)} to {max(days)}, {due}" if days else due
    columns = ", ".join(f"{quote(header)} ({field})" for field, header in book.headers.items())
    sheet = f" of the sheet {quote(book.sheet)}" if book.sheet else ""
    amount = f"{counted(len(instance.orders), 'order')} of {counted(instance.demand, 'unit')}"
    return f"Read {amount}, due {due}, from the columns {columns}{sheet}."


def verdict(result: Result) -> str:
    cost, bound = money(result.cost, result.instance), money(result.lower_bound, result.instance)
    if result.status is Status.INFEASIBLE:
        return f"Infeasible. {printable(str(result.shortfall))}"
    if result.status is Status.UNKNOWN:
        return "No plan was found. The instance has one: use the method auto, or allow more time."
    if result.status is Status.OPTIMAL and result.has_own_bound:
        return f"Checked plan, optimal if the method's own bound is true: cost {cost}, lower bound {bound}, gap 0%."
    if result.status is Status.OPTIMAL:
        return f"Optimal plan, checked: cost {cost}, lower bound {bound}, gap 0%."
    return f"Feasible plan, checked: cost {cost}, lower bound {bound}, gap {percent(result.gap or 0)}."


def remarks(result: Result) -> list[str]:
    conditions = cost_conditions(result.instance)
    broken = [
        f"Cost condition {c.number} ({c.statement}) fails in {len(c.broken_in)} of {result.instance.periods} periods, "
        f"first in period {c.broken_in[0]}. The answer does not rely on it."
        for c in conditions
        if not c.holds
    ]
    stopped = ["Interrupted: this is the best found so far."] if result.interrupted else []
    return [*stopped, *result.notes, *(broken or ["The costs meet the paper's five conditions."])]


def cost_lines(instance: Instance, breakdown: Sequence[Decimal]) -> Table:
    parts = zip((*COMPONENT_NAMES, "Total"), (*breakdown, sum(breakdown)), strict=True)
    return Table("Costs", ("component", "cost"), [(name, money(cost, instance)) for name, cost in parts])


def comparison_tables(comparison: Comparison) -> list[Table]:
    """Two tables, each narrow enough for a terminal."""
    costs, details = [], []
    for problem, policy, status, cost, bound, *parts, type1, type2, load, low, high in comparison.summary().rows:
        name = f"{problem} {policy}" if problem else policy
        amounts = [money(amount, comparison.instance) for amount in (cost, bound, *parts)]
        costs.append((name, status, *amounts[:2], premium_text(low, high)))
        details.append((name, *amounts[2:], f"{type1 or 0:,} + {type2 or 0:,}", "" if load is None else f"{load:.0%}"))
    return [
        Table("Cost of each policy", ("policy", "status", "cost", "lower_bound", "over Problem 1"), costs),
        Table("Where it goes", ("policy", "type1", "type2", "holding", "waiting", "vehicles I + II", "load"), details),
    ]


def comparison_remarks(comparison: Comparison) -> list[str]:
    loosest, baseline = comparison.results[1], comparison.baseline
    if baseline is None or baseline.cost is None or loosest.cost is None:
        return [verdict(loosest)]
    saving = money(Decimal(str(baseline.cost)) - Decimal(str(loosest.cost)), comparison.instance)
    lines = [f"Joint planning saves {saving} over making and shipping each order at its deadline, in shared vehicles."]
    if any(result.status is not Status.OPTIMAL for result in comparison.results.values()):
        lines.append("A range means that an optimum is unproved; more time narrows it.")
    if comparison.skipped:
        lines.append(f"Problems 5 and 6 are skipped: {printable(comparison.skipped[5])}.")
    if any(result.interrupted for result in comparison.results.values()):
        lines.append("Interrupted: these are the best found so far.")
    return lines + list(dict.fromkeys(note for result in comparison.results.values() for note in result.notes))


def problem_name(result: Result) -> str:
    return f"Problem {result.problem.value} ({result.problem.label})"
