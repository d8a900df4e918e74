"""The method `polynomial`: a network for each polynomial case, and the plan that its flow gives.

docs/proofs.md derives both networks. Their size depends on the number of periods, and not on the size of the numbers.
"""

from collections.abc import Sequence
from importlib import import_module
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.completion import allocate_running_totals, fill_in_turn, plan_without_waste
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.exact.min_cost_flow import NetworkBuilder, optimal_flow
from cpsat_planning.solvers.exact.polynomial_cases import has_unlimited_production, surcharges
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

MOST_ARCS = 4_000_000  # more would take gigabytes, and a quarter of an hour


class Optimum(NamedTuple):
    cost: int
    shipments: Sequence[Shipment]
    type2: Sequence[int]


def prepare() -> None:
    import_module("ortools.graph.python.min_cost_flow")


def run(search: Search) -> None:
    """For an instance against which `why_not_polynomial` has nothing."""
    instance = search.instance
    if (arcs := count_arcs(instance)) > MOST_ARCS:
        raise TooLargeError(f"polynomial would need {arcs:,} arcs, and the limit is {MOST_ARCS:,}; use auto")
    if optimum := route_vehicles(search) if has_unlimited_production(instance) else schedule_lanes(search):
        search.offer(plan_without_waste(instance, search.policy, optimum.shipments, optimum.type2))
        search.raise_bound(optimum.cost, BoundSource.NETWORK_FLOW)


def count_arcs(instance: Instance) -> int:
    """To within a few for each period, and without building the network."""
    arcs, first_lanes = 5 * instance.periods, {0}
    for makeable in () if has_unlimited_production(instance) else reversed(_makeable(instance)):
        first_lanes.add(-makeable % instance.vehicle_capacity)
        arcs += 2 * len(first_lanes)
    return arcs


def route_vehicles(search: Search) -> Optimum | None:
    """With unlimited production. Vehicles flow to the period that sends them, and on to the one that needs them."""
    instance, periods, rates = search.instance, search.instance.periods, _rates(search.instance)
    needed_by = _vehicles_needed_by(instance, search.policy)
    network = NetworkBuilder()
    (source,) = network.add_nodes([0])
    at_hand = network.add_nodes([0] * periods)
    sent = network.add_nodes([before - after for before, after in pairwise([0, *needed_by])])
    network.add_arcs(source, sent, rates.type1)
    network.add_arcs(at_hand, sent, rates.type2)
    network.add_arcs(source, at_hand, 0, [min(arrivals, needed_by[-1]) for arrivals in instance.type2_arrivals])
    network.add_arcs(at_hand[:-1], at_hand[1:], rates.waiting[:-1])
    network.add_arcs(sent[:-1], sent[1:], 0)
    if (flow := optimal_flow(search, network.build())) is None:
        return None
    type1, type2 = flow.flows[:periods], flow.flows[periods : 2 * periods]
    return Optimum(flow.cost, _load(instance, search.policy, list(map(sum, zip(type1, type2, strict=True)))), type2)


def _vehicles_needed_by(instance: Instance, policy: Policy) -> list[int]:
    if policy.shares_vehicles:
        return [instance.vehicles_for(due) for due in instance.due_by]
    needed = [0] * instance.periods
    for order in instance.orders:
        needed[order.deadline - 1] += instance.vehicles_for(order.size)
    return list(accumulate(needed))


def _load(instance: Instance, policy: Policy, vehicles: Sequence[int]) -> list[Shipment]:
    """Fills each period's vehicles with the orders that are due first."""
    load = instance.vehicle_capacity
    if policy.shares_vehicles:
        return allocate_running_totals(instance, (min(instance.demand, load * sent) for sent in accumulate(vehicles)))
    by_deadline = sorted(instance.orders, key=lambda order: order.deadline)
    left, shipments = {order.id: order.size for order in instance.orders}, []
    for order, period, count in fill_in_turn(((o.id, instance.vehicles_for(o.size)) for o in by_deadline), vehicles):
        shipments.append(Shipment(order, period, min(left[order], count * load)))
        left[order] -= shipments[-1].quantity
    return shipments


def schedule_lanes(search: Search, has_all_lanes: bool = True) -> Optimum | None:
    """Problem 5 as a system of differences, which is the dual of a flow.

    Each node is a running total, and its supply is that total's coefficient in the cost. An arc from i to j of cost c
    says that total j is at most total i plus c. If the arc has a capacity, any excess is allowed at that price a unit.
    Without `has_all_lanes` the answer is wrong, which serves as a control.
    """
    instance, rates, surcharge = search.instance, _rates(search.instance), surcharges(search.instance)
    load, makeable = instance.vehicle_capacity, _makeable(instance)
    loads, type2_rates = instance.demand // load, [one - more for one, more in zip(rates.type1, surcharge, strict=True)]
    steps = [now - later for now, later in pairwise([*type2_rates, 0])]
    network = NetworkBuilder()
    (zero,) = network.add_nodes([0])
    sent = network.add_nodes([c - w - load * h for c, w, h in zip(steps, rates.waiting, rates.holding, strict=True)])
    sent_or_held = network.add_nodes(rates.waiting)
    network.add_arcs(sent, [zero, *sent[:-1]], 0)
    network.add_arcs(sent, zero, [-(due // load) for due in instance.due_by])
    network.add_arcs(zero, sent, [min(loads, units // load) for units in makeable])
    network.add_arcs(sent_or_held, sent, 0)
    arrivals = [min(loads, arriving) for arriving in instance.type2_arrivals]
    network.add_arcs([zero, *sent_or_held[:-1]], sent_or_held, arrivals, surcharge)

    # Lanes whose capacities agree from period t on share one node there, for the units made in each of them.
    later_lanes = later_made = np.zeros(1, np.int64)
    for t in reversed(range(instance.periods)):
        first_lanes = np.union1d(later_lanes, [-makeable[t] % load * has_all_lanes])
        made = network.add_nodes([rates.holding[t] * count for count in np.diff(first_lanes, append=load).tolist()])
        network.add_arcs(made, sent[t], 0)
        if t + 1 < instance.periods:
            capacities = (makeable[t + 1] + first_lanes) // load - (makeable[t] + first_lanes) // load
            network.add_arcs(made, later_made[np.searchsorted(later_lanes, first_lanes, "right") - 1], capacities)
        later_lanes, later_made = first_lanes, made

    if (flow := optimal_flow(search, network.build())) is None:
        return None
    totals = [[flow.potentials[node] - flow.potentials[zero] for node in nodes] for nodes in (sent, sent_or_held)]
    shipments = allocate_running_totals(instance, (load * total for total in totals[0]))
    return Optimum(-flow.cost, shipments, _type2_sent(instance, *totals))


def _type2_sent(instance: Instance, sent: Sequence[int], sent_or_held: Sequence[int]) -> list[int]:
    """The network lets Type I vehicles wait. Here they are hired when they leave, after the Type II at hand."""
    type2, held = [], 0
    for (before, after), total, arrivals in zip(
        pairwise([0, *sent]), sent_or_held, instance.type2_arrivals, strict=True
    ):
        type2.append(min(after - before, held + arrivals))
        held = min(total - after, held + arrivals - type2[-1])
    return type2


def _makeable(instance: Instance) -> list[int]:
    """Running totals of the capacities, each cut to all that is ordered."""
    return list(accumulate(min(capacity, instance.demand) for capacity in instance.production_capacity))


def _rates(instance: Instance) -> Components[list[int]]:
    return Components(*([cost.rates[0] for cost in costs] for costs in instance.whole_costs))
