"""The paper's five cost conditions (Section 2), and the theorems that rest on them."""

from collections.abc import Callable
from dataclasses import dataclass

from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.policy import Policy

STRUCTURAL_THEOREMS = (1, 2, 3, 4, 9, 10)


@dataclass(frozen=True)
class Condition:
    number: int
    statement: str
    broken_in: tuple[int, ...]

    @property
    def holds(self) -> bool:
        return not self.broken_in


def _always_dearer(first: Cost, second: Cost) -> bool:
    # The difference is linear between knots, so the knots and the last rates decide.
    amounts = {1, *first.knots[1:], *second.knots[1:]}
    return first.rates[-1] >= second.rates[-1] and all(first.units(x) > second.units(x) for x in amounts)


_CONDITIONS: dict[str, Callable[[Components[Cost]], bool]] = {
    "using no vehicle costs nothing": lambda c: c.type1.values[0] == c.type2.values[0] == 0,
    "any number of Type I vehicles costs more than as many of Type II": lambda c: _always_dearer(c.type1, c.type2),
    "a further Type I vehicle costs more than any further Type II vehicle, which is not free": (
        lambda c: min(c.type1.rates) > max(c.type2.rates) and c.type2.is_increasing
    ),
    "holding cost rises with every unit": lambda c: c.holding.is_increasing,
    "waiting cost rises with every vehicle": lambda c: c.waiting.is_increasing,
}


def cost_conditions(instance: Instance) -> tuple[Condition, ...]:
    """Each condition, with the periods that break it at any amount, reachable or not."""
    periods = [Components(*costs) for costs in zip(*instance.whole_costs, strict=True)]
    keys = [tuple(map(id, costs)) for costs in periods]
    distinct = dict(zip(keys, periods, strict=True))
    conditions = []
    for number, (statement, holds) in enumerate(_CONDITIONS.items(), start=1):
        broken = {key for key, costs in distinct.items() if not holds(costs)}
        conditions.append(Condition(number, statement, tuple(t for t, key in enumerate(keys, 1) if key in broken)))
    return tuple(conditions)


def applicable_theorems(instance: Instance, policy: Policy) -> frozenset[int]:
    """The structural theorems whose proofs go through on this instance."""
    met = {condition.number for condition in cost_conditions(instance) if condition.holds}
    stationary_linear = all(len(set(costs)) == 1 and costs[0].is_linear for costs in instance.costs)
    whole_loads = policy.full_loads and not any(p % instance.vehicle_capacity for p in instance.production_capacity)
    # Each proof changes only production or vehicles, which nothing but opening stock or an own rule can forbid.
    if instance.rules:  # guard: rules-void-the-theorems
        return frozenset()
    met -= {4} if instance.opening_stock else set()  # guard: opening-stock-voids-theorems-on-stock
    hypotheses = {
        1: 5 in met,
        2: 3 in met,
        3: 4 in met,
        4: 5 in met and stationary_linear,
        9: 4 in met and whole_loads,
        10: 4 in met and whole_loads,
    }
    return frozenset(theorem for theorem, holds in hypotheses.items() if holds)


def has_concave_vehicle_costs(instance: Instance) -> bool:
    return all(cost.is_concave for cost in (*instance.costs.type1, *instance.costs.type2))
