"""Measures of an instance that decide which steps apply to it."""

from statistics import fmean
from weakref import WeakKeyDictionary

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.formulation.item_model import item_classes
from cpsat_planning.solvers.formulation.streams import open_items
from cpsat_planning.solvers.runtime.search import Search


def labels_can_prove(search: Search) -> bool:
    """Whether a label can stand for every way to plan the later periods."""
    policy, orders = search.policy, len(search.instance.orders)
    # guard: subsets-need-whole-orders, subsets-must-fit-a-key
    return search.pools_orders or (not policy.splits and not search.caps.exceeds("subset_orders", orders))


def has_few_totals(search: Search, policy: Policy) -> bool:
    """Whether every running total of Problem 1 or 5 can be tried."""
    instance = search.instance
    step = instance.vehicle_capacity if policy.full_loads else 1
    return not search.caps.exceeds("most_totals_a_period", instance.demand // step / instance.periods)


def has_large_fleet(search: Search) -> bool:
    return fmean(row.type1 + row.type2 for row in search.incumbent[0].periods) >= tuning_of(search).large_fleet


def split_policy(search: Search) -> Policy | None:
    """The problem that allows splits and pools orders, if this one differs from it only in forbidding splits."""
    if search.policy.splits:
        return None
    if Assumption.FULL_LOAD_SIZES in search.assumptions:  # guard: full-load-relaxation-needs-full-sizes
        return Policy.FTL_SPLIT
    return Policy.CONSOLIDATE_SPLIT if search.fleet_policy.consolidates else None


def model_size(search: Search) -> int:
    """About how many variables the compact model has."""
    instance, policy = search.instance, search.policy
    costs = sum(min(len(cost.knots), instance.demand) for costs in instance.costs for cost in costs)
    if search.pools_orders:
        return 8 * instance.periods + 2 * costs
    shipping = item_model_size(search)
    if policy.splits:
        unshared = (
            terms for terms in instance.terms if not (policy.full_loads or (policy.consolidates and terms.may_share))
        )
        shipping = max(shipping, 2 * sum(terms.latest - terms.earliest + 1 for terms in unshared))
    return 8 * instance.periods + 2 * costs + shipping


def item_model_size(search: Search) -> int:
    """How many counts the model of items has."""
    if search not in _item_model_sizes:
        chains = (kind.members for kind in item_classes(search))
        _item_model_sizes[search] = sum(sum(map(bool, open_items(members))) for members in chains)
    return _item_model_sizes[search]


_item_model_sizes: WeakKeyDictionary[Search, int] = WeakKeyDictionary()
