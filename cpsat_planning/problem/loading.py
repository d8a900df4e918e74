"""Which orders go on which of a plan's vehicles.

The model counts vehicles by their total load, so a period's orders need not fit them whole. An order is *cut* if it is
on several vehicles of one period. We cut the fewest orders, and then try to make few pieces of them.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from cpsat_planning import limits
from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.bin_packing import BinPacker, Bins
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments
from cpsat_planning.problem.policy import Policy

_STEPS_A_PLAN, _MOST_STEPS_A_PERIOD = 2_000_000, 200_000

_Load = list[tuple[int, int]]
"""What one vehicle carries: places in a list of sizes, each with its units."""


class Vehicle(NamedTuple):
    """Vehicles are numbered within a period, Type II first. `cargo` has orders' ids, each with its units."""

    period: int
    number: int
    is_type2: bool
    cargo: list[tuple[str, int]]


class Cuts(NamedTuple):
    """The `orders` that are cut although one vehicle would hold their shipment.

    No loading of the plan's vehicles cuts fewer, except perhaps in the `capped_periods`, where the search gave up.
    """

    orders: tuple[str, ...]
    capped_periods: tuple[int, ...]


def load_vehicles(instance: Instance, policy: Policy, plan: Plan) -> tuple[list[Vehicle], Cuts]:
    """In each period the shared vehicles come first, and then those of the orders that travel alone."""
    if (count := sum(row.type1 + row.type2 for row in plan.periods)) > limits.LISTED_VEHICLES:
        raise TooLargeError(
            f"a loading list of {count:,} vehicles is over the limit of {limits.LISTED_VEHICLES:,}; "
            "use the shipments instead"
        )
    sharing = {order.id for order in instance.orders if policy.consolidates and order.consolidate}
    by_period = {t: list(sent) for t, sent in groupby(merge_shipments(plan.shipments), key=lambda sent: sent.period)}
    capacity, steps = instance.vehicle_capacity, min(_MOST_STEPS_A_PERIOD, _STEPS_A_PLAN // max(1, len(by_period)))
    vehicles, cut, capped = list[Vehicle](), list[str](), list[int]()
    for period, shipments in by_period.items():
        row, shared = plan.periods[period - 1], [sent for sent in shipments if sent.order in sharing]
        own = [cargo for sent in shipments if sent.order not in sharing for cargo in _alone(sent, capacity)]
        sizes = tuple(sent.quantity for sent in shared)
        available = max(row.type1 + row.type2 - len(own), instance.vehicles_for(sum(sizes)))
        loads, is_fewest = share_vehicles(sizes, capacity, available, steps)
        cargoes = [[(shared[at].order, units) for at, units in load] for load in loads] + own
        vehicles += (Vehicle(period, n, n <= row.type2, cargo) for n, cargo in enumerate(cargoes, start=1))
        cut += (shared[at].order for load in loads for at, units in load if units < sizes[at] <= capacity)
        capped += [] if is_fewest else [period]
    return vehicles, Cuts(tuple(dict.fromkeys(cut)), tuple(capped))


def _alone(shipment: Shipment, capacity: int) -> Iterator[list[tuple[str, int]]]:
    return ([(shipment.order, min(left, capacity))] for left in range(shipment.quantity, 0, -capacity))


@lru_cache(maxsize=512)  # each report of a result asks again
def share_vehicles(sizes: tuple[int, ...], capacity: int, vehicles: int, steps: int) -> tuple[list[_Load], bool]:
    """The loads, and whether it is proved that no loading cuts fewer orders.

    Orders that are cut fill any gaps, and a smaller order fits wherever a larger one does. So the fewest are cut if as
    many as possible of the smallest stay whole.
    """
    small = sorted((at for at, size in enumerate(sizes) if size <= capacity), key=sizes.__getitem__)
    packer = BinPacker(capacity, steps)
    count, packed, is_fewest = _most_that_fit(packer, lambda n: [sizes[at] for at in small[:n]], len(small), vehicles)
    kept = {at: sizes[at] for at in small[:count]}
    candidates = [_fill_gaps(sizes, capacity, vehicles, kept, packed or [])]
    # A large order is in the fewest pieces if it fills vehicles of its own, and its remainder stays whole too.
    large = [at for at, size in enumerate(sizes) if size > capacity]
    rests = sorted(((at, sizes[at] % capacity) for at in large if sizes[at] % capacity), key=lambda rest: rest[1])
    if large:
        unfilled = vehicles - sum(sizes[at] // capacity for at in large)
        count, packed, _ = _most_that_fit(
            packer, lambda n: [*kept.values(), *(units for _, units in rests[:n])], len(rests), unfilled
        )
        if packed is not None:
            candidates.insert(0, _fill_gaps(sizes, capacity, vehicles, kept | dict(rests[:count]), packed))
    return sorted(map(sorted, min(candidates, key=lambda loads: sum(map(len, loads)))), key=_listed_first), is_fewest


def _listed_first(load: _Load) -> tuple[int, int]:
    return load[0][0], -load[0][1]


def _most_that_fit(
    packer: BinPacker, first: Callable[[int], Sequence[int]], most: int, bins: int
) -> tuple[int, Bins | None, bool]:
    """The largest n for which `first(n)` was packed, its packing, and whether n + 1 is proved not to fit."""
    low, high, count, best, is_proved = -1, most + 1, most, None, True
    while high - low > 1:
        reserve = packer.steps // 2  # for the trials to come
        packer.steps -= reserve
        if (packed := packer.pack(first(count), bins)) is None:
            high, is_proved = count, packer.has_proof
        else:
            low, best = count, packed
        packer.steps = max(packer.steps, 0) + reserve
        count = (low + high) // 2
    return low, best, is_proved


def _fill_gaps(sizes: Sequence[int], capacity: int, vehicles: int, kept: dict[int, int], packed: Bins) -> list[_Load]:
    """Adds all but the `kept` units, which are `packed`. A piece takes the least gap that fits, or the largest."""
    owners = defaultdict[int, list[int]](list)
    for at in sorted(kept, reverse=True):
        owners[kept[at]].append(at)
    loads = [[(owners[units].pop(), units) for units in contents] for contents in packed]
    gaps = sorted((capacity - sum(contents), index) for index, contents in enumerate(packed))
    left = {at: size - kept.get(at, 0) for at, size in enumerate(sizes)}
    for at, units in sorted(left.items(), key=lambda rest: -sizes[rest[0]]):
        full = min(units // capacity, vehicles - len(loads))
        loads += ([(at, capacity)] for _ in range(full))
        left[at] -= full * capacity
    for at, units in sorted(left.items(), key=lambda rest: -rest[1]):
        while units:
            place = bisect_left(gaps, (units, 0))
            if place == len(gaps) and len(loads) < vehicles:
                gaps.append((capacity, len(loads)))
                loads.append([])
            room, index = gaps.pop(min(place, len(gaps) - 1))
            loads[index].append((at, taken := min(units, room)))
            units -= taken
            if room > taken:
                insort(gaps, (room - taken, index))
    return loads
