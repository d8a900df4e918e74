"""What `replan` changed, and what keeping the rest cost."""

from cpsat_planning.errors import quote
from cpsat_planning.problem import tables
from cpsat_planning.problem.feasibility import some
from cpsat_planning.problem.replanning import Replanning
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.wording import counted, money, percent


def change_tables(result: Result) -> list[Table]:
    """The changed orders, if there are any."""
    changes = result.replanning.changes if result.replanning else ()
    return [tables.changes_table(result.instance, changes)] if changes else []


def replanning_remarks(result: Result) -> list[str]:
    if (replanning := result.replanning) is None:
        return []
    book = [
        f"{counted(len(names), f'{kind} order')}: {some(list(map(quote, names)))}."
        for kind, names in (("new", replanning.new_orders), ("cancelled", replanning.cancelled_orders))
        if names
    ]
    return [_terms(result, replanning), *book, *(_outcome(result, replanning) if result.plan else ())]


def _terms(result: Result, replanning: Replanning) -> str:
    frozen = {0: "No period is", 1: "Period 1 is"}.get(replanning.frozen, f"Periods 1 to {replanning.frozen} are")
    return (
        f"Replanned: period 1 is the previous plan's period {replanning.elapsed + 1}. {frozen} frozen. "
        f"Each order that changes is charged {money(replanning.change_cost, result.instance)}, "
        "which the cost leaves out."
    )


def _outcome(result: Result, replanning: Replanning) -> list[str]:
    instance, changes = result.instance, replanning.changes
    known, forced = len(instance.orders) - len(replanning.new_orders), sum(change.was_forced for change in changes)
    changed = f"{len(changes):,} of {counted(known, 'known order')} changed, and {forced:,} of those had to."
    lines = [changed if changes else "No known order changed."]
    if overdue := [quote(change.order) for change in changes if change.before[0][0] < 1]:
        lines.append(
            f"Warning: {counted(len(overdue), 'order')} should have left by now, and will ship again: {some(overdue)}. "
            "Take any that did leave out of the orders."
        )
    if replanning.stability_cost is None:
        return [*lines, "What stability costs is not known, since planning afresh was interrupted."]
    if not replanning.stability_cost:
        return [*lines, "Stability costs nothing: planning afresh found no cheaper plan."]
    fresh, extra = replanning.fresh_cost, replanning.stability_cost
    share = f" ({percent(extra / fresh)})" if fresh else ""
    return [
        *lines,
        f"Stability costs {money(extra, instance)}{share}: the best plan found afresh costs {money(fresh, instance)}. "
        "The gap includes this.",
    ]
