"""What is true of an instance, and may therefore be relied on. It is worked out once for each search."""

from cpsat_planning.problem.assumptions import NOTHING, PAPERS_MODEL, Assumption
from cpsat_planning.problem.conditions import has_concave_vehicle_costs
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.table import VARIANTS


def broken_assumptions(instance: Instance, policy: Policy) -> Assumption:
    """Those of the paper's model that its variants take away from this problem."""
    broken = NOTHING
    for variant in VARIANTS if instance.has_variant_keys else ():
        if variant.binds(instance, policy):  # guard: variant-breaks-its-assumption
            broken |= variant.breaks
    return broken


def assumptions_of(instance: Instance, policy: Policy) -> Assumption:
    costs, load, found = instance.costs, instance.vehicle_capacity, PAPERS_MODEL & ~broken_assumptions(instance, policy)
    holds = {
        Assumption.CONVEX_COSTS: all(cost.is_convex for by_period in costs for cost in by_period),
        Assumption.CONCAVE_VEHICLE_COSTS: has_concave_vehicle_costs(instance),
        Assumption.RISING_HOLDING_COSTS: all(cost.is_increasing for cost in costs.holding),
        Assumption.LINEAR_HOLDING_COSTS: all(len(cost.rates) == 1 for cost in costs.holding),
        Assumption.FULL_LOAD_SIZES: not any(order.size % load for order in instance.orders),
    }
    for assumption in filter(holds.__getitem__, holds):  # guard: assumption-is-found-only-if-true
        found |= assumption
    return found


def unmet(assumptions: Assumption, needs: Assumption = NOTHING, does_without: Assumption = NOTHING) -> Assumption:
    """What a step or a method relies on that is not among these assumptions."""
    # guard: declared-needs-are-required, papers-model-is-required
    return (needs | PAPERS_MODEL & ~does_without) & ~assumptions
