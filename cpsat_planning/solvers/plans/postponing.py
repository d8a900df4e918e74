"""Moves shipments later for as long as the cost does not rise, so that no order ships early for nothing.

A move takes one part of an order, or all its parts before some period, to a period up to its deadline. It is priced
with the cheapest production and vehicles for the shipments that result. A first round, which finds most moves, keeps
the Type II vehicles where they are.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, cycle, takewhile

from cpsat_planning.problem.checker import check, price
from cpsat_planning.problem.completion import least_carried, plan_without_waste, without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, Shipment, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.change_charges import parts_by_order
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.plans.fleet_costs import Changes, FixedFleet, FleetCosts, exact_fleet

POSTPONING = "postponing"
_SECONDS, _SECONDS_AN_ORDER, _MOST_SHARE = 0.1, 8e-4, 0.08


def seconds_to_postpone(instance: Instance, time_limit: float) -> float:
    """What is kept back of a time limit."""
    return min(_SECONDS + _SECONDS_AN_ORDER * len(instance.orders), _MOST_SHARE * time_limit)


def postpone(
    instance: Instance, policy: Policy, plan: Plan, is_time_up: Callable[[], bool], most_held: Sequence[int] = ()
) -> tuple[Plan, bool]:
    """A plan that costs no more, and whether every move was tried on it.

    `most_held` speeds it up, if it is known that no such plan holds more vehicles than that in each period.
    """
    quick = _Ledger(instance, policy, plan, FixedFleet(instance, without_waste(instance, policy, plan)))
    if not quick.make_free_moves(is_time_up):
        return quick.plan(), False
    if not any(map(quick.is_early, instance.terms)):
        return quick.plan(), True
    plan = quick.plan()
    if (fleet := exact_fleet(instance, without_waste(instance, policy, plan), most_held)) is None:
        return plan, False
    exact = _Ledger(instance, policy, plan, fleet)
    exact.hire_anew()
    is_complete = exact.make_free_moves(is_time_up)
    return exact.plan(), is_complete


class _Ledger:
    """A plan's shipments, with what they take in each period. Periods count from 0."""

    def __init__(self, instance: Instance, policy: Policy, plan: Plan, fleet: FixedFleet | FleetCosts) -> None:
        self._instance, self._policy, self._fleet = instance, policy, fleet
        self._plan: Plan | None = plan
        self.parts = {
            order: {t - 1: units for t, units in own} for order, own in parts_by_order(plan.shipments).items()
        }
        self._dear_moves: set[Changes] = set()
        self._savings: dict[int, int] = {}
        self._shipped = shipped_per_period(instance, plan.shipments)
        self._gone, self._needed = list(accumulate(self._shipped)), least_carried(self._shipped, instance.unit_supply)
        self._shared = shipped_per_period(
            instance, (s for s in plan.shipments if self._shares(instance.terms_by_id[s.order]))
        )

    def make_free_moves(self, is_time_up: Callable[[], bool]) -> bool:
        """Returns whether none is left. It goes round the early orders until a whole round has moved none."""
        early = [terms for terms in self._instance.terms if self.is_early(terms)]
        early.sort(key=lambda terms: -min(self.parts[terms.order.id]))
        unmoved = 0
        for terms in cycle(early):
            if unmoved == len(early):
                break
            if is_time_up():
                return False
            unmoved = 0 if any(self.move_if_free(terms, *move) for move in self.moves(terms)) else unmoved + 1
        return True

    def hire_anew(self) -> None:
        """Moves are priced against the fleet's own choice of vehicles, so the plan takes that where it is cheaper."""
        before, self._plan = self.plan(), None
        is_cheaper = sum(price(self._instance, self.plan())) < sum(price(self._instance, before))
        if not is_cheaper or (self._instance.rules and not self._keeps_own_rules(before)):
            self._plan = before

    def is_early(self, terms: ShippingTerms) -> bool:
        """An order that ships as it was planned before is left alone."""
        parts = self.parts[terms.order.id]
        return min(parts) + 1 < terms.order.deadline and parts != {t - 1: units for t, units in terms.planned}

    def moves(self, terms: ShippingTerms) -> Iterator[tuple[Sequence[int], int]]:
        """The latest targets first."""
        periods = sorted(self.parts[terms.order.id])
        for target in range(terms.order.deadline - 1, periods[0], -1):
            sources = [t for t in periods if t < target]
            yield sources, target
            yield from (([t], target) for t in sources if len(sources) > 1)

    def move_if_free(self, terms: ShippingTerms, sources: Sequence[int], target: int) -> bool:
        instance, parts, shares = self._instance, self.parts[terms.order.id], self._shares(terms)
        moved = {t: -parts[t] for t in sources}
        moved[target], fleet = -sum(moved.values()), instance.vehicles_for
        loads = {t: self._shared[t] if shares else parts.get(t, 0) for t in moved}
        changes = tuple((t, fleet(loads[t] + units) - fleet(loads[t])) for t, units in moved.items())
        if (
            instance.dispatch_capacity
            and self._fleet.vehicles[target] + changes[-1][1] > instance.dispatch_capacity[target]
        ):
            return False
        if (move := (*moved.items(), *changes)) in self._dear_moves:
            return False
        hiring = self._fleet.change_in_cost(tuple(change for change in changes[:-1] if change[1]), *changes[-1])
        holding, needed = (math.inf, {}) if hiring > self._most_saved(sources[0]) else self._holding_change(moved)
        if holding + hiring > 0:
            self._dear_moves.add(move)
            return False
        before = self.plan() if instance.rules else None
        undone = {t: self._needed[t] for t in needed}
        self._apply(terms, moved, changes, needed)
        if before and not self._keeps_own_rules(before):
            self._apply(
                terms, {t: -units for t, units in moved.items()}, tuple((t, -more) for t, more in changes), undone
            )
            self._plan = before
            return False
        return True

    def plan(self) -> Plan:
        if self._plan is None:
            shipments = (Shipment(order, t + 1, units) for order, own in self.parts.items() for t, units in own.items())
            self._plan = plan_without_waste(self._instance, self._policy, shipments, self._fleet.type2_use())
        return self._plan

    def _shares(self, terms: ShippingTerms) -> bool:
        return self._policy.consolidates and terms.may_share

    def _keeps_own_rules(self, before: Plan) -> bool:
        instance, plan = self._instance, self.plan()
        return sum(price(instance, plan)) <= sum(price(instance, before)) and check(instance, self._policy, plan).valid

    def _most_saved(self, first: int) -> int:
        """By a move from this period: the cost of the stock that is built up for it. Later stock can only grow."""
        if first not in self._savings:
            costs, run = self._instance.whole_costs.holding, takewhile(self._needed.__getitem__, reversed(range(first)))
            self._savings[first] = sum(costs[t].units(self._needed[t]) - costs[t].units(0) for t in run)
        return self._savings[first]

    def _holding_change(self, moved: Mapping[int, int]) -> tuple[float, dict[int, int]]:
        """Also the stock that each period would need. It is infinite if storage forbids that."""
        instance, first, t = self._instance, min(moved), max(moved)
        costs, supply, storage = instance.whole_costs.holding, instance.unit_supply, instance.storage_capacity
        change, delayed, carried, needed = 0, 0, self._needed[t], {}
        while t and (t >= first or carried != self._needed[t]):
            carried = max(0, carried + self._shipped[t] + moved.get(t, 0) - supply[t])
            delayed, t = delayed + moved.get(t, 0), t - 1
            left, needed[t] = instance.opening_stock - self._gone[t], carried
            old, new = max(self._needed[t], left), max(carried, left + delayed)
            if new != old:
                if storage and new > storage[t]:
                    return math.inf, needed
                change += costs[t].units(new) - costs[t].units(old)
        return change, needed

    def _apply(
        self, terms: ShippingTerms, moved: Mapping[int, int], changes: Changes, needed: Mapping[int, int]
    ) -> None:
        parts, self._plan = self.parts[terms.order.id], None
        for t, units in moved.items():
            if left := parts.pop(t, 0) + units:
                parts[t] = left
            self._shipped[t] += units
            self._shared[t] += units * self._shares(terms)
        for t in range(min(moved), max(moved)):
            self._gone[t] = self._shipped[t] + (self._gone[t - 1] if t else 0)
        for t, stock in needed.items():
            self._needed[t] = stock
        self._fleet.apply(changes)
        self._dear_moves.clear()
        self._savings.clear()
