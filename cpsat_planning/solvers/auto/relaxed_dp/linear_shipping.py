"""How the linear relaxation ships the orders. Either way begins with two rows a period, for its units and vehicles."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from cpsat_planning.problem.chains import least_fleet
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.formulation.item_model import parts_of
from cpsat_planning.solvers.formulation.streams import Stream, charge_late_periods
from cpsat_planning.solvers.paper.model2 import Period
from cpsat_planning.solvers.runtime.search import Search


def ship_totals(search: Search, model: LinearModel, periods: Sequence[Period]) -> dict[Variable, Cost]:
    """By running totals alone, which loses next to nothing under the paper's model. Returns the costs of lateness."""
    instance, horizon = search.instance, search.instance.periods
    unreleased = [free - gone for free, gone in zip(instance.released_by, instance.required_by, strict=True)]
    ahead = _keep_ahead(model, [period.shipped for period in periods], instance.required_by, unreleased)
    # Where vehicles are shared, rounding their number up is left to the Lagrangian relaxation's own multipliers.
    fleets = [0] * horizon if search.fleet_policy.consolidates else least_fleet(instance, search.policy)
    vehicles = [period.vehicles for period in periods]
    _keep_ahead(model, vehicles, fleets, [model.largest(dict.fromkeys(vehicles, 1))] * horizon)
    return dict(_backlogs(model, instance, ahead))


def _keep_ahead(
    model: LinearModel, amounts: Sequence[Variable], due_by: Sequence[int], most: Sequence[int]
) -> list[Variable]:
    """One row a period: the running total never falls behind what is due. Returns by how much it is ahead."""
    ahead = [model.variable(0, 0)]
    for amount, (before, due), high in zip(amounts, pairwise([0, *due_by]), most, strict=True):
        ahead.append(model.variable(high, 0))
        model.equal({ahead[-2]: 1, amount: 1, ahead[-1]: -1}, due - before)
    return ahead[1:]


def _backlogs(model: LinearModel, instance: Instance, ahead: Sequence[Variable]) -> Iterator[tuple[Variable, Cost]]:
    """The units that are late at each period's end. They are taken to be the cheapest of those that could be."""
    changes, overdue = defaultdict[int, Counter[int]](Counter), Counter[int]()
    for order, _, latest, rate, *_ in instance.terms if instance.has_soft_deadlines else ():
        changes[order.deadline][rate] += order.size
        changes[latest][rate] -= order.size
    for period, gone in enumerate(ahead, start=1):
        if overdue := overdue + changes[period]:
            model.at_least({(backlog := model.variable(overdue.total(), 0)): 1, gone: 1}, overdue.total())
            rates = sorted(overdue)  # guard: backlog-takes-cheapest-units
            yield (
                backlog,
                Cost.from_pieces(0, zip(accumulate(map(overdue.__getitem__, rates), initial=0), rates, strict=False)),
            )


def alike_items(search: Search) -> dict[tuple[int, ...], list[tuple[ShippingTerms, int]]]:
    """Orders with their counts, by an item's load, room, dates and rate. On shared vehicles an item is one unit.

    A *large* order is one item anyway. It must ship whole, and takes more than a period to make.
    """
    alike = defaultdict[tuple[int, ...], list[tuple[ShippingTerms, int]]](list)
    slowest = min(search.instance.production_capacity)
    for terms in search.instance.terms:
        is_large = terms.order.size > slowest and not (search.policy.splits and terms.may_split)
        for load, room, count in parts_of(search.instance, search.policy, terms):
            unit = load if load == room and not is_large else 1
            alike[load // unit, room // unit, is_large, *terms.dates, terms.late_rate].append((terms, count * unit))
    return alike


def large_orders(search: Search, streams: Sequence[Stream]) -> list[tuple[int, Mapping[int, Variable]]]:
    """Their sizes and amounts, of the streams from `ship_alike_items`."""
    pairs = zip(alike_items(search), streams, strict=True)
    return [(stream.load, stream.amounts) for (_, _, is_large, *_), stream in pairs if is_large]


def ship_alike_items(search: Search, model: LinearModel, periods: Sequence[Period]) -> list[Stream]:
    """With a variable for each kind of item in each period of its window. It sees which orders are late."""
    capacity, streams = search.instance.vehicle_capacity, []
    units, room = [{period.shipped: 1} for period in periods], [{period.vehicles: capacity} for period in periods]
    for (load, space, *_), members in alike_items(search).items():
        terms, count = members[0][0], sum(count for _, count in members)
        amounts = {t: model.variable(count, 0) for t in range(terms.earliest - 1, terms.latest)}
        for t, amount in amounts.items():
            units[t][amount], room[t][amount] = -load, -space
        streams.append(Stream(members, load, amounts, {}))
        charge_late_periods(streams[-1])
    for terms_of_row in units:
        model.equal(terms_of_row, 0)
    for terms_of_row in room:
        model.at_least(terms_of_row, 0)
    for stream in streams:
        model.equal(dict.fromkeys(stream.amounts.values(), 1), sum(count for _, count in stream.members))
    return streams


def median_periods(streams: Sequence[Stream], values: Sequence[float]) -> dict[str, int]:
    """For each order's id, the first period by which a solution ships half of one of its kinds of item."""
    periods: dict[str, int] = {}
    for stream in streams:
        open_periods, totals = list(stream.amounts), list(accumulate(values[v] for v in stream.amounts.values()))
        for (terms, count), gone in zip(stream.members, accumulate(n for _, n in stream.members), strict=True):
            period = open_periods[bisect_left(totals, gone - count / 2, hi=len(totals) - 1)] + 1
            periods[terms.order.id] = min(period, periods.get(terms.order.id, period))
    return periods
