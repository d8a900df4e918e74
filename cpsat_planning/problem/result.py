"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from cpsat_planning.errors import InputError
from cpsat_planning.problem import adapters, tables, timing
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.conflict import Conflict
from cpsat_planning.problem.feasibility import Shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.loading import Cuts, load_vehicles
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.replanning import Replanning

if TYPE_CHECKING:
    from pandas import DataFrame


OWN_SOURCE = "own"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Progress(NamedTuple):
    """The best cost and the best bound after so many seconds. The cost is None until there is a plan."""

    seconds: float
    cost: float | None
    lower_bound: float | None


class StepStatistics(NamedTuple):
    """What one step of a method took, and how often it improved the plan and the bound."""

    name: str
    seconds: float
    work: float
    plans: int
    bounds: int


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """The share of the cost that a better plan could still save."""
    if cost is None or lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost else 0.0


def is_own_bound(bound_source: str | None) -> bool:
    """Whether the bound is only the claim of a user's own method. Its source is then `own:` and the method's name."""
    return (bound_source or "").startswith(f"{OWN_SOURCE}:")


@dataclass(frozen=True, kw_only=True)
class Result:
    """`cost` and `lower_bound` have at most 15 digits, so each float prints as the exact decimal."""

    instance: Instance
    problem: Policy
    method: str
    status: Status
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    bound_source: str | None = None
    plan: Plan | None = field(default=None, repr=False)
    breakdown: Breakdown[Decimal] | None = field(default=None, repr=False)
    shortfall: Shortfall | None = None
    interrupted: bool = False
    first_plan_seconds: float | None = None
    counters: Mapping[str, float] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    trace: tuple[Progress, ...] = field(default=(), repr=False)
    work: float | None = None
    stopped_by: str | None = None
    plan_source: str | None = None
    steps: tuple[StepStatistics, ...] = field(default=(), repr=False)
    conflict: Conflict | None = None
    rules: tuple[str, ...] = ()
    """The names of the user's own rules, to which the status, the cost and the bound refer."""
    replanning: Replanning | None = field(default=None, repr=False)

    @property
    def changed_orders(self) -> tuple[str, ...]:
        """After `replan`: the orders of both plans whose shipments differ."""
        return tuple(change.order for change in self.replanning.changes) if self.replanning else ()

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)

    @property
    def has_own_bound(self) -> bool:
        return is_own_bound(self.bound_source)

    def require_plan(self) -> Plan:
        if self.plan is None:
            raise InputError(
                f"the result is {self.status} and has no plan. {self.shortfall or self.conflict or 'Allow more time.'}"
            )
        return self.plan

    def periods_table(self) -> "DataFrame":
        return tables.periods_table(self.instance, self.require_plan()).frame()

    def orders_table(self) -> "DataFrame":
        return tables.orders_table(self.instance, self.require_plan()).frame()

    def shipments_table(self) -> "DataFrame":
        return tables.shipments_table(self.instance, self.require_plan()).frame()

    def production_table(self) -> "DataFrame":
        return tables.production_table(self.instance, self.require_plan()).frame()

    def loading_table(self) -> "DataFrame":
        return tables.loading_table(self.instance, self.problem, self.require_plan()).frame()

    def loading_cuts(self) -> Cuts:
        return load_vehicles(self.instance, self.problem, self.require_plan())[1]

    def earliness(self) -> timing.Earliness:
        return timing.earliness(self.instance, self.require_plan())

    def costs_table(self) -> "DataFrame":
        return tables.costs_table(self.instance, self.require_plan(), self.breakdown).frame()

    def late_orders_table(self) -> "DataFrame":
        return tables.late_orders_table(self.instance, self.require_plan()).frame()

    def tight_orders_table(self) -> "DataFrame":
        return tables.tight_orders_table(self.instance, self.require_plan()).frame()

    def changes_table(self) -> "DataFrame":
        """Empty unless `replan` changed an order."""
        return tables.changes_table(self.instance, self.replanning.changes if self.replanning else ()).frame()

    def conflict_table(self) -> "DataFrame":
        """Empty unless there is a `conflict`."""
        table = tables.conflict_table(self.instance, self.conflict or Conflict())
        return table.frame().astype(dict.fromkeys(table.columns[2:], "Int64"))

    def _repr_html_(self) -> str:
        return adapters.notebook_view(self)
