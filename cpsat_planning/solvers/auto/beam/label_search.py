"""The backward label-setting search: a beam search, which is exact if the beam is wide enough."""

import math
from collections.abc import Iterator
from itertools import accumulate, compress
from typing import Any

import numpy as np

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.beam import labels_kernel, segments_kernel
from cpsat_planning.solvers.auto.beam.extensions import Extensions
from cpsat_planning.solvers.auto.beam.labels_kernel import ItemList, LabelCaps, PeriodLimits
from cpsat_planning.solvers.auto.beam.pruning_kernel import COST, HELD, LEFT, PARENT, USED
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import whole_bound


def search_labels(
    evaluated: EvaluatedRelaxation, extensions: Extensions, width: int, below: float, work: float = math.inf
) -> tuple[Plan | None, int]:
    """The best plan found that costs less than `below`, and a bound on all that the extensions and domains allow.

    Each period keeps the `width` labels with the least bounds. The least bound that is dropped limits what is proved.
    A search that takes more than `work` is given up, and has no plan and a bound of 0.
    """
    relaxation, evaluation = evaluated.relaxation, evaluated.evaluation
    search = relaxation.search
    instance, tables = search.instance, relaxation.tables
    if search.caps.exceeds("table_bytes", 8 * (np.add(relaxation.domains.vehicles, 1.0) * tables.cells[:-1]).max()):
        # guard: oversized-label-search-proves-nothing
        return None, 0  # a period keeps a value for each number of vehicles and each stock cell
    kernel: Any = segments_kernel
    step_work = rates.SEGMENTS_STEP
    if isinstance(extensions.item_list, ItemList):
        kernel, step_work = labels_kernel, rates.SUBSETS_STEP if extensions.item_list.subsets else rates.TOTALS_STEP
    labels, bounds = np.zeros((1, kernel.FIELDS), np.int64), np.array([evaluation.value])
    labels[0, LEFT] = instance.demand
    pool, pool_bounds = np.empty((3 * width, kernel.FIELDS), np.int64), np.empty(3 * width)
    trail, dropped, cutoff = [], math.inf, below - 1 + 2 * evaluation.error  # guard: label-cutoff-allows-for-error
    names = LabelCaps._fields[:-1]
    caps = LabelCaps._make([*(getattr(search.caps, name) for name in names), np.zeros(len(names), np.int64)])
    give_up = search.own_work + work
    for period in periods_backwards(evaluated):
        if search.own_work > give_up:
            return None, 0  # guard: abandoned-label-search-proves-nothing
        count, least, steps = kernel.extend(
            relaxation.arrays,
            tables,
            extensions.in_period(period.t),
            period,
            labels,
            bounds,
            cutoff,
            width,
            caps,
            pool,
            pool_bounds,
            search.halt,
        )
        search.counters["labels"] += count
        search.spend(rates.CALL / 2 + step_work * steps)
        dropped, by_held = min(dropped, least), np.argsort(pool[:count, HELD], kind="stable")
        labels, bounds = pool[by_held], pool_bounds[by_held]
        trail.append(labels[:, [PARENT, USED, *kernel.TRACED]])
    search.caps.reached.update(compress(names, caps.reached))
    # guard: dropped-labels-limit-bound, dropped-bound-allows-for-error
    proved = below if dropped == math.inf else min(below, whole_bound(dropped, evaluation.error))
    if not len(labels):
        return None, int(proved) if proved < math.inf else 0
    index, traces, type2 = int(labels[:, COST].argmin()), [], []
    proved = min(proved, labels[index, COST])  # guard: found-plan-limits-bound
    for step in reversed(trail):
        index, used, *traced = step[index].tolist()
        traces.append(traced)
        type2.append(used)
    shipments = extensions.read(*map(list, zip(*reversed(traces), strict=True)))
    return plan_without_waste(instance, search.policy, shipments, type2), int(proved)


def periods_backwards(evaluated: EvaluatedRelaxation) -> Iterator[PeriodLimits]:
    """What a kernel must know of each period to bound its labels, from the last period to the first."""
    relaxation, multipliers, instance = (
        evaluated.relaxation,
        evaluated.multipliers,
        evaluated.relaxation.search.instance,
    )
    makeable = [0, *(min(total, instance.demand) for total in accumulate(instance.unit_supply))]
    (first, last, least), fleet = multipliers.spans.T, multipliers.fleet
    sides = np.bincount(last, fleet * least, instance.periods) - multipliers.tolls * relaxation.arrays.capacity
    owed, released = np.append(0, np.cumsum(sides)), np.array([0, *instance.released_by], np.int64)
    for t in reversed(range(instance.periods)):
        credits = np.bincount(first, fleet * (last >= t), instance.periods)[:t].astype(float)
        starts = np.flatnonzero(credits[1:]) + 1
        yield PeriodLimits(
            t,
            makeable[t],
            relaxation.domains.vehicles[t],
            owed[t],
            credits[0] if t else 0.0,
            credits[starts],
            released[starts],
            multipliers.tolls[t],
        )
