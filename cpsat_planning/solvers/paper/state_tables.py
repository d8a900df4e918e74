"""The states of Algorithm 1 and of the staged recursion, and the way back from the last one to a plan.

A period's table is indexed [σ, π, w]: units shipped so far, units made so far, vehicles held.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsat_planning.problem.completion import allocate_by_deadline, plan_without_waste
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.presolve.domains import Domains


class Layer(NamedTuple):
    """A table's extent. σ starts at `first` and moves in steps of `ship_step`; π likewise, in single steps."""

    first: int
    last: int
    held: int

    def shape(self, ship_step: int) -> tuple[int, int, int]:
        return (self.last - self.first) // ship_step + 1, self.last - self.first + 1, self.held + 1


class Step(NamedTuple):
    """One period's data, in the units that the tables count in."""

    capacity: int
    arrivals: int
    due: int
    load: int
    ship_step: int
    full_loads: int


def most_vehicles_held(instance: Instance, policy: Policy) -> int:
    """Lemma 1's W. Corrected: each later period may send a vehicle part full, so D/K alone is too few."""
    part_loads = 0 if policy.full_loads else max(0, instance.periods - 2)
    return min(sum(instance.type2_arrivals), instance.vehicles_for(instance.demand) + part_loads, instance.demand)


class StateTables:
    """Counts in vehicle loads where Section 5.1 allows it, and otherwise in units."""

    def __init__(self, instance: Instance, policy: Policy, domains: Domains | None = None) -> None:
        """Without `domains`, every table has the paper's full extent."""
        self.instance, self.policy = instance, policy
        capacity = instance.vehicle_capacity
        in_loads = policy.full_loads and not any(made % capacity for made in instance.production_capacity)
        self.unit = capacity if in_loads else 1
        load = capacity // self.unit
        self.ship_step = load if policy.full_loads else 1
        demand, due_by = instance.demand // self.unit, [due // self.unit for due in instance.due_by]
        capacities = [min(made // self.unit, demand) for made in instance.production_capacity]
        self.steps = [
            Step(made, arrived, due, load, self.ship_step, int(policy.full_loads))
            for made, arrived, due in zip(capacities, instance.type2_arrivals, due_by, strict=True)
        ]
        if domains is None:
            self.layers = [Layer(0, demand, most_vehicles_held(instance, policy))] * (instance.periods + 1)
            self.vehicles: Sequence[int] = [instance.vehicles_for(instance.demand)] * instance.periods
        else:
            extents = zip(due_by, accumulate(capacities), domains.held, strict=True)
            self.layers = [Layer(0, 0, 0), *(Layer(due, min(made, demand), held) for due, made, held in extents)]
            self.vehicles = domains.vehicles

    def entries(self) -> list[int]:
        shapes = (layer.shape(self.ship_step) for layer in self.layers)
        return [shipped * made * held for shipped, made, held in shapes]

    def costs(self, t: int) -> Components[NDArray[np.int64]]:
        """C1, C2, H and W of period `t`, counted from 0."""
        type1, type2, holding, waiting = (costs[t] for costs in self.instance.whole_costs)
        layer = self.layers[t + 1]
        return Components(
            tabulate(type1, self.vehicles[t]),
            tabulate(type2, self.vehicles[t]),
            tabulate(holding, layer.last - layer.first, self.unit),
            tabulate(waiting, layer.held),
        )

    def trace(self, tables: Sequence[NDArray[np.int64]]) -> Plan:
        """From C(T, D, D, 0) backwards, always to the cheapest predecessor."""
        shipped = made = self.instance.demand // self.unit
        held, totals, type2 = 0, [], []
        for t in reversed(range(self.instance.periods)):
            before, made, held, used = self._predecessor(t, tables[t], shipped, made, held)
            totals.append((shipped - before) * self.unit)
            type2.append(used)
            shipped = before
        return plan_without_waste(
            self.instance, self.policy, allocate_by_deadline(self.instance, totals[::-1]), type2[::-1]
        )

    def _predecessor(self, t: int, table: NDArray[np.int64], shipped: int, made: int, held: int) -> tuple[int, ...]:
        layer, step = self.layers[t], self.steps[t]
        type1, type2, _, _ = self.costs(t)
        least_made = max(made - step.capacity, layer.first)
        window = table[:, least_made - layer.first : made - layer.first + 1]
        options = []
        for row, before in enumerate(range(layer.first, min(shipped, layer.last) + 1, self.ship_step)):
            if (vehicles := -((before - shipped) // step.load)) > self.vehicles[t]:
                continue
            costs = window[row].min(axis=0)
            for used in range(min(vehicles, layer.held + step.arrivals - held) + 1):
                least = max(0, used + held - step.arrivals)
                kept = least + int(costs[least:].argmin())
                options.append((costs[kept] + type1[vehicles - used] + type2[used], row, before, kept, used))
        _, row, before, kept, used = min(options)
        return before, least_made + int(window[row, :, kept].argmin()), kept, used


def tabulate(cost: Cost, high: int, step: int = 1) -> NDArray[np.int64]:
    """The cost at 0, `step`, ..., `high` steps."""
    amounts = np.arange(high + 1, dtype=np.int64) * step
    piece = np.searchsorted(cost.knots, amounts, side="right") - 1
    knots, values, rates = (np.array(column, dtype=np.int64)[piece] for column in (cost.knots, cost.values, cost.rates))
    table: NDArray[np.int64] = values + rates * (amounts - knots)
    return table
