"""What `compare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpsat_planning.problem import adapters
from cpsat_planning.problem.breakdown import TERMS
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

BASELINE = "ship at deadlines"


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`results` and `skipped` are keyed by problem number.

    `baseline` makes and ships each order at its deadline, sharing vehicles, or as soon after a soft one as it can be
    made. It is None where that breaks a limit or a rule, or no plan exists.
    """

    instance: Instance
    results: Mapping[int, Result]
    skipped: Mapping[int, str]
    baseline: Result | None

    def premium(self, problem: int | str) -> tuple[float, float] | None:
        """The least and the most that the problem's optimum can lie above Problem 1's, as shares of that."""
        policy = applicable_policy(self.instance, problem)
        return self._premium(self.results[policy].lower_bound, self.results[policy].cost, policy == 1)

    def _premium(self, least: float | None, most: float | None, same: bool = False) -> tuple[float, float] | None:
        loosest = self.results[Policy.CONSOLIDATE_SPLIT]
        if least is None or most is None:
            return None
        if same or most == loosest.lower_bound:
            return 0.0, 0.0
        if not loosest.cost or not loosest.lower_bound:
            return None
        return max(0.0, least / loosest.cost - 1), most / loosest.lower_bound - 1

    @property
    def has_plan(self) -> bool:
        """Under limits or rules, some policies may have one and others not."""
        return any(result.plan for result in self.results.values())

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the parts of a cost."""
        least = 5 if self.instance.has_soft_deadlines else 4
        return TERMS[: max(least, *(len(result.breakdown or ()) for result in self.results.values()))]

    def summary(self) -> Table:
        rows: list[tuple[Any, ...]] = [
            (
                int(number),
                result.problem.label,
                result.status.value,
                *_figures(result, self.terms),
                *(self.premium(number) or _NONE),
            )
            for number, result in self.results.items()
        ]
        if self.baseline:
            premium = self._premium(self.baseline.cost, self.baseline.cost) or _NONE
            rows.append((None, BASELINE, "baseline", *_figures(self.baseline, self.terms), *premium))
        figures = ("cost", "lower_bound", *self.terms, "type1_vehicles", "type2_vehicles", "load_factor")
        return Table("Policies", ("problem", "policy", "status", *figures, "premium_low", "premium_high"), rows)

    def table(self) -> "DataFrame":
        return self.summary().frame().astype({"problem": "Int64"})

    def _repr_html_(self) -> str:
        return adapters.notebook_view(self)


_NONE = (None, None)


def _figures(result: Result, terms: tuple[str, ...]) -> tuple[Any, ...]:
    if result.plan is None or result.breakdown is None:
        return (None,) * (5 + len(terms))
    type1, type2 = sum(row.type1 for row in result.plan.periods), sum(row.type2 for row in result.plan.periods)
    room = (type1 + type2) * result.instance.vehicle_capacity
    load_factor = result.instance.demand / room if room else None
    return (
        result.cost,
        result.lower_bound,
        *(float(getattr(result.breakdown, name)) for name in terms),
        type1,
        type2,
        load_factor,
    )
