"""Where a problem is a network flow, and which condition fails elsewhere. docs/proofs.md proves both cases."""

from itertools import pairwise

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy


def has_unlimited_production(instance: Instance) -> bool:
    return min(instance.production_capacity) >= instance.demand


def surcharges(instance: Instance) -> list[int]:
    """Type I's rate less Type II's in each period, for linear costs. It is 0 if no Type II vehicle ever arrives."""
    costs, has_type2 = instance.whole_costs, any(instance.type2_arrivals)
    return [has_type2 * (one.rates[0] - two.rates[0]) for one, two in zip(costs.type1, costs.type2, strict=True)]


def why_not_polynomial(instance: Instance, policy: Policy) -> str | None:
    """The first condition that fails, for an instance of the paper's model."""
    if not policy.splits:  # guard: flow-needs-splitting
        return f"orders that may be split, as in Problems 1, 2 and 5, but this is Problem {policy.value}"
    for name, costs in instance.costs._asdict().items():
        for t, cost in enumerate(costs, start=1):
            if not cost.is_linear:  # guard: flow-needs-linear-costs
                return f"linear costs, but costs.{name} is not linear in period {t}"
    if has_unlimited_production(instance):
        return None
    t, capacity = next((t, p) for t, p in enumerate(instance.production_capacity, start=1) if p < instance.demand)
    limit = f"production_capacity is {capacity:,} in period {t}, below the {instance.demand:,} units ordered"
    if not policy.full_loads:  # guard: limited-production-needs-full-loads
        return f"unlimited production under Problem {policy.value}, but {limit}"
    fault = _irregular_surcharge(instance)
    return fault and f"unlimited production or a regular surcharge of Type I over Type II, but {limit}, and {fault}"


def _irregular_surcharge(instance: Instance) -> str | None:
    """A regular surcharge g has 0 <= g[t + 1] <= g[t] + the waiting rate of t."""
    by_period, waiting = surcharges(instance), instance.whole_costs.waiting
    for t, surcharge in enumerate(by_period):
        if surcharge < 0:  # guard: lanes-need-no-negative-surcharge
            return f"costs.type1 is below costs.type2 in period {t + 1}"
    for t, (surcharge, later) in enumerate(pairwise(by_period)):
        if later > surcharge + waiting[t].rates[0]:  # guard: lanes-need-slowly-rising-surcharge
            return f"costs.type1 less costs.type2 rises by more than costs.waiting from period {t + 1} to {t + 2}"
    return None
