"""The six delivery policies of the paper's Table 1."""

import re
from enum import IntEnum

from cpsat_planning.errors import InputError, quote, suggest
from cpsat_planning.problem.instance import Instance


class Policy(IntEnum):
    """A policy's value is the number of its problem in the paper."""

    CONSOLIDATE_SPLIT = 1
    NO_CONSOLIDATE_SPLIT = 2
    CONSOLIDATE_NO_SPLIT = 3
    NO_CONSOLIDATE_NO_SPLIT = 4
    FTL_SPLIT = 5
    FTL_NO_SPLIT = 6

    @property
    def consolidates(self) -> bool:
        return self in (1, 3)

    @property
    def splits(self) -> bool:
        return self in (1, 2, 5)

    @property
    def full_loads(self) -> bool:
        return self in (5, 6)

    @property
    def shares_vehicles(self) -> bool:
        """A period's vehicles follow from its total. That is so with full loads too, since no room is left."""
        return self.consolidates or self.full_loads

    @property
    def pools_orders(self) -> bool:
        """Theorem 5 applies: only the total shipped in each period matters."""
        return self in (1, 5)

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


def parse_policy(problem: object) -> Policy:
    """From a problem's number or a policy's name."""
    text = str(int(problem)) if isinstance(problem, Policy) else re.sub(r"[\s_,-]+|\band\b", "", str(problem).lower())
    for policy in Policy:
        if text in (str(policy.value), policy.label.replace("-", "")) and not str(problem).startswith("-"):
            return policy
    raise InputError(
        f"problem: {quote(problem)} is not 1 to 6 or a policy; {suggest(problem, (p.label for p in Policy))}"
    )


def why_inapplicable(instance: Instance, policy: Policy) -> str | None:
    capacity = instance.vehicle_capacity
    misfits = [order for order in instance.orders if order.size % capacity] if policy.full_loads else []
    if not misfits:
        return None
    return (
        f"full-truckload (FTL) delivery needs every size to be a multiple of vehicle_capacity, {capacity}, but order "
        f"{quote(misfits[0].id)} has size {misfits[0].size} ({len(misfits)} of {len(instance.orders)} do not fit)"
    )


def applicable_policy(instance: Instance, problem: object) -> Policy:
    policy = parse_policy(problem)
    if reason := why_inapplicable(instance, policy):
        raise InputError(f"orders: {reason}; change the sizes or use Problems 1 to 4")
    return policy


def relaxes(looser: Policy, stricter: Policy, full_load_sizes: bool) -> bool:
    """Whether every plan of `stricter` that has no empty vehicle is a plan of `looser`."""
    if full_load_sizes and not stricter.splits:
        return True  # Problems 3, 4 and 6 are then the same problem
    return looser == stricter or looser == 1 or (looser, stricter) in {(2, 4), (3, 4), (2, 5)}
