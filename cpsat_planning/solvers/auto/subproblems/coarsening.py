"""Problem 1 in coarser units: a relaxation whose numbers are small enough to trust a MIP solver with.

Round a plan's running totals of units made and shipped down to whole coarse units. Each period then makes and ships no
more than its old amounts rounded up, and a stock of i coarse units stands for more than i − 1 of them. So the rounded
plan fits the coarse instance, on the same vehicles and at no higher cost.

The orders form one chain, so they are just three running totals: the units that may have gone, are due, and must have
gone. Those are rounded down too. A backlog of b coarse units stands for more than b − 1, so one less is due.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate, pairwise

from cpsat_planning.problem.completion import allocate_running_totals, plan_without_waste
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.plan import Plan, shipped_per_period
from cpsat_planning.problem.policy import Policy


@dataclass(frozen=True)
class Coarsening:
    """A unit of `coarse` is `unit` units of `fine`. `money` times its optimum is at most the optimum of `fine`."""

    fine: Instance
    coarse: Instance
    unit: int
    money: int

    def coarse_plan(self, plan: Plan) -> Plan:
        """The plan with its running totals rounded down."""
        totals = accumulate(shipped_per_period(self.fine, plan.shipments))
        return _plan_of(self.coarse, (total // self.unit for total in totals), plan)

    def fine_plan(self, plan: Plan) -> Plan:
        """A plan with about the same totals, and on the same vehicles wherever those can carry what is due."""
        fine, shipped = self.fine, shipped_per_period(self.coarse, plan.shipments)
        room = [fine.vehicle_capacity * (row.type1 + row.type2) for row in plan.periods]
        most, ready = [0], map(min, accumulate(fine.unit_supply), fine.released_by)
        for carried, made, due in zip(room, ready, fine.required_by, strict=True):
            most.append(max(due, min(most[-1] + carried, made)))
        totals, wanted = [fine.demand], [self.unit * total for total in accumulate(shipped)]
        for t in range(fine.periods - 1, 0, -1):
            totals.append(min(max(wanted[t - 1], fine.required_by[t - 1], totals[-1] - room[t]), most[t], totals[-1]))
        return _plan_of(fine, reversed(totals), plan)


def coarsen(instance: Instance, unit: int, highest_rate: int) -> Coarsening:
    """`unit` is at most the demand. Money is counted in the least power of ten that keeps to `highest_rate`."""
    costs = instance.whole_costs
    costs = costs._replace(holding=_each(costs.holding, lambda cost: _per_coarse_unit(cost, unit)))
    money, rate = 1, max(max(cost.rates) for component in costs for cost in component)
    late_rate = instance.terms[0].late_rate * unit * instance.has_soft_deadlines
    while max(rate, late_rate) // money > highest_rate:
        money *= 10
    storage = instance.storage_capacity and tuple(-(-most // unit) for most in instance.storage_capacity)
    coarse = replace(
        instance,
        # guard: coarse-load-rounds-up
        vehicle_capacity=-(-instance.vehicle_capacity // unit),
        # guard: coarse-capacity-rounds-up
        production_capacity=tuple(-(-capacity // unit) for capacity in instance.unit_supply),
        orders=tuple(_coarse_orders(instance, unit)),
        costs=Components(*(_each(component, lambda cost: _rounded_down(cost, money)) for component in costs)),
        lateness=Decimal(late_rate // money) if instance.has_soft_deadlines else None,
        storage_capacity=storage,
        opening_stock=0,  # it is more capacity instead, which need not be used
        max_early=None,
    )
    return Coarsening(instance, coarse, unit, money)


def _coarse_orders(instance: Instance, unit: int) -> Iterator[Order]:
    """One for each stretch of units with the same dates."""
    required, released = (
        [total // unit for total in totals] for totals in (instance.required_by, instance.released_by)
    )
    due = required
    if instance.has_soft_deadlines:
        # guard: coarse-backlog-is-charged-least
        due = [max(least, total // unit - 1) for least, total in zip(required, instance.due_by, strict=True)]
        # Or the capacities' rounding would add up, and clear the backlog too soon.
        released = [
            min(most, made // unit) for most, made in zip(released, accumulate(instance.unit_supply), strict=True)
        ]
    for start, end in pairwise(sorted({0, *required, *due, *released})):
        earliest, deadline, latest = (bisect_left(totals, end) + 1 for totals in (released, due, required))
        window = {"earliest": earliest, "latest": latest} if instance.has_variant_keys else {}
        yield Order(str(end), end - start, deadline, **window)


def unit_for(instance: Instance, load: int) -> int:
    """A unit of which a vehicle holds from half of `load` up to `load`, and which adds least to its capacity."""
    capacity = instance.vehicle_capacity
    return min((-(-capacity // units) for units in range(load, load // 2, -1)), key=lambda unit: -capacity % unit)


def _plan_of(instance: Instance, totals: Iterable[int], like: Plan) -> Plan:
    """From the running totals shipped, with the Type II vehicles of `like`."""
    shipments = allocate_running_totals(instance, totals)
    return plan_without_waste(instance, Policy.CONSOLIDATE_SPLIT, shipments, [row.type2 for row in like.periods])


def _each(costs: Iterable[Cost], convert: Callable[[Cost], Cost]) -> tuple[Cost, ...]:
    return tuple(map(convert, costs))


def _per_coarse_unit(cost: Cost, unit: int) -> Cost:
    """For each coarse stock, the cost of the least stock that can round to it."""

    def least(stock: int) -> int:
        return cost.units(max(0, (stock - 1) * unit + 1))  # guard: coarse-stock-is-charged-least

    bends = sorted({max(0, (knot - 1) // unit + step) for knot in cost.knots for step in (1, 2)} | {0})
    return Cost.from_pieces(cost.values[0], ((stock, least(stock + 1) - least(stock)) for stock in bends))


def _rounded_down(cost: Cost, money: int) -> Cost:
    return Cost.from_pieces(
        cost.values[0] // money, zip(cost.knots, (rate // money for rate in cost.rates), strict=True)
    )
