"""Orders that can be served first come, first served.

In a *chain*, deadlines, earliest periods and latest periods all rise together, and lateness has one rate. Two like
items of a chain that ship out of turn can be exchanged at no cost, so only the chain's total in each period matters.
That is Theorem 5 for the model's variants. Under the paper's model, all orders form one chain.
"""

from collections.abc import Iterable
from itertools import accumulate
from operator import attrgetter

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms


def in_sequence(terms: Iterable[ShippingTerms]) -> list[ShippingTerms]:
    return sorted(terms, key=attrgetter("dates"))


def chains_of(terms: Iterable[ShippingTerms]) -> list[list[ShippingTerms]]:
    """Each order joins the first chain that it can follow. One that is charged for a change is like no other."""
    chains: list[list[ShippingTerms]] = []
    for each in in_sequence(terms):
        # guard: committed-order-is-its-own-chain
        for chain in () if each.planned else (chain for chain in chains if not chain[-1].planned):
            last = chain[-1]
            # guard: chain-needs-rising-earliest, chain-needs-rising-latest, chain-needs-one-rate
            if last.earliest <= each.earliest and last.latest <= each.latest and last.late_rate == each.late_rate:
                chain.append(each)
                break
        else:
            chains.append([each])
    return chains


def pools_orders(instance: Instance, policy: Policy) -> bool:
    """Whether only the total shipped in each period matters."""
    if not (policy.pools_orders and instance.has_variant_keys):
        return policy.pools_orders
    are_alike = all(terms.may_split and not terms.planned for terms in instance.terms) and shares_vehicles(
        instance, policy
    )
    return are_alike and len(chains_of(instance.terms)) <= 1


def shares_vehicles(instance: Instance, policy: Policy) -> bool:
    """Whether a period's vehicles follow from its total."""
    # guard: own-vehicles-are-not-shared
    return policy.full_loads or (policy.consolidates and not instance.has_own_vehicles)


def fleet_policy(instance: Instance, policy: Policy) -> Policy:
    """Where some orders have vehicles of their own, a plan may send as many as one without consolidation can."""
    if policy.consolidates and instance.has_own_vehicles:
        return Policy.NO_CONSOLIDATE_SPLIT if policy.splits else Policy.NO_CONSOLIDATE_NO_SPLIT
    return policy


def room_for(instance: Instance, policy: Policy, terms: ShippingTerms) -> int:
    """The least room that the order takes on vehicles, in units."""
    size, shares = terms.order.size, policy.consolidates and terms.may_share
    return size if shares else instance.vehicle_capacity * instance.vehicles_for(size)


def least_fleet(instance: Instance, policy: Policy) -> list[int]:
    """The least vehicles that are sent up to each period."""
    room = [0] * instance.periods
    for terms in instance.terms:
        room[terms.latest - 1] += room_for(instance, policy, terms)
    return [instance.vehicles_for(total) for total in accumulate(room)]
