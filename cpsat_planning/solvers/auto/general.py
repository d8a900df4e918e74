"""When, and with which general solver, `auto` tries the compact model."""

from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.domains import Domains
from cpsat_planning.solvers.general import mip
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.trust import trust_in_mip
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

SMALL_MODEL = 1_500
MEDIUM_MODEL = 10_000
LARGE_MODEL = 40_000


def model_size(search: Search) -> int:
    """About how many variables the compact model has."""
    instance, policy = search.instance, search.policy
    costs = sum(min(len(cost.knots), instance.demand) for costs in instance.costs for cost in costs)
    if policy.pools_orders:
        shipping = 0
    elif policy.splits:
        shipping = 2 * sum(order.deadline for order in instance.orders)
    else:
        shipping = sum({o.size: o.deadline for o in sorted(instance.orders, key=lambda o: o.deadline)}.values())
    return 8 * instance.periods + 2 * costs + shipping


def has_convex_costs(search: Search) -> bool:
    return all(cost.is_convex for costs in search.instance.costs for cost in costs)


def solve_generally(search: Search, domains: Domains, seconds: float, workers: int) -> None:
    """From the best plan so far. A MIP solver where it is the quicker and floating point is safe, else CP-SAT."""
    if search.policy.pools_orders or has_convex_costs(search):
        compact = CompactModel(search, LinearModel(has_elements=False), domains)
        trust = trust_in_mip(BoundSource.SCIP if search.policy.pools_orders else BoundSource.HIGHS, compact.model)
        if not trust.doubt and not search.faults.discredit(trust.solver):
            return mip.run_mip(search, compact.model, trust, compact.read_plan, compact.is_hinted, seconds)
    from cpsat_planning.solvers.compact import cpsat

    return cpsat.solve_compact(CompactModel(search, LinearModel(), domains), workers, seconds)
