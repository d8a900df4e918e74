"""Whether, when and with which general solver `auto` tries the compact model."""

import logging
import math
from typing import NamedTuple

from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.compact import cpsat
from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.domains import Domains
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.mip import run_mip
from cpsat_planning.solvers.general.trust import trust_in_mip
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

MOST_SUBSET_ORDERS = 62  # a label has one bit for each order, in a signed 64-bit number
_log = logging.getLogger(__name__)


class Turn(NamedTuple):
    """The solver starts `start` seconds into the search, and runs for `seconds`."""

    start: float
    seconds: float


NO_TURN = Turn(math.inf, 0)


def labels_can_prove(search: Search) -> bool:
    """Whether the label search can reach every plan, so that a general solver is not the only hope of a proof."""
    policy = search.policy
    return policy.pools_orders or (not policy.splits and len(search.instance.orders) <= MOST_SUBSET_ORDERS)


def choose_turn(search: Search) -> Turn:
    """The smaller the model and the tighter its linear relaxation, the sooner and the longer the solver runs."""
    tuning, limit = tuning_of(search), search.options.time_limit
    size, is_convex = model_size(search), _has_convex_costs(search)
    if search.policy.pools_orders and size <= tuning.large_model:
        if is_convex:
            return Turn(tuning.tiny_delay_seconds if size <= tuning.tiny_model else 0, tuning.pooled_turn_share * limit)
        share = tuning.pooled_turn_share if size <= tuning.small_nonconvex_model else tuning.brief_turn_share
        return Turn(tuning.nonconvex_delay_seconds, share * limit)
    if size <= tuning.small_model:
        is_needed_soon = is_convex and not labels_can_prove(search)
        delay = tuning.convex_delay_seconds if is_needed_soon else tuning.small_delay_seconds
        return Turn(delay, tuning.small_turn_share * limit)
    if size <= tuning.medium_model and is_convex:
        return Turn(tuning.medium_delay_share * limit, tuning.medium_turn_share * limit)
    return NO_TURN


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


def _has_convex_costs(search: Search) -> bool:
    """If so, the model needs no binary variable for a cost."""
    return all(cost.is_convex for costs in search.instance.costs for cost in costs)


def run_general_solver(search: Search, domains: Domains, seconds: float, workers: int) -> None:
    """Starts from the best plan so far. A MIP solver is used where it is the quicker and is trusted, else CP-SAT."""
    if search.policy.pools_orders or _has_convex_costs(search):
        compact = CompactModel(search, LinearModel(has_elements=False), domains)
        trust = trust_in_mip(BoundSource.SCIP if search.policy.pools_orders else BoundSource.HIGHS, compact.model)
        if not trust.doubt and not search.faults.discredit(trust.solver):
            _log.info("%s has the compact model for up to %.3g s", trust.name, seconds)
            return run_mip(search, compact.model, trust, compact.read_plan, compact.is_hinted, seconds)
    _log.info("CP-SAT has the compact model for up to %.3g s", seconds)
    return cpsat.solve_compact(CompactModel(search, LinearModel(), domains), workers, seconds)
