"""Calls a user's function on a search, and takes nothing that it gives on trust."""

import math
import traceback
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Real
from types import TracebackType
from typing import Any, TypeAlias

from cpsat_planning.errors import InputError, call_users_code, quote
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.validation import exact_number
from cpsat_planning.solvers.plans.cheapest_plan import InvalidShipments
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import InvalidPlan, Search

_ROUNDING = Decimal("1e-6")  # of the last decimal place: a float's noise must not lift a bound by a whole unit


class Run:
    """The third argument of an own method. Costs and bounds are in the instance's money."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.seed, self.workers = search.options.seed, search.options.workers
        self.parameters = dict(search.options.parameters)
        self.counters: Counter[str] = search.counters
        self.start = search.plan

    @property
    def remaining(self) -> float:
        """The seconds left. It is 0 once the time is up, the best plan is within the gap, or Ctrl-C is pressed."""
        return 0.0 if self._search.done else self._search.remaining

    def offer(self, plan: Plan) -> float:
        """Checks the plan, keeps it if it is the best so far, and returns its cost."""
        search = self._search
        return search.scaling.original_cost(search.offer(_checked(search.instance, search.policy, plan)))

    def raise_bound(self, cost: float) -> None:
        """Claims that no plan costs less."""
        if isinstance(cost, Real) and cost <= 0:  # minus infinity too
            return
        try:
            units = exact_number(cost).scaleb(self._search.instance.decimals)
        except InputError as error:
            raise ValueError(f"raise_bound: {error}") from None
        self._search.raise_bound(math.ceil(units - _ROUNDING), BoundSource.OWN)  # guard: own-bound-allows-for-rounding
        self._search.snapshot()  # a claim that is false already fails here, in the line that made it


OwnFunction: TypeAlias = Callable[[Instance, Policy, Run], Plan | Result | None]


def run_own(function: OwnFunction, search: Search) -> None:
    run = Run(search)
    try:
        answer = call_users_code(function, search.instance, search.policy, run)
    except InvalidShipments as error:
        raise InvalidPlan(str(error)).with_traceback(error.__traceback__) from None
    if (plan := answer.plan if isinstance(answer, Result) else answer) is not None:
        run.offer(plan)
    elif search.plan is None and search.remaining:
        search.note("The method returned None and offered no plan; end it with `return plan`.")


def users_traceback(error: BaseException) -> str | None:
    """From the user's function on; None if the error did not pass through one."""
    frames: TracebackType | None = error.__traceback__
    while frames and frames.tb_frame.f_code is not call_users_code.__code__:
        frames = frames.tb_next
    if frames is None:
        return None
    lines = traceback.format_exception(type(error), error, frames.tb_next)
    return "".join(line for line in lines if not line.startswith('  File "<frozen importlib')).rstrip()


def _checked(instance: Instance, policy: Policy, plan: object) -> Plan:
    """With plain whole numbers in place of numpy's, so that it can be stored."""
    if not isinstance(plan, Plan):
        raise InvalidPlan(f"{quote(plan)} is not a Plan; complete_plan makes one from shipments")

    def plain(row: Any) -> list[Any]:
        return [int(cell) if isinstance(cell, Integral) and not isinstance(cell, bool) else cell for cell in row]

    try:
        periods = tuple(PeriodPlan(*plain(row)) for row in plan.periods)
        plan = Plan(periods, tuple(Shipment(*plain(row)) for row in plan.shipments))
        violations = check(instance, policy, plan).violations
    except (TypeError, ValueError) as error:
        raise InvalidPlan(f"its periods or shipments are malformed: {error}") from None
    if violations:  # guard: own-plan-is-checked
        raise InvalidPlan(violations[0])
    return plan
