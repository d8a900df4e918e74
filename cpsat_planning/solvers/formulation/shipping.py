"""The part of the compact model that differs by policy: how orders make up each period's shipment."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from types import MappingProxyType
from typing import NamedTuple

from cpsat_planning.problem.chains import chains_of, in_sequence, pools_orders, shares_vehicles
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.formulation.inequalities import stock_large_orders
from cpsat_planning.solvers.formulation.streams import Stream, charge_late_periods, open_items, serve_in_turn
from cpsat_planning.solvers.paper.model2 import Period

_NAMED_CHARACTERS = 20


class Shipping(NamedTuple):
    """`streams` hold all items. `round_amounts` makes whole numbers of one stream's amounts in a solution.

    `by_size` has, for each order or order size from the largest down, the variable that says how much of it each
    period ships: a count of orders, or an order's vehicles under Problem 2. Periods count from 0, and one that cannot
    ship any is left out. `ahead` has, where orders are pooled, the units shipped beyond those due by each deadline.
    """

    streams: Sequence[Stream]
    round_amounts: Callable[[Iterable[float]], Sequence[int]]
    by_size: Sequence[Mapping[int, Variable]] = ()
    ahead: Mapping[int, Variable] = MappingProxyType({})

    def read(self, values: Sequence[float]) -> list[Shipment]:
        return [
            shipment
            for stream in self.streams
            for shipment in stream.shipments(self.round_amounts(values[each] for each in stream.amounts.values()))
        ]


def ship_pooled(
    model: LinearModel, instance: Instance, periods: Sequence[Period], every_period: bool = False
) -> Shipping:
    """Model 2, for Problems 1 and 5. With `every_period`, one in which nothing is due counts as a deadline too."""
    members = [(terms, terms.order.size) for terms in in_sequence(instance.terms)]
    model.begin("deadline")
    if not members:
        model.equal({period.shipped: 1 for period in periods}, 0)
        return Shipping([], _whole_amounts)
    shipped = {t: period.shipped for t, period in enumerate(periods)}
    stream = Stream(members, 1, {t: shipped[t] for t in range(members[0][0].earliest - 1, members[-1][0].latest)}, {})
    if idle := [shipped[t] for t in shipped.keys() - stream.amounts.keys() if model.highs[shipped[t]]]:
        model.equal(dict.fromkeys(sorted(idle), 1), 0)
    ahead = serve_in_turn(model, stream, list(accumulate(instance.unit_supply)), every_period)
    return Shipping([stream], _whole_amounts, ahead=ahead)


def ship_orders(
    model: LinearModel,
    instance: Instance,
    policy: Policy,
    periods: Sequence[Period],
    hint: Sequence[Shipment],
    allows_waste: bool,
) -> Shipping:
    """Each order in the way that its problem and its own terms allow. With `allows_waste`, vehicles may go empty."""
    if pools_orders(instance, policy):
        pooling, step = ship_pooled(model, instance, periods), instance.vehicle_capacity if policy.full_loads else 1
        return pooling._replace(streams=[stream._replace(step=step) for stream in pooling.streams])
    builder, whole = _Builder(model, instance, periods, hint), defaultdict[tuple[int, bool], list[ShippingTerms]](list)
    pooled, separate = list[ShippingTerms](), list[ShippingTerms]()
    for terms in instance.terms if policy.splits else in_sequence(instance.terms):
        shares = policy.full_loads or (policy.consolidates and terms.may_share)
        is_split = policy.splits and terms.may_split
        ((pooled if shares else separate) if is_split else whole[terms.order.size, shares]).append(terms)
    for (size, shares), orders in whole.items():
        builder.count_items(orders, size, shares, is_whole=True)
    model.begin("large_orders")
    stock_large_orders(model, periods, instance, [(stream.load, stream.amounts) for stream in builder.streams])
    builder.count_items(pooled, instance.vehicle_capacity if policy.full_loads else 1, shares=True, is_whole=False)
    numbers = {order.id: number for number, order in enumerate(instance.orders, start=1)}
    for terms in separate:
        builder.ship_separately(terms, f"order_{numbers[terms.order.id]}_{terms.order.id[:_NAMED_CHARACTERS]}")
    builder.add_up(policy, allows_waste)
    builder.charge_changes()
    by_size = [amounts for _, amounts in sorted(builder.by_size, key=lambda entry: -entry[0])]
    return Shipping(builder.streams, _whole_amounts, by_size)


class _Builder:
    """Collects, for each period, the units shipped, those on shared vehicles, and the orders' own vehicles."""

    def __init__(
        self, model: LinearModel, instance: Instance, periods: Sequence[Period], hint: Sequence[Shipment]
    ) -> None:
        self._model, self._instance, self._periods = model, instance, periods
        self._makeable = list(accumulate(instance.unit_supply))
        self._units, self._shared, self._own = ([dict[Variable, int]() for _ in periods] for _ in range(3))
        self._hinted = defaultdict[str, dict[int, int]](dict)
        for order, period, quantity in hint:
            self._hinted[order][period - 1] = quantity
        self.streams: list[Stream] = []
        self.by_size: list[tuple[int, Mapping[int, Variable]]] = []

    def count_items(self, orders: Sequence[ShippingTerms], load: int, shares: bool, is_whole: bool) -> None:
        """Constraints (7), (9) and (14). Orders are cut into items of `load` units, which are counted by chain."""
        model = self._model
        for number, chain in enumerate(chains_of(orders)):
            members, hinted, amounts = [(terms, terms.order.size // load) for terms in chain], Counter[int](), {}
            for terms in chain:
                hinted.update(self._hinted[terms.order.id])
            label = f"{'size' if is_whole else 'pooled'}_{load}" + "_own" * (
                not shares and bool(self._instance.has_variant_keys)
            )
            label += f"_chain_{number + 1}" * (number > 0)
            for t, count in enumerate(open_items(members)):
                if most := min(count, model.highs[self._periods[t].shipped] // load):
                    name = label, "in", t + 1
                    amounts[t] = amount = model.variable(
                        most, hinted[t] // load, branched=is_whole or load > 1, name=name
                    )
                    self._units[t][amount] = load
                    if shares:
                        self._shared[t][amount] = load
                    else:
                        self._own[t][amount] = self._instance.vehicles_for(load)
            model.begin(f"deadline_{label}")
            self.streams.append(Stream(members, load, amounts, {}))
            serve_in_turn(model, self.streams[-1], [made // load for made in self._makeable])
            self.by_size += [(load, amounts)] if is_whole else []

    def ship_separately(self, terms: ShippingTerms, label: str) -> None:
        """Constraints (7) and (12), for an order that is split over vehicles of its own."""
        model, instance, order, capacity = self._model, self._instance, terms.order, self._instance.vehicle_capacity
        model.begin(label)
        least, parts, hired_for = instance.vehicles_for(order.size), {}, {}
        for t in range(terms.earliest - 1, terms.latest):
            if not (most := min(order.size, model.highs[self._periods[t].shipped])):
                continue
            sent = self._hinted[order.id].get(t, 0)
            parts[t] = quantity = model.variable(most, sent, terms.late_cost(t + 1), False, (label, "units", t + 1))
            hired_for[t] = hired = model.variable(
                instance.vehicles_for(most), instance.vehicles_for(sent), name=(label, "vehicles", t + 1)
            )
            model.at_most({quantity: 1, hired: -min(capacity, most)}, 0)
            self._units[t][quantity] = self._own[t][hired] = 1
        quantities, hires = dict.fromkeys(parts.values(), 1), dict.fromkeys(hired_for.values(), 1)
        model.equal(quantities, order.size)
        if least > 1 and order.size % capacity:
            _place_empty_room(model, capacity, -order.size % capacity, quantities, hires)
        if least == 1 and not model.caps.exceeds("few_order_periods", len(instance.orders) * instance.periods):
            _whole_on_one_vehicle(model, order.size, quantities, hires)
        else:
            model.at_least(hires, least)
        self.streams.append(Stream([(terms, order.size)], 1, parts, {}))
        charge_late_periods(self.streams[-1])
        self.by_size.append((order.size, hired_for))

    def charge_changes(self) -> None:
        """An order that is not marked as changed ships all of each planned part, and so nothing else."""
        model = self._model
        model.begin("as_planned")
        for stream in self.streams:
            if planned := (terms := stream.members[0][0]).planned:
                hint = self._hinted[terms.order.id] != {period - 1: quantity for period, quantity in planned}
                changed = model.variable(1, int(hint), self._instance.whole_charge)
                for period, quantity in planned:
                    shipped = {stream.amounts[period - 1]: 1} if period - 1 in stream.amounts else {}
                    model.at_least(shipped | {changed: quantity // stream.load}, quantity // stream.load)

    def add_up(self, policy: Policy, allows_waste: bool) -> None:
        """Constraints (13) and (15). Where only some orders share vehicles, (10) holds for those vehicles."""
        model, capacity = self._model, self._instance.vehicle_capacity
        model.begin("shipped_total")
        for period, units in zip(self._periods, self._units, strict=True):
            model.equal({period.shipped: -1} | units, 0)
        if shares_vehicles(self._instance, policy):
            return
        model.begin("vehicle_total")
        for period, shared, own in zip(self._periods, self._shared, self._own, strict=True):
            if shared:
                hint = max(0, model.hints[period.vehicles] - model.hinted(own))
                own[fleet := model.variable(model.highs[period.vehicles], hint)] = 1
                model.at_most(shared | {fleet: -min(capacity, model.largest(shared))}, 0)
            may_go_empty = allows_waste and policy is not Policy.NO_CONSOLIDATE_NO_SPLIT
            (model.at_most if may_go_empty else model.equal)({period.vehicles: -1} | own, 0)


def _whole_on_one_vehicle(model: LinearModel, size: int, quantities: Terms, hires: Terms) -> None:
    """Implied: an order that takes no second vehicle travels whole. It shortens proofs, but slows larger models."""
    spare = model.variable(model.largest(hires), model.hinted(hires) - 1)
    model.equal({**hires, spare: -1}, 1)
    for quantity, hired in zip(quantities, hires, strict=True):
        model.at_least({quantity: 1, hired: -size, spare: size}, 0)


def _place_empty_room(model: LinearModel, capacity: int, room: int, quantities: Terms, hires: Terms) -> None:
    """Implied: the `room` that an order leaves empty is in vehicles that it takes, not in a small fraction of one."""
    shares, unplaced = {}, room
    for quantity, hired in zip(quantities, hires, strict=True):
        hint = min(unplaced, capacity * model.hints[hired] - model.hints[quantity])
        shares[share := model.variable(room, hint)], unplaced = 1, unplaced - hint
        model.at_most({quantity: 1, share: 1, hired: -capacity}, 0)
        model.at_most({share: 1, hired: -room}, 0)
    model.equal(shares, room)


def _whole_amounts(amounts: Iterable[float]) -> list[int]:
    """Rounding running totals, not single periods, keeps every whole-number limit on an amount or a total so far."""
    return [after - before for before, after in pairwise([0, *(int(total + 0.4) for total in accumulate(amounts))])]
