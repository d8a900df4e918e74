"""Like items of a chain of orders, which a model counts by period without saying whose they are."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

from cpsat_planning.problem.completion import fill_in_turn
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.paper.model2 import meet_deadlines


class Stream(NamedTuple):
    """`members` are a chain's orders in turn, each with its number of items, and each item has `load` units.

    `amounts` has the items shipped in each period, from 0, that can ship any. `lateness` is their cost.
    An order ships a multiple of `step` items at a time.
    """

    members: Sequence[tuple[ShippingTerms, int]]
    load: int
    amounts: Mapping[int, Variable]
    lateness: dict[Variable, int]
    step: int = 1

    def shipments(self, counts: Iterable[int]) -> Iterator[Shipment]:
        """From a whole number for each of `amounts`."""
        periods = list(self.amounts)
        for order, position, count in fill_in_turn(((terms.order.id, n) for terms, n in self.members), counts):
            yield Shipment(order, periods[position - 1] + 1, count * self.load)


def open_items(members: Sequence[tuple[ShippingTerms, int]]) -> list[int]:
    """For each period up to the last in which any may ship, how many may."""
    changes = [0] * (members[-1][0].latest + 1)
    for terms, count in members:
        changes[terms.earliest - 1] += count
        changes[terms.latest] -= count
    return list(accumulate(changes[:-1]))


def serve_in_turn(
    model: LinearModel, stream: Stream, makeable: Sequence[int], every_period: bool = False
) -> dict[int, Variable]:
    """Ships the items within their windows, and charges lateness. Returns what `meet_deadlines` does.

    `makeable` has the most items that can have gone by each period. With `every_period`, each counts as a deadline.
    """
    first, last = stream.members[0][0], stream.members[-1][0]
    required = Counter(dict.fromkeys(range(1, len(makeable) + 1) if every_period else (), 0))
    released, overdue = [0] * len(makeable), [0] * len(makeable)
    for terms, count in stream.members:
        required[terms.latest] += count
        released[terms.earliest - 1] += count
        overdue[terms.order.deadline - 1] += count
        overdue[terms.latest - 1] -= count
        if terms.earliest > first.earliest:  # guard: window-limits-running-total
            required[terms.earliest - 1] += 0
    are_alike = first.dates == last.dates
    backlogs = {t: n for t, n in enumerate(accumulate(overdue), start=1) if n and first.late_rate and not are_alike}
    required.update(dict.fromkeys(backlogs, 0))
    ahead = meet_deadlines(model, stream.amounts, required, list(map(min, makeable, accumulate(released))))
    for t, count in backlogs.items():
        backlog = model.variable(count, max(0, count - model.hints[ahead[t]]), branched=False)
        model.at_least({backlog: 1, ahead[t]: 1}, count)
        stream.lateness[backlog] = first.late_rate * stream.load
    if are_alike:
        charge_late_periods(stream)
    for variable, cost in stream.lateness.items():
        model.objective[variable] += cost
    return ahead


def charge_late_periods(stream: Stream) -> None:
    """Fills in `lateness`, for members that all have the same dates."""
    terms = stream.members[0][0]
    if terms.late_rate:
        stream.lateness.update({each: stream.load * terms.late_cost(t + 1) for t, each in stream.amounts.items()})


class Extensible(Protocol):
    def variable(self, high: int, hint: int) -> Variable: ...

    def equal(self, terms: Terms, value: int) -> None: ...


def name_orders(model: Extensible, stream: Stream, hint: Sequence[Shipment]) -> list[Stream]:
    """A stream for each member, which between them ship the same, though not always in turn."""
    if len(stream.members) == 1:
        return [stream]
    load, own = stream.load * stream.step, []
    hinted = {(order, period - 1): quantity // load for order, period, quantity in hint}
    for terms, items in stream.members:
        count, periods = items // stream.step, (t for t in stream.amounts if terms.earliest <= t + 1 <= terms.latest)
        amounts = {t: model.variable(count, hinted.get((terms.order.id, t), 0)) for t in periods}
        model.equal(dict.fromkeys(amounts.values(), 1), count)
        own.append(Stream([(terms, count)], load, amounts, {}))
        charge_late_periods(own[-1])
    for t, total in stream.amounts.items():
        model.equal({total: -1} | {each.amounts[t]: stream.step for each in own if t in each.amounts}, 0)
    if stream.lateness:  # guard: shipping-out-of-turn-pays-lateness
        charged = {variable: -cost for variable, cost in stream.lateness.items()}
        model.equal(charged | {variable: cost for each in own for variable, cost in each.lateness.items()}, 0)
    return own
