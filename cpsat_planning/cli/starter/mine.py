"""Two methods of your own. Edit them, and run the experiment again: only their runs are repeated."""

import random
from typing import Any

from cpsat_planning import InputError, Instance, Plan, Shipment, complete_plan


def last_minute(instance: Instance, problem: int, run: Any) -> Plan:
    """Ships each order whole, at its deadline. `complete_plan` adds the cheapest production and vehicles."""
    return complete_plan(instance, problem, [Shipment(o.id, o.deadline, o.size) for o in instance.orders])


def hill_climb(instance: Instance, problem: int, run: Any) -> None:
    """Moves one order to another period at a time, and keeps the move unless it costs more."""
    chance = random.Random(run.seed)
    shipments = [Shipment(order.id, order.deadline, order.size) for order in instance.orders]
    best = run.offer(complete_plan(instance, problem, shipments))  # checks and keeps the plan, and gives its cost
    while run.remaining and run.counters["moves"] < run.parameters.get("moves", 100):
        run.counters["moves"] += 1  # stored with the run, and can be plotted
        index, moved = chance.randrange(len(shipments)), shipments.copy()
        moved[index] = moved[index]._replace(period=chance.randint(1, instance.orders[index].deadline))
        try:
            cost = run.offer(complete_plan(instance, problem, moved))
        except InputError:  # the units cannot be made that early
            continue
        if cost <= best:
            best, shipments = cost, moved
