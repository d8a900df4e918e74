"""An instance's costs and supplies as arrays that kernels can read. Periods count from 0."""

from typing import NamedTuple

import numpy as np

from cpsat_planning.problem.instance import Instance
from cpsat_planning.solvers.jit.decorators import INT, Ints, inlined, ints, record

TYPE1, TYPE2, HOLDING, WAITING = range(4)


class InstanceArrays(NamedTuple):
    """`pieces` has a row (first amount, cost there, rate) for each linear piece of each cost.

    `spans[component, t]` is the range of those rows that make up one cost. `capacity` and `arrivals` are the paper's
    P and A by period, with the opening stock and vehicles in period 1, and `load` is K. `storage` and `docks` are each
    period's limits on stock and vehicles, and are empty if there are none.
    """

    spans: Ints
    pieces: Ints
    capacity: Ints
    arrivals: Ints
    load: int
    opening: int
    storage: Ints
    docks: Ints


INSTANCE_ARRAYS = record(InstanceArrays, ints(3), ints(2), ints(), ints(), INT, INT, ints(), ints())


def instance_arrays(instance: Instance) -> InstanceArrays:
    """Periods that share a cost share its pieces."""
    spans, pieces = {}, list[tuple[int, int, int]]()
    for costs in instance.whole_costs:
        for cost in costs:
            if id(cost) not in spans:
                spans[id(cost)] = len(pieces), len(pieces) + len(cost.knots)
                pieces += zip(cost.knots, cost.values, cost.rates, strict=True)
    return InstanceArrays(
        np.array([[spans[id(cost)] for cost in costs] for costs in instance.whole_costs], np.int64),
        np.array(pieces, np.int64),
        np.minimum(instance.unit_supply, instance.demand).astype(np.int64),
        np.minimum(instance.type2_arrivals, instance.demand).astype(np.int64),
        instance.vehicle_capacity,
        instance.opening_stock,
        np.array(instance.storage_capacity or (), np.int64),
        np.array(instance.dispatch_capacity or (), np.int64),
    )


@inlined
def cost_at(spans: Ints, pieces: Ints, component: int, t: int, amount: int) -> int:
    """One cost of period t at this amount, by binary search for its piece."""
    low, high = spans[component, t, 0], spans[component, t, 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if pieces[middle, 0] <= amount:
            low = middle
        else:
            high = middle
    cost: int = pieces[low, 1] + pieces[low, 2] * (amount - pieces[low, 0])
    return cost
