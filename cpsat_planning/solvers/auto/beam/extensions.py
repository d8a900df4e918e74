"""The ways in which the label search may extend a label: what one more period can ship."""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.chains import chains_of, in_sequence, room_for
from cpsat_planning.problem.completion import allocate_running_totals
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.auto.beam.labels_kernel import ItemList
from cpsat_planning.solvers.auto.beam.segments_kernel import Demand
from cpsat_planning.solvers.auto.relaxed_dp.items import Items, worth_by_order
from cpsat_planning.solvers.auto.sizes import has_few_totals
from cpsat_planning.solvers.auto.tuning import Tuning, tuning_of
from cpsat_planning.solvers.auto.whole_ahead import WholeAheadSearch
from cpsat_planning.solvers.jit.decorators import Floats, Ints
from cpsat_planning.solvers.runtime.search import Search


@dataclass(frozen=True)
class Extensions:
    """`read` gives the shipments from each traced field of the labels after each period, last period first.

    `reach_all_plans` says that they can build an optimal plan. Only then does the search give a bound.
    `dated` gives a period's `closing` and `late`, where there are windows or lateness.
    """

    item_list: ItemList | Demand
    read: Callable[..., list[Shipment]]
    reach_all_plans: bool
    dated: Callable[[int], tuple[int, Ints]] | None = None

    def in_period(self, t: int) -> ItemList | Demand:
        if self.dated is None or not isinstance(self.item_list, ItemList):
            return self.item_list
        closing, late = self.dated(t)
        return self.item_list._replace(closing=closing, late=late if late.any() else late[:0])


def running_totals(search: Search, items: Items, multipliers: Floats) -> list[Extensions]:
    """For Problems 1 and 5: by Theorem 5, a period ships the next units in deadline order.

    Where a vehicle holds many units, the running totals at which a constraint could be tight are tried first.
    """
    instance, tuning, found = search.instance, tuning_of(search), []
    step = instance.vehicle_capacity if search.policy.full_loads else 1
    can_try_all = has_few_totals(search, search.policy)
    if not can_try_all or instance.vehicle_capacity // step > tuning.most_totals_a_vehicle:
        likely = _through_totals(instance, items, multipliers, _likely_totals(instance, step, tuning))
        found.append(replace(likely, reach_all_plans=False))  # guard: likely-totals-reach-only-some-plans
    if can_try_all:
        every = _through_totals(instance, items, multipliers, np.arange(0, instance.demand + 1, step))
        item_list = every.item_list
        assert isinstance(item_list, ItemList)
        if isinstance(search, WholeAheadSearch):
            item_list = item_list._replace(may_leave=search.allowed.astype(np.int64))
        else:
            # guard: full-vehicles-need-rising-holding, full-vehicles-need-no-windows
            needs = Assumption.RISING_HOLDING_COSTS | Assumption.NO_EARLIEST_PERIODS
            item_list = item_list._replace(fills=needs in search.assumptions)
        found.append(replace(every, item_list=item_list))
    return found


def in_segments(instance: Instance, items: Items, multipliers: Floats) -> Extensions:
    """A label is a whole range of running totals."""
    due, rates = np.array([0, *instance.due_by], np.int64), [cost.rates[0] for cost in instance.whole_costs.holding]

    def read(sent: Sequence[int], last: Sequence[int]) -> list[Shipment]:
        totals = [0]
        for units, most in zip(reversed(sent), reversed(last), strict=True):
            totals.append(min(totals[-1] + units, most))
        return allocate_running_totals(instance, totals[1:])

    return Extensions(Demand(due, _worth(items, multipliers, due), np.array(rates, np.int64)), read, True)


def _through_totals(instance: Instance, items: Items, multipliers: Floats, left: Ints) -> Extensions:
    """The units shipped by the end of each period must be one of the rising totals in `left`."""
    reach = len(left) - 1 - np.searchsorted(left, [0, *instance.required_by[:-1]])
    closing = len(left) - np.searchsorted(left, [0, *instance.released_by[:-1]], side="right")
    left = left[::-1].copy()
    item_list = ItemList(left, left, _worth(items, multipliers, left), reach, subsets=False)

    def read(keys: Sequence[int]) -> list[Shipment]:
        return allocate_running_totals(instance, [*left[keys][::-1][1:].tolist(), instance.demand])

    if not items.differ_by_period:
        return Extensions(item_list, read, True)
    chain = in_sequence(instance.terms)
    sizes, lateness = np.array([terms.order.size for terms in chain]), _lateness(chain)
    whose = np.searchsorted(ends := np.cumsum(sizes), left)
    beyond = ends[whose] - left

    def dated(t: int) -> tuple[int, Ints]:
        each = lateness(t)
        return int(closing[t]), np.cumsum(sizes * each)[whose] - beyond * each[whose] if each.any() else each

    return Extensions(item_list, read, True, dated)


def _lateness(orders: Sequence[ShippingTerms]) -> Callable[[int], Ints]:
    """Gives what a unit of each order costs in a period. After its latest period, that stops growing."""
    deadlines, latest, rates = np.array([(t.order.deadline, t.latest, t.late_rate) for t in orders], np.int64).T
    return lambda t: rates * np.maximum(0, np.minimum(t + 1, latest) - deadlines)


def _worth(items: Items, multipliers: Floats, totals: Ints) -> Floats:
    """For each total, the multipliers of that many units, in deadline order."""
    units, worth = (np.append(0, np.cumsum((items.counts * each)[::-1])) for each in (items.loads, multipliers))
    return np.asarray(np.interp(totals, units, worth))


def _likely_totals(instance: Instance, step: int, tuning: Tuning) -> Ints:
    """Whole loads, or whole periods of production, away from a total that is due."""
    due, made = np.array([0, *instance.due_by]), np.array([0, *accumulate(instance.unit_supply)])
    loads = instance.vehicle_capacity * np.arange(-tuning.likely_loads, tuning.likely_loads + 1)
    around = np.arange(-(tuning.likely_loads // 2), tuning.likely_loads // 2 + 1)
    nearby = np.clip(np.arange(len(due))[:, None] + around, 0, instance.periods)
    totals = np.concatenate([(due[:, None] + loads).ravel(), ((due - made)[:, None] + made[nearby]).ravel(), made])
    if instance.has_variant_keys:
        others = np.unique([*instance.required_by, *instance.released_by, *made[1:] * instance.has_soft_deadlines])
        totals = np.concatenate([totals, (others[:, None] + loads).ravel()])
    return np.unique(np.clip(totals - totals % step, 0, instance.demand))


def any_subset(instance: Instance, policy: Policy, items: Items, multipliers: Floats) -> Extensions:
    """For the no-split problems: a period ships any set of the orders that are open."""
    orders = sorted(instance.terms, key=lambda terms: (terms.latest, *terms.dates, terms.order.size), reverse=True)
    worth, bits = worth_by_order(instance, policy, items, multipliers), {t: 1 << bit for bit, t in enumerate(orders)}
    loads, rooms = np.array([(t.order.size, room_for(instance, policy, t)) for t in orders], np.int64).T.copy()
    alike, twins = defaultdict[tuple[int, int], list[ShippingTerms]](list), dict[ShippingTerms, int]()
    for terms, load, room in reversed(list(zip(orders, loads, rooms, strict=True))):
        alike[load, room].append(terms)
    for chain in (chain for group in alike.values() for chain in chains_of(group)):  # guard: twins-share-a-chain
        twins |= {terms: sum(map(bits.__getitem__, chain[later:])) for later, terms in enumerate(chain, start=1)}
    reach = (np.array([terms.latest for terms in orders]) > np.arange(instance.periods)[:, None]).sum(axis=1)
    earnings, lateness = np.array([worth[terms.order.id] for terms in orders]), _lateness(orders)

    def read(keys: Sequence[int]) -> list[Shipment]:
        return [
            Shipment(terms.order.id, instance.periods - back, terms.order.size)
            for back, (before, after) in enumerate(pairwise([0, *keys]))
            for terms in orders
            if (after ^ before) & bits[terms]
        ]

    def dated(t: int) -> tuple[int, Ints]:
        return sum(bits[terms] for terms in orders if terms.earliest > t), loads * lateness(t)

    item_list = ItemList(loads, rooms, earnings, reach, True, np.array([twins[terms] for terms in orders], np.int64))
    return Extensions(item_list, read, True, dated if items.differ_by_period else None)


def in_plan_order(
    instance: Instance,
    policy: Policy,
    items: Items,
    multipliers: Floats,
    shipments: Sequence[Shipment],
    chance: random.Random,
) -> Extensions:
    """For Problems 2 and 4: these shipments by period, and at random within one, to be cut into periods anew."""
    terms, worth = instance.terms_by_id, worth_by_order(instance, policy, items, multipliers)
    deadlines = {name: each.latest for name, each in terms.items()}
    # One that ships at its deadline comes early in its period, since nothing before it may move to a later one.
    pieces = [
        (period + min(chance.random(), chance.random() if deadlines[order] == period else 1), order, quantity)
        for order, period, quantity in shipments
    ]
    pieces.sort(reverse=True)
    _, names, sizes = zip(*pieces, strict=True)
    rooms = [instance.vehicle_capacity * instance.vehicles_for(size) for size in sizes]
    columns = sizes, rooms, [worth[name] / terms[name].order.size * size for _, name, size in pieces]
    loads, room, value = map(_totals_left, columns)
    soonest = np.minimum.accumulate([deadlines[name] for name in names])
    reach = np.searchsorted(-soonest, -np.arange(1, instance.periods + 1), side="right")

    def read(keys: Sequence[int]) -> list[Shipment]:
        return [
            Shipment(names[piece], instance.periods - back, sizes[piece])
            for back, (before, after) in enumerate(pairwise([0, *keys]))
            for piece in range(before, after)
        ]

    earliest, lateness = np.array([terms[name].earliest for name in names]), _lateness([terms[name] for name in names])

    def dated(t: int) -> tuple[int, Ints]:
        return int(np.flatnonzero(np.append(True, earliest > t))[-1]), _totals_left(lateness(t) * sizes)

    item_list = ItemList(loads, room, value, reach, subsets=False)
    # guard: one-sequence-reaches-only-some-plans
    return Extensions(item_list, read, reach_all_plans=False, dated=dated if items.differ_by_period else None)


def _totals_left(amounts: Any) -> Any:
    return np.append(np.cumsum(amounts[::-1])[::-1], 0)
