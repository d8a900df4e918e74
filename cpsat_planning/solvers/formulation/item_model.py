"""Problems 2 and 4 with their items counted by class, in place of variables for each order and period.

With counts that may be fractional, it is a relaxation whose only whole numbers are each period's vehicles. With whole
counts, it is a restriction of Problem 2 that splits orders only between their loads.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpsat_planning.problem.chains import chains_of, in_sequence, room_for
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.formulation.shipping import Shipping
from cpsat_planning.solvers.formulation.streams import Stream, open_items, serve_in_turn
from cpsat_planning.solvers.paper.model2 import Period
from cpsat_planning.solvers.runtime.search import Search

COUNT_TOLERANCE = 1e-5  # above the solvers' errors in a count


class ItemClass(NamedTuple):
    """Items of `load` units, which each take `room` units on vehicles. `members` are a chain, as in a `Stream`."""

    load: int
    room: int
    members: Sequence[tuple[ShippingTerms, int]]


def parts_of(instance: Instance, policy: Policy, terms: ShippingTerms) -> list[tuple[int, int, int]]:
    """(load, room, count) for each kind of item in the order. Room is counted in units.

    Under Problem 2 these are its full loads and its remainder: any way to split it is a fractional
    assignment of those to periods, on no more vehicles.
    """
    capacity, size = instance.vehicle_capacity, terms.order.size
    if not (policy.splits and terms.may_split):
        return [(size, room_for(instance, policy, terms), 1)]
    if policy.consolidates and terms.may_share:
        return [(1, 1, size)]
    full, rest = divmod(size, capacity)
    return [(load, capacity, count) for load, count in ((capacity, full), (rest, 1)) if load and count]


def item_classes(search: Search) -> list[ItemClass]:
    counts = defaultdict[tuple[int, int], dict[ShippingTerms, int]](dict)
    for terms in in_sequence(search.instance.terms):
        for load, room, count in parts_of(search.instance, search.policy, terms):
            counts[load, room][terms] = count
    return [
        ItemClass(*kind, [(terms, own[terms]) for terms in chain])
        for kind, own in counts.items()
        for chain in chains_of(own)
    ]


def ship_items(search: Search, are_divisible: bool, model: LinearModel, periods: Sequence[Period]) -> Shipping:
    """The counts have no hints. Their running totals are read rounded down, which keeps windows and capacities."""
    capacity, streams = search.instance.vehicle_capacity, []
    units, fleets = [{period.shipped: -1} for period in periods], [{period.vehicles: -1} for period in periods]
    for load, room, members in item_classes(search):
        amounts = {t: model.variable(n, 0, branched=not are_divisible) for t, n in enumerate(open_items(members)) if n}
        for t, amount in amounts.items():
            units[t][amount], fleets[t][amount] = load, room // capacity
        streams.append(Stream(members, load, amounts, {}))
        serve_in_turn(model, streams[-1], [search.instance.demand] * len(periods))
    for shipped_total, vehicle_total in zip(units, fleets, strict=True):
        model.equal(shipped_total, 0)
        model.at_most(vehicle_total, 0)
    return Shipping(streams, _rounded_down, [each.amounts for each in sorted(streams, key=lambda each: -each.load)])


def _rounded_down(amounts: Iterable[float]) -> list[int]:
    totals = (int(total + COUNT_TOLERANCE) for total in accumulate(amounts))
    return [after - before for before, after in pairwise([0, *totals])]
