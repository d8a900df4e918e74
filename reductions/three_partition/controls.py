"""Deliberately wrong constructions. Verification must refute each, or its passes would mean nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from cpsat_planning.problem.policy import Policy
from reductions.three_partition.constructions import (
    Parameters,
    Reduction,
    build,
    paper_parameters,
    reduce_three_partition,
)
from reductions.three_partition.gaps import Restriction, reduce_with_gap
from reductions.three_partition.problem import ThreePartition

_RATIO = 100
_MISTAKES: dict[str, Callable[[Parameters], Parameters]] = {
    "A_t one lower": lambda p: p._replace(type2_availability=p.type2_availability - 1),
    "z* one lower": lambda p: p._replace(threshold=p.threshold - 1),
    "z* raised by B": lambda p: p._replace(threshold=p.threshold + p.production_capacity),
    "P_t one lower": lambda p: p._replace(production_capacity=p.production_capacity - 1),
    "P_t doubled": lambda p: p._replace(production_capacity=2 * p.production_capacity),
}


def wrong_constructions(source: ThreePartition, policy: Policy) -> Iterator[tuple[str, Reduction]]:
    for name, mistake in _MISTAKES.items():
        # In Theorems 7 and 11 the vehicles already hold each period to B units, so more capacity is no mistake.
        if name != "P_t doubled" or policy in (2, 4):
            yield name, build(source, policy, mistake(paper_parameters(source, policy)))


def with_splitting(source: ThreePartition) -> Iterator[Reduction]:
    """Theorem 7's instance as Problem 1 and Theorem 11's as Problem 5. Both reach z* whatever the answer."""
    yield replace(reduce_three_partition(source, 3), problem=Policy.CONSOLIDATE_SPLIT)
    yield replace(reduce_three_partition(source, 6), problem=Policy.FTL_SPLIT)


def wrong_gaps(source: ThreePartition) -> Iterator[tuple[str, Reduction]]:
    """Each takes from a construction with a gap one thing that keeps a no-instance from being cheap."""
    for restriction in (None, *Restriction):
        for problem, looser in ((3, Policy.CONSOLIDATE_SPLIT), (6, Policy.FTL_SPLIT)):
            right = reduce_with_gap(source, problem, _RATIO, restriction)
            yield (
                f"Problem {problem}{f' ({restriction})' * bool(restriction)} with splits",
                replace(right, problem=looser),
            )
    right = reduce_with_gap(source, 2, _RATIO)
    fleet, *later = right.instance.type2_availability
    spare = replace(right.instance, type2_availability=(fleet + 1, *later))
    yield "Problem 2 with a further vehicle", replace(right, instance=spare)
    right = reduce_with_gap(source, 4, _RATIO)
    costs = right.instance.costs._replace(holding=right.instance.costs.waiting)
    yield "Problem 4 with cheap stock", replace(right, instance=replace(right.instance, costs=costs))
