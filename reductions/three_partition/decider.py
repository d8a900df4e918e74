"""Decides 3-Partition as an exact cover by triples. It shares no code with the planning models."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeAlias

from reductions.construction import Decision
from reductions.three_partition.problem import Partition, ThreePartition

Triple: TypeAlias = tuple[int, int, int]
MOST_SETS_BY_BACKTRACKING = 7


def decide(source: ThreePartition, time_limit: float = 60) -> Decision[Partition]:
    return by_backtracking(source) if source.m <= MOST_SETS_BY_BACKTRACKING else by_exact_cover(source, time_limit)


def triples(sizes: Iterable[int], bound: int) -> Iterator[Triple]:
    """Each way to reach the bound with three of the items, as sizes in rising order."""
    counts = Counter(sizes)
    distinct = sorted(counts)
    for index, small in enumerate(distinct):
        for middle in distinct[index:]:
            triple = small, middle, bound - small - middle
            if triple[2] < middle:
                break
            if triple[2] in counts and all(triple.count(size) <= counts[size] for size in triple):
                yield triple


def by_backtracking(source: ThreePartition) -> Decision[Partition]:
    """Plain Python, so that small no-instances are proved without trusting any solver."""

    @cache
    def cover(left: tuple[int, ...]) -> tuple[Triple, ...] | None:
        if not left:
            return ()
        for triple in triples(left, source.bound):
            if triple[0] > left[0]:
                break
            if (rest := cover(tuple(sorted((Counter(left) - Counter(triple)).elements())))) is not None:
                return (triple, *rest)
        return None

    found = cover(tuple(sorted(source.sizes)))
    return Decision("no") if found is None else _yes(source, found)


def by_exact_cover(source: ThreePartition, time_limit: float) -> Decision[Partition]:
    from ortools.sat.python import cp_model

    from cpsat_planning.solvers.backends.cpsat import Finding, new_solver, settle

    model, counts = cp_model.CpModel(), Counter(source.sizes)
    uses = {t: model.new_int_var(0, min(counts[size] for size in t), "") for t in triples(source.sizes, source.bound)}
    covering = defaultdict(list)
    for triple, use in uses.items():
        for size in triple:
            covering[size].append(use)
    for size, count in counts.items():
        model.add(sum(covering[size]) == count)
    solver = new_solver(time_limit, workers=1, seed=1)
    solver.parameters.linearization_level = 2
    finding = settle(solver, model)
    if finding in (Finding.OPTIMAL, Finding.SOLUTION):
        return _yes(source, [triple for triple, use in uses.items() for _ in range(solver.value(use))])
    return Decision("no" if finding is Finding.INFEASIBLE else "unknown")


def _yes(source: ThreePartition, found: Iterable[Triple]) -> Decision[Partition]:
    items = defaultdict(list)
    for item, size in enumerate(source.sizes):
        items[size].append(item)
    return Decision("yes", tuple(tuple(items[size].pop() for size in triple) for triple in found))
