"""Main effects and two-way interactions, with each seed as a block.

An effect is estimated within each seed, from cells that agree in every other setting. The seeds' estimates are
independent, so their mean has Student's interval. In a full design that is the usual difference of means, and its
interval is that of an analysis of variance with repeated measures. A missing cell takes its partners out with it,
so that no other setting's effect can leak into the estimate.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from experiments.inference import mean_interval
from experiments.sweeps.designs import Design
from experiments.sweeps.measures import measure_of, range_of

# Its last axis has a value, and then the least and the most that unproved runs leave open for it.
Ranged: TypeAlias = NDArray[np.float64]


class Observations(NamedTuple):
    """A row for each cell and seed that has a value, which is the mean of its repeats.

    `places` has the number of its level of each of the design's keys, by `numbers`, and last that of its seed.
    """

    places: NDArray[np.intp]
    values: Ranged
    numbers: list[dict[Any, int]]


class Effect(NamedTuple):
    """Of one factor or two, each going from one level to another. It rests on `comparisons` sets of matched cells.

    Whatever the unproved runs' optima are, the estimate stays from `at_least` to `at_most`.
    """

    factors: tuple[str, ...]
    changes: tuple[tuple[Any, Any], ...]
    estimate: float
    low: float | None
    high: float | None
    at_least: float
    at_most: float
    seeds: int
    comparisons: int


def observe(design: Design, y: str) -> Observations:
    numbers: list[dict[Any, int]] = [{} for _ in range(len(design.keys) + 1)]
    places, values = [], []
    for run, cell in zip(design.runs, design.cells, strict=True):
        if isinstance(value := measure_of(run, y), int | float) and math.isfinite(value):
            levels = zip(numbers, (*cell, run["seed"]), strict=True)
            places.append([known.setdefault(level, len(known)) for known, level in levels])
            values.append((value, *range_of(run, y, value)))
    every = np.array(places, dtype=np.intp).reshape(-1, len(numbers))
    firsts, classes = _classes(every)
    return Observations(every[firsts], _means(classes, np.array(values, dtype=float).reshape(-1, 3)), numbers)


def terms_of(design: Design) -> list[tuple[str, ...]]:
    return [*combinations(design.factors, 1), *combinations(design.factors, 2)]


def effects_of(term: tuple[str, ...], design: Design, observed: Observations) -> Iterator[Effect]:
    """Each later level is set against the first. A change for which no cells match gives no effect."""
    own = [design.keys.index(factor) for factor in term]
    firsts, rests = _classes(np.delete(observed.places, own, axis=1))
    seeds = observed.places[firsts, -1]

    def corner(levels: Sequence[Any]) -> Ranged:
        """The values at these levels, for each combination of the other settings and the seed, or else NaN."""
        wanted = [observed.numbers[key].get(level, -1) for key, level in zip(own, levels, strict=True)]
        values, chosen = np.full((len(firsts), 3), np.nan), (observed.places[:, own] == wanted).all(axis=1)
        values[rests[chosen]] = observed.values[chosen]
        return values

    steps = ([(levels[0], later) for later in levels[1:]] for levels in map(design.factors.__getitem__, term))
    for changes in product(*steps):
        corners = list(map(corner, product(*changes)))
        differences = _difference(*corners) if len(term) == 1 else _interaction(corners)
        if (matched := ~np.isnan(differences[:, 0])).any():
            values, least, most = _means(seeds[matched], differences[matched]).T
            ends = float(least.mean()), float(most.mean())
            yield Effect(term, changes, *mean_interval(values.tolist()), *ends, len(values), int(matched.sum()))


def _difference(before: Ranged, after: Ranged) -> Ranged:
    """It is least where `after` is least and `before` is most."""
    return after - before[:, [0, 2, 1]]


def _interaction(corners: Sequence[Ranged]) -> Ranged:
    """Half the difference between one factor's effects at the two levels of the other."""
    return _difference(_difference(*corners[:2]), _difference(*corners[2:])) / 2


def _classes(rows: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Equal rows form a class. Gives the first row of each class, and each row's class."""
    firsts = classes = np.zeros(len(rows), dtype=np.intp)
    for column in rows.T:  # many times faster than sorting whole rows
        finer = classes * (column.max(initial=0) + 1) + column
        _, firsts, classes = np.unique(finer, return_index=True, return_inverse=True)
    return firsts, classes


def _means(classes: NDArray[np.intp], values: Ranged) -> Ranged:
    """For each class that occurs."""
    counts = np.bincount(classes)
    sums = np.stack([np.bincount(classes, column) for column in values.T], axis=1)
    return np.asarray(sums[counts > 0] / counts[counts > 0, None], dtype=float)
