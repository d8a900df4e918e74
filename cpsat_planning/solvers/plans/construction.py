"""Plans built without search, so that there is always one unless limits or own rules stand in the way."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate

from cpsat_planning.problem.chains import in_sequence, pools_orders, room_for
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import allocate_running_totals, plan_without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, merge_shipments, vehicles_needed
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.plans.as_planned import ship_as_planned
from cpsat_planning.solvers.runtime.search import Search


def construct(search: Search, always_all: bool = False) -> None:
    """Offers the search a few simple plans; if its time is up, only the first, unless `always_all`.

    With limits or own rules, all of them may break one.
    """
    for plan in simple_plans(search.instance, search.policy):
        with search.meter.step("construction"):
            search.consider(plan)
        if search.done and search.plan and not always_all:
            break


def simple_plans(instance: Instance, policy: Policy) -> Iterator[Plan]:
    """At least one is valid whenever any plan is, unless the instance has limits or own rules."""
    makers = [ship_at_deadlines, ship_when_made, *([_ship_loads_late] if pools_orders(instance, policy) else [])]
    makers = [ship_as_planned, *makers] if instance.commitments else makers
    makers += [_ship_by_latest_periods] if instance.has_soft_deadlines else []
    makers += [ship_within_limits] if instance.storage_capacity or instance.dispatch_capacity else []
    return (hire_vehicles(instance, policy, make(instance, policy)) for make in makers)


def breaks_only_limits(search: Search, plan: Plan) -> int:
    """How often it breaks those on storage and dispatch, or 0 if it breaks anything else."""
    rules = [violation.rule for violation in search.judge(plan)]
    return len(rules) if set(rules) <= {STORAGE.rule, DISPATCH.rule} else 0


def ship_at_deadlines(instance: Instance, policy: Policy | None = None) -> list[Shipment]:
    """An order with a soft deadline ships as soon after it as it is made."""
    if not instance.has_soft_deadlines:
        return [Shipment(order.id, order.deadline, order.size) for order in instance.orders]
    return _ship_in_turn(instance, in_sequence(instance.terms), waits=True)


def _ship_by_latest_periods(instance: Instance, policy: Policy) -> list[Shipment]:
    return _ship_in_turn(instance, sorted(in_sequence(instance.terms), key=lambda terms: terms.latest), waits=True)


def ship_when_made(instance: Instance, policy: Policy) -> list[Shipment]:
    """Produce flat out in deadline order, and ship without delay."""
    if not pools_orders(instance, policy):
        return _ship_in_turn(instance, in_sequence(instance.terms), waits=False)
    step, ready = instance.vehicle_capacity if policy.full_loads else 1, accumulate(instance.unit_supply)
    return allocate_running_totals(instance, [total - total % step for total in map(min, ready, instance.released_by)])


def _ship_in_turn(instance: Instance, sequence: Sequence[ShippingTerms], waits: bool) -> list[Shipment]:
    """Whole orders, made flat out in this sequence. If it `waits`, none ships before its deadline."""
    made, finished = list(accumulate(instance.unit_supply)), accumulate(terms.order.size for terms in sequence)
    return [
        Shipment(order.id, max(bisect_left(made, total) + 1, earliest, order.deadline * waits), order.size)
        for (order, earliest, *_), total in zip(sequence, finished, strict=True)
    ]


def _ship_loads_late(instance: Instance, policy: Policy) -> list[Shipment]:
    """Produce as late as possible, and send each vehicle once it is full or something on it is due."""
    step = instance.vehicle_capacity if policy.full_loads else 1
    most = [total - total % step for total in map(min, accumulate(instance.unit_supply), instance.released_by)]
    due_by = list(map(min, instance.due_by, most))
    made = due_by.copy()
    for t in range(instance.periods - 1, 0, -1):
        made[t - 1] = max(made[t - 1], made[t] - instance.production_capacity[t])
    totals = [0]
    for ready, due in zip(map(min, made, instance.released_by), due_by, strict=True):
        full = ready - (ready - totals[-1]) % instance.vehicle_capacity
        totals.append(full if full >= due else ready)
    return allocate_running_totals(instance, totals[1:])


def ship_within_limits(instance: Instance, policy: Policy, planned: Mapping[str, int] | None = None) -> list[Shipment]:
    """Produce what can be shipped or stored, and always ship the most urgent whole orders that the dock can take.

    With `planned` periods, no order ships before its own, and of those that wait, the dearest to delay go first.
    """
    starts, shipments, at_hand = planned or {}, [], 0
    waiting = sorted(instance.terms, key=lambda terms: (terms.latest, terms.order.deadline))
    if planned:
        waiting.sort(key=lambda terms: -terms.late_rate * terms.order.size / room_for(instance, policy, terms))
    docks = instance.dispatch_capacity or [instance.demand] * instance.periods
    stores = instance.storage_capacity or [instance.demand] * instance.periods
    for period, (made, vehicles, store) in enumerate(zip(instance.unit_supply, docks, stores, strict=True), start=1):
        at_hand, room, later = at_hand + made, vehicles * instance.vehicle_capacity, []
        for terms in sorted(waiting, key=lambda terms: terms.latest > period):
            size, needed = terms.order.size, room_for(instance, policy, terms)
            if terms.latest == period or (
                starts.get(terms.order.id, terms.earliest) <= period and size <= at_hand and needed <= room
            ):
                shipments.append(Shipment(terms.order.id, period, size))
                at_hand, room = at_hand - size, room - needed
            else:
                later.append(terms)
        waiting, at_hand = later, min(at_hand, store)
    return shipments


def hire_vehicles(instance: Instance, policy: Policy, shipments: Iterable[Shipment], *others: Sequence[int]) -> Plan:
    """Carries given shipments on Type II with waiting, without, not at all or as in `others`: the cheapest of those."""
    merged = merge_shipments(shipments)
    needs = vehicles_needed(instance, policy, merged)
    choices = {tuple(_type2_worth_waiting(instance, needs)), instance.type2_arrivals, (0,) * instance.periods}
    choices.update(map(tuple, others))
    plans = (plan_without_waste(instance, policy, merged, type2) for type2 in sorted(choices))
    return min(plans, key=lambda plan: sum(price(instance, plan)))


def _type2_worth_waiting(instance: Instance, needs: Sequence[int]) -> list[int]:
    """Use the latest arrivals first, for as long as the saving pays for the wait."""
    costs = instance.whole_costs
    waited = [0, *accumulate(cost.units(1) - cost.units(0) for cost in costs.waiting)]
    idle: list[tuple[int, int]] = []
    used = []
    for t, (needed, arrived) in enumerate(zip(needs, instance.type2_arrivals, strict=True)):
        if arrived:
            idle.append((t, arrived))
        saving = costs.type1[t].units(needed) - costs.type2[t].units(needed)
        taken = 0
        while idle and taken < needed and (waited[t] - waited[idle[-1][0]]) * needed < saving:
            since, count = idle.pop()
            more = min(count, needed - taken)
            taken += more
            if count > more:
                idle.append((since, count - more))
        used.append(taken)
    return used
