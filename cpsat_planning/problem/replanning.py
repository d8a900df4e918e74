"""What `replan` is given of the previous plan, and what it says about the new one."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from cpsat_planning.problem.calendar import Calendar
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.variants.variant import Parts


class DatedPlan(NamedTuple):
    plan: Plan
    calendar: Calendar | None


@dataclass(frozen=True)
class Change:
    """An order's shipments in both plans, in today's periods. One of 0 or less has passed.

    If it `was_forced`, the old shipments cannot be kept, even with all else as in the new plan.
    """

    order: str
    before: Parts
    after: Parts
    reason: str
    was_forced: bool


@dataclass(frozen=True)
class Replanning:
    """`elapsed` periods of the previous plan have passed.

    `fresh_cost` is that of the cheapest plan found, however much it changes. `stability_cost` is what the new plan
    costs beyond that, without the charge of `change_cost` for each change. Both are None if there is no plan, or if
    the fresh solve was interrupted.
    """

    change_cost: Decimal
    frozen: int
    elapsed: int
    new_orders: tuple[str, ...]
    cancelled_orders: tuple[str, ...]
    changes: tuple[Change, ...] = ()
    fresh_cost: float | None = None
    stability_cost: float | None = None
