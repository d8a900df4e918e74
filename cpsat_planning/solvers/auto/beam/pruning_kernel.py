"""How a beam drops labels: those that another dominates, and then those beyond its width.

labels[i]   KEY (what the later periods ship), units LEFT to ship, the STOCK and HELD vehicles that they need
            carried in, their COST, the PARENT label's row, and the Type II vehicles USED. A beam may add fields
bounds[i]   label i's place in the beam, the least first. It is infinite once the label is struck
score       the field by which labels are compared: COST, unless the beam proves nothing
"""

import numpy as np

from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import Tables
from cpsat_planning.solvers.jit.decorators import Floats, Ints, helper, inlined

KEY, LEFT, STOCK, HELD, COST, PARENT, USED = range(7)
MIXER = 0x2545F4914F6CDD1D
THINNING_STEPS = 50  # a label's work here, in tries at extending one


@inlined
def _least_up_to(tree: Floats, held: int, cell: int) -> float:
    """The least value entered at no more held vehicles and stock cells. `tree` is a two-dimensional Fenwick tree."""
    least = np.inf
    while held >= 0:
        column = cell
        while column >= 0:
            least, column = min(least, tree[held, column]), (column & column + 1) - 1
        held = (held & held + 1) - 1
    return least


@inlined
def _enter(tree: Floats, held: int, cell: int, value: float) -> None:
    while held < tree.shape[0]:
        column = cell
        while column < tree.shape[1]:
            tree[held, column], column = min(tree[held, column], value), column | column + 1
        held |= held + 1


@inlined
def bucket_of(key: int, buckets: int) -> int:
    return (key * MIXER >> 20 & 0xFFFFFFFFFF) % buckets


@helper
def strike_outshipped(
    labels: Ints, bounds: Floats, count: int, tables: Tables, t: int, score: int, margin: float
) -> None:
    """Strikes each label that one with no more units left dominates. Scores are below 2 ** 53, so exact as floats.

    By COST that is safe, since a label's stock is rounded down to whole cells, and its rivals' up. By another score,
    stocks in one cell count as equal, and a label must save `margin` to stay.
    """
    tree, turns = np.full((tables.held[t] + 1, tables.cells[t] + 1), np.inf), np.arange(count)
    if score != COST:
        turns = np.argsort(labels[:count, score].astype(np.float64), kind="mergesort")
    lefts = np.empty(count)
    for turn in range(count):
        lefts[turn] = labels[turns[turn], LEFT]
    for turn in np.argsort(lefts, kind="mergesort"):
        i = turns[turn]
        held, stock, value = labels[i, HELD], labels[i, STOCK], float(labels[i, score])
        above = (stock + tables.cell - 1) // tables.cell
        if _least_up_to(tree, held, stock // tables.cell if score == COST else above) <= value + margin:
            bounds[i] = np.inf
        else:
            _enter(tree, held, above, value)  # guard: rival-stock-rounds-up


@helper
def keep_best(labels: Ints, bounds: Floats, count: int, width: int, score: int) -> tuple[int, float]:
    """Keeps, best first, up to `width` labels that none with the same key dominates.

    Returns how many, and the best bound among the rest.
    """
    old, old_bounds = labels[:count].copy(), bounds[:count].copy()
    buckets = 2 * min(count, width) + 1
    heads, links, kept = np.full(buckets, -1), np.empty(min(count, width), np.int64), 0
    for i in np.argsort(old_bounds, kind="mergesort"):
        if old_bounds[i] == np.inf:
            break
        bucket = bucket_of(old[i, KEY], buckets)
        rival = heads[bucket]
        while rival >= 0 and not (
            labels[rival, KEY] == old[i, KEY]
            and labels[rival, STOCK] <= old[i, STOCK]
            and labels[rival, HELD] <= old[i, HELD]
            and labels[rival, score] <= old[i, score]
        ):
            rival = links[rival]
        if rival < 0:
            if kept == width:
                return kept, old_bounds[i]  # guard: labels-beyond-beam-limit-bound
            for field in range(labels.shape[1]):
                labels[kept, field] = old[i, field]
            bounds[kept], links[kept], heads[bucket] = old_bounds[i], heads[bucket], kept
            kept += 1
    return kept, np.inf
