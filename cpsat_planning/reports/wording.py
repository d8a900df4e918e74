"""Figures and verdicts in words, the same in the terminal, in a workbook and on a page."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from cpsat_planning.errors import quote
from cpsat_planning.io.text import TERM_NAMES, premium_text, printable
from cpsat_planning.problem import tables
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.feasibility import capacity_decides, some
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
    if isinstance(value, bool):
        return "yes" if value else "no"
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


def describe_size(instance: Instance) -> str:
    counts = len(instance.orders), instance.demand, instance.periods
    return ", ".join(map(counted, counts, ("order", "unit", "period")))


def describe_instance(instance: Instance) -> str:
    return f"{printable(instance.name)}: {describe_size(instance)}" if instance.name else describe_size(instance)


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


def verdict_lines(result: Result) -> list[str]:
    """The verdict, and then each remedy for a shortfall."""
    return [verdict(result), *map(printable, result.shortfall.remedies if result.shortfall else ())]


def verdict(result: Result) -> str:
    cost, bound = money(result.cost, result.instance), money(result.lower_bound, result.instance)
    if result.status is Status.INFEASIBLE:
        return printable(" ".join(["Infeasible.", *_why_infeasible(result)]))
    if result.status is Status.UNKNOWN and capacity_decides(result.instance) and not result.rules:
        return "No plan was found. The instance has one: use the method auto, or allow more time."
    if result.status is Status.UNKNOWN:
        remedy = "allow more time" if result.method == "auto" else "use the method auto, or allow more time"
        return f"No plan was found, and no proof that there is none: {remedy}."
    if result.status is Status.OPTIMAL and result.has_own_bound:
        return f"Checked plan, optimal if the method's own bound is true: cost {cost}, lower bound {bound}, gap 0%."
    if result.status is Status.OPTIMAL:
        return f"Optimal plan, checked: cost {cost}, lower bound {bound}, gap 0%."
    if not result.lower_bound:
        return f"Feasible plan, checked: cost {cost}. No lower bound is known."
    return f"Feasible plan, checked: cost {cost}, lower bound {bound}, gap {percent(result.gap or 0)}."


def _why_infeasible(result: Result) -> list[str]:
    instance, shortfall = result.instance, result.shortfall
    if shortfall is None:
        return [str(result.conflict)] if result.conflict else []
    lines = [shortfall.cause]
    if instance.opening_stock:
        lines.append("The opening stock counts as made.")
    if instance.has_soft_deadlines:
        lines.append("An order with a soft deadline counts as due in its latest period.")
    return lines


def infeasibility_tables(result: Result) -> list[Table]:
    if result.shortfall:
        return tables.remedy_tables(result.instance, result.shortfall)
    return [tables.conflict_table(result.instance, result.conflict)] if result.conflict else []


def variant_remarks(instance: Instance, rules: Sequence[str]) -> list[str]:
    """What belongs to the problem, and shows in no table of a plan."""
    amounts = (instance.opening_stock, "unit", "in stock"), (instance.opening_vehicles, "Type II vehicle", "held")
    opening = [f"{counted(count, noun)} {state}" for count, noun, state in amounts if count]
    lines = [f"Period 1 starts with {' and '.join(opening)}."] if opening else []
    return lines + ([f"The problem includes your own {named_rules(rules)}."] if rules else [])


def named_rules(names: Sequence[str]) -> str:
    return f"rule{'s' * (len(names) > 1)} {some(list(map(quote, names)))}"


def with_money(table: Table, instance: Instance) -> Table:
    """With its costs as text."""
    if not (instance.has_soft_deadlines and "lateness_cost" in table.columns):
        return table
    at = table.columns.index("lateness_cost")
    return replace(table, rows=[(*row[:at], money(row[at], instance), *row[at + 1 :]) for row in table.rows])


def cost_lines(instance: Instance, breakdown: Breakdown[Decimal]) -> Table:
    parts = [(TERM_NAMES[name], getattr(breakdown, name)) for name in tables.shown_terms(instance, breakdown._fields)]
    parts.append(("Total", sum(breakdown)))
    return Table("Costs", ("component", "cost"), [(name, money(cost, instance)) for name, cost in parts])


def comparison_tables(comparison: Comparison) -> list[Table]:
    """Two tables, each narrow enough for a terminal. There are none if no policy has a plan."""
    if not comparison.has_plan:
        return []
    instance, costs, details = comparison.instance, [], []
    terms = tables.shown_terms(instance, comparison.terms)
    for row in comparison.summary().records():
        name = f"{row['problem']} {row['policy']}" if row["problem"] else row["policy"]
        cost, bound, *parts = (money(row[key], instance) for key in ("cost", "lower_bound", *terms))
        costs.append((name, row["status"], cost, bound, premium_text(row["premium_low"], row["premium_high"])))
        if cost:
            load = "" if row["load_factor"] is None else f"{row['load_factor']:.0%}"
            details.append((name, *parts, f"{row['type1_vehicles']:,} + {row['type2_vehicles']:,}", load))
    return [
        Table("Cost of each policy", ("policy", "status", "cost", "lower_bound", "over Problem 1"), costs),
        Table("Where it goes", ("policy", *terms, "vehicles I + II", "load"), details),
    ]


def conflict_tables(comparison: Comparison) -> list[Table]:
    """What rules out Problem 1 rules out all the others."""
    loosest = comparison.results[1]
    return [
        replace(tables.conflict_table(result.instance, result.conflict), title=f"Conflict in Problem {number}")
        for number, result in ({1: loosest} if loosest.status is Status.INFEASIBLE else comparison.results).items()
        if result.conflict
    ]


def comparison_remarks(comparison: Comparison) -> list[str]:
    loosest, results = comparison.results[1], comparison.results.values()
    variants = variant_remarks(comparison.instance, loosest.rules)
    if loosest.status is Status.INFEASIBLE:
        return [*verdict_lines(loosest), *variants]
    lines = [_saving(comparison)] if comparison.has_plan else []
    unplanned: dict[str, list[str]] = {}
    for result in results:
        if result.plan is None:
            unplanned.setdefault(verdict(result), []).append(str(result.problem.value))
    lines += [f"Problem{'s' * (len(same) > 1)} {', '.join(same)}: {text}" for text, same in unplanned.items()]
    lines += variants
    if any(result.status is Status.FEASIBLE for result in results):
        lines.append("A range means that an optimum is unproved; more time narrows it.")
    if comparison.skipped:
        lines.append(f"Problems 5 and 6 are skipped: {printable(comparison.skipped[5])}.")
    if any(result.interrupted for result in results):
        lines.append("Interrupted: these are the best found so far.")
    return lines + list(dict.fromkeys(note for result in results for note in result.notes))


def _saving(comparison: Comparison) -> str:
    instance, baseline = comparison.instance, comparison.baseline
    habit = "making and shipping each order at its deadline"
    habit += " (or as soon after as it can be made)" if instance.has_soft_deadlines else ""
    if baseline is None:
        return f"There is no baseline to save against, since a limit or a rule forbids {habit}."
    least = min(result.cost for result in comparison.results.values() if result.cost is not None)
    saving = money(Decimal(str(baseline.cost)) - Decimal(str(least)), instance)
    return f"Joint planning saves {saving} over {habit}, in shared vehicles."


def problem_name(result: Result) -> str:
    return f"Problem {result.problem.value} ({result.problem.label})"
