"""What a planner should know of a result besides its verdict, as sentences and as short tables."""

from decimal import Decimal

from cpsat_planning.errors import quote
from cpsat_planning.problem import tables, timing
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.changes import replanning_remarks
from cpsat_planning.reports.wording import counted, money, variant_remarks, with_money


def remarks(result: Result) -> list[str]:
    broken = [
        f"Cost condition {c.number} ({c.statement}) fails in {len(c.broken_in)} of {result.instance.periods} periods, "
        f"first in period {c.broken_in[0]}. The answer does not rely on it."
        for c in cost_conditions(result.instance)
        if not c.holds
    ]
    stopped = ["Interrupted: this is the best found so far."] if result.interrupted else []
    return [*stopped, *plan_remarks(result), *(broken or ["The costs meet the paper's five conditions."])]


def plan_remarks(result: Result) -> list[str]:
    instance, plan = result.instance, result.plan
    dates = [_earliness(instance, plan), *_lateness(instance, plan), *tight_warnings(instance, plan)] if plan else []
    return [*replanning_remarks(result), *dates, *variant_remarks(instance, result.rules), *result.notes]


def _earliness(instance: Instance, plan: Plan) -> str:
    early = timing.earliness(instance, plan)
    if not early.orders:
        return "No order ships early."
    return (
        f"{early.units:,} of {counted(instance.demand, 'unit')}, in {counted(early.orders, 'order')}, "
        f"ship{'s' * (early.units == 1)} early. The mean over all units is {early.mean_periods:.2f} periods early, "
        f"and the most is {early.most_periods:,}, for order {quote(early.earliest_order)}."
    )


def _lateness(instance: Instance, plan: Plan) -> list[str]:
    if not instance.has_soft_deadlines:
        return []
    if not (late := timing.late_orders(instance, plan)):
        return ["No order is late."]
    units, longest = sum(order.units_late for order in late), max(order.periods_late for order in late)
    cost = money(sum((order.lateness_cost for order in late), Decimal()), instance)
    return [
        f"{len(late):,} of {counted(len(instance.orders), 'order')} {'is' if len(late) == 1 else 'are'} late: "
        f"{counted(units, 'unit')}, by up to {counted(longest, 'period')}, at a cost of {cost}."
    ]


def tight_warnings(instance: Instance, plan: Plan) -> list[str]:
    if not (tight := timing.tight_orders(instance, plan)):
        return []
    worst, several = tight[0], len(tight) > 1
    subject = f"{len(tight):,} orders are" if several else "1 order is"
    return [
        f"Warning: {subject} due early in a period whose production {'they need' if several else 'it needs'}. "
        f"{'At worst, order' if several else 'Order'} {quote(worst.order)} must leave by {worst.leave_by}, "
        f"but at an even pace it is not made until {worst.ready}. "
        "To be safe, make such an order due at the end of the period before."
    ]


def lateness_tables(instance: Instance, plan: Plan) -> list[Table]:
    """The late orders, if there are any."""
    if not timing.late_orders(instance, plan):
        return []
    return [with_money(tables.late_orders_table(instance, plan), instance)]


def tight_tables(instance: Instance, plan: Plan) -> list[Table]:
    return [tables.tight_orders_table(instance, plan)] if timing.tight_orders(instance, plan) else []
