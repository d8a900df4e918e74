"""Our constructions that put a gap of any ratio between a yes and a no. docs/proofs.md proves them."""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, parse_policy
from cpsat_planning.problem.validation import exact_number
from reductions.construction import blaming_overflow_on
from reductions.three_partition.constructions import Reduction, orders_for
from reductions.three_partition.problem import ThreePartition
from reductions.three_partition.two_partition import TwoPartition


class Restriction(StrEnum):
    """A special case to which the planning instance must belong."""

    UNLIMITED_PRODUCTION = "unlimited-production"
    NO_TYPE2 = "no-type2"


class _Design(NamedTuple):
    """A cost that `rates` leaves out has a rate that no plan within the gap can pay even once."""

    vehicle_capacity: int
    production_capacity: int
    type2_availability: int | Sequence[int]
    threshold: int
    rates: Mapping[str, int]


def reduce_with_gap(
    source: ThreePartition | TwoPartition, problem: int | str, ratio: float = 1, restriction: str | None = None
) -> Reduction:
    """The optimum is at most the threshold for a yes, and above `ratio` times the threshold for a no."""
    policy = parse_policy(problem)
    with located("ratio"):
        if (factor := Fraction(exact_number(ratio))) < 1:
            raise InputError(f"{quote(ratio)} is below 1; give the factor by which a no must cost more than a yes")
    if restriction is not None and restriction not in list(Restriction):
        raise InputError(f"restriction: {quote(restriction)} is unknown; {suggest(restriction, map(str, Restriction))}")
    design = _design(source, policy, restriction)
    if len(design.rates) == 4 and factor > 1:
        raise InputError(f"ratio: with {restriction}, Problem {policy.value} has a construction for a ratio of 1 only")
    gap_end = math.floor(factor * design.threshold)
    with blaming_overflow_on("the ratio or the sizes are"):
        instance = Instance(
            name=source.name,
            periods=source.m,
            vehicle_capacity=design.vehicle_capacity,
            production_capacity=design.production_capacity,
            type2_availability=design.type2_availability,
            orders=orders_for(source),
            costs={name: design.rates.get(name, gap_end + 1) for name in ("type1", "type2", "holding", "waiting")},
        )
    return Reduction(source, policy, instance, design.threshold, gap_end=gap_end)


def _design(source: ThreePartition | TwoPartition, policy: Policy, restriction: str | None) -> _Design:
    m, bound, items = source.m, source.bound, len(source.sizes)
    if policy.pools_orders:
        raise InputError(f"problem: a ratio is ruled out for Problems 2, 3, 4 and 6, but not for {policy.value}")
    if restriction == Restriction.UNLIMITED_PRODUCTION:
        if policy.splits:
            raise InputError("problem: with unlimited production and linear costs, Problem 2 is polynomial")
        return _Design(1, m * bound, bound, m * bound, {"type2": 1, "holding": 1})
    if restriction == Restriction.NO_TYPE2:
        if policy.splits:
            return _Design(bound, bound, 0, 2 * items, {"type1": 2, "type2": 1, "holding": 1, "waiting": 1})
        return _Design(1, bound, 0, 2 * m * bound, {"type1": 2, "type2": 1, "waiting": 1})
    load, fleet = (1, m * bound) if policy.full_loads else (bound, m if policy.consolidates else items)
    return _Design(load, bound, [fleet, *[0] * (m - 1)], fleet * m, {"type2": 1, "waiting": 1})
