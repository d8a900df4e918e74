"""Follows a search with a valid plan in hand, the *witness*, as SCIP does with its debug solution."""

import math
import random
from collections.abc import Iterator

from cpsat_planning.problem.checker import check, price
from cpsat_planning.problem.completion import plan_without_waste, without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, shipped_per_period
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Observer, Search

_NEIGHBOURS = 20
_RELAXATIONS = (BoundSource.LINEAR_RELAXATION, BoundSource.LAGRANGIAN_RELAXATION)


class Witness(Observer):
    """The audited search keeps the plan that it has, which must be dearer than the witness.

    So no step may rule the witness out, and the search goes on after a tight bound. A cheaper plan that it finds
    becomes the witness. `faults` has a sentence for each bound above the witness, and each domain without it.
    """

    def __init__(self, search: Search, plan: Plan) -> None:
        self.search, self.plan, self.cost = search, plan, sum(price(search.instance, plan))
        self.faults: list[str] = []
        self.sources: set[BoundSource] = set()
        self._bounds: list[tuple[int, BoundSource]] = []
        self._views: dict[Search, tuple[Plan, Plan, float]] = {}
        search.observer = self

    def keeps(self, search: Search, plan: Plan, cost: int) -> bool:
        if search is self.search and cost < self.cost:
            self.plan, self.cost = plan, cost
            self._judge_bounds()
        return search is not self.search

    def on_bound(self, search: Search, bound: int, source: BoundSource) -> None:
        """A related search of the same instance solves a relaxation, so its bounds are judged too.

        One of a relaxed instance passes its bounds on, and they are judged then.
        """
        if search.instance is self.search.instance:
            self.sources.add(source)
            self._bounds.append((bound, source))
            self._judge_bounds()
            if search is self.search and bound >= self.cost and source not in _RELAXATIONS:
                search.stop()  # an exact search has ended, and would only be repeated

    def on_domains(self, search: Search, domains: Domains) -> None:
        """A related search may have a cheaper plan of its relaxation, and then has the right to drop the witness.

        The witness's stock includes what is left of the opening stock, which the limits must therefore cover.
        """
        plan, cost = self._seen_by(search)
        if math.isinf(cost) or (search.cost is not None and search.cost < cost):
            return
        shipped, (_, _, stock, type1, type2, held) = (
            shipped_per_period(search.instance, plan.shipments),
            zip(*plan.periods, strict=True),
        )
        needs = Domains(shipped, stock, [row.type1 + row.type2 for row in plan.periods], type1, type2, held)
        for name, amounts in vars(needs).items():
            for period, (amount, most) in enumerate(zip(amounts, getattr(domains, name), strict=True), start=1):
                if amount > most:
                    self._report(f"`{name}` is limited to {most} in period {period}, but the witness has {amount}")
                    return

    def _seen_by(self, search: Search) -> tuple[Plan, float]:
        """The witness without waste, and its cost there. That is infinite in a search that is no relaxation."""
        seen = self._views.get(search)
        if seen is None or seen[0] is not self.plan:
            witness = plan = self.plan
            cost = math.inf
            if list(map(tuple, search.instance.orders)) == list(map(tuple, self.search.instance.orders)):
                plan = without_waste(search.instance, search.policy, witness)
                is_valid = search.instance is self.search.instance or check(search.instance, search.policy, plan).valid
                cost = sum(price(search.instance, plan)) if is_valid else cost
            seen = self._views[search] = witness, plan, cost
        return seen[1:]

    def _judge_bounds(self) -> None:
        bound, source = max(self._bounds, default=(0, BoundSource.TRIVIAL))
        if bound > self.cost:
            self._report(f"the bound {bound}, from {source}, is above the witness's cost of {self.cost}")

    def _report(self, fault: str) -> None:
        self.faults.append(fault)
        self.search.stop()


def slightly_dearer(instance: Instance, policy: Policy, plan: Plan, chance: random.Random) -> Plan | None:
    """The cheapest of some neighbours of the plan that cost more than it, or None if none does."""
    cost = sum(price(instance, plan))
    priced = [(sum(price(instance, each)), each) for each in _neighbours(instance, policy, plan, chance)]
    dearer = (each for more, each in sorted(priced, key=lambda pair: pair[0]) if more > cost)
    return next((each for each in dearer if check(instance, policy, each).valid), None)


def _neighbours(instance: Instance, policy: Policy, plan: Plan, chance: random.Random) -> Iterator[Plan]:
    """Each moves one shipment, or a part of it, to the period before or after, or does without a Type II vehicle."""
    for _ in range(_NEIGHBOURS):
        shipments, type2 = list(plan.shipments), [row.type2 for row in plan.periods]
        if any(type2) and chance.random() < 0.2:
            type2[chance.choice([t for t, used in enumerate(type2) if used])] -= 1
        else:
            whole = shipments.pop(chance.randrange(len(shipments)))
            step = whole.quantity if not policy.splits else instance.vehicle_capacity if policy.full_loads else 1
            moved = chance.choice((step, whole.quantity))
            period = min(instance.periods, max(1, whole.period + chance.choice((-1, 1))))
            shipments += [
                whole._replace(quantity=whole.quantity - moved),
                whole._replace(period=period, quantity=moved),
            ]
        yield plan_without_waste(instance, policy, shipments, type2)
