"""One state that stands in for all large stocks and fleets, so that a dual bound takes time linear in T.

On a long horizon the gap is worth many periods' cost, so hardly any stock or number of held vehicles can be ruled out.
The tables then stop at a few periods' worth. A period that starts or ends beyond them has its two balances, of stock
and of Type II vehicles, relaxed at fixed prices. That costs the bound something, but ending beyond the tables costs a
path more, in holding or waiting, and so the cheapest path seldom does.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpsat_planning.problem.cost import Cost
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.lagrangian import corner_tables
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import Multipliers
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import Overflow
from cpsat_planning.solvers.jit.decorators import Floats
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search

_PRICES_TRIED = 12


class PricedPeriods:
    """The periods of the Lagrangian relaxation, with both balances relaxed. `domains` hold all plans that matter."""

    def __init__(self, search: Search, items: Items, multipliers: Multipliers, domains: Domains) -> None:
        instance, costs = search.instance, search.instance.whole_costs
        self.search, self.items, self.multipliers, self.domains = search, items, multipliers, domains
        self._type1, self._type2 = corner_tables(costs.type1, domains.type1), corner_tables(costs.type2, domains.type2)
        self._last_rates = [np.array([cost.rates[-1] for cost in costs], float) for costs in (costs.type1, costs.type2)]
        self._vehicles = items.rooms / instance.vehicle_capacity
        self._open = np.searchsorted(-items.latest, -np.arange(instance.periods), side="right")
        self._supplies = np.array([instance.type2_arrivals, instance.unit_supply], float)

    def steps(self, vehicle_price: float, unit_price: float) -> Floats:
        """For each period, the least that it can cost net of the multipliers and of these prices, neither negative.

        A third price, of a vehicle sent, separates hiring from loading. Any value at least the credit would do.
        """
        items, credits, (type1, type2) = self.items, self.multipliers.credits, self._last_rates
        sent = np.maximum(credits, np.minimum(type1, type2 + vehicle_price))
        steps = _least_net(*self._type1, sent) + _least_net(*self._type2, sent - vehicle_price)
        self.search.spend(rates.CALL + rates.PERIOD * len(steps) + 4 * rates.ADDITION * self._open.sum())
        worth, differ = self.multipliers.items - unit_price * items.loads, items.differ_by_period
        for t, count in enumerate(self._open):
            profits = worth[:count] - (sent[t] - credits[t]) * self._vehicles[:count]
            profits -= items.shipping_costs(t)[:count] if differ else 0
            steps[t] -= np.maximum(0, profits) @ items.counts[:count]
        return np.asarray(steps - np.array([vehicle_price, unit_price]) @ self._supplies)

    def best_prices(self) -> tuple[float, float]:
        """The prices at which the periods lose least, by a search along each in turn. The sum is concave in them."""
        dearest, count = max(1.0, float(self._last_rates[0].max())), _PRICES_TRIED
        vehicle_price, unit_price = dearest / 2, 0.0
        for _ in range(2):
            units = np.geomspace(0.01, 1, count) * dearest / self.search.instance.vehicle_capacity
            unit_price = max(units, key=lambda price: self.steps(vehicle_price, price).sum())
            vehicle_price = max(np.linspace(0, dearest, count), key=lambda price: self.steps(price, unit_price).sum())
        return float(vehicle_price), float(unit_price)

    def capped(self, vehicle_price: float, unit_price: float, penalty: float) -> tuple[Domains, Overflow]:
        """Domains cut where holding or waiting costs a period `penalty`, and the overflow that covers the rest."""
        instance, domains, costs = self.search.instance, self.domains, self.search.instance.whole_costs
        stock, stocked = _cut(costs.holding, domains.stock, penalty)
        held, waited = _cut(costs.waiting, domains.held, penalty)
        idle_stock, idle_fleet = (
            np.array([cost.values[0] for cost in each]) for each in (costs.holding, costs.waiting)
        )
        shipped = np.minimum(domains.shipped, np.add(instance.unit_supply, [0, *stock[:-1]]))
        shares = self.search.fleet_policy.shares_vehicles
        vehicles = np.minimum(domains.vehicles, -(-shipped // instance.vehicle_capacity) if shares else shipped)
        within = replace(domains, stock=stock, held=held, shipped=shipped.tolist(), vehicles=vehicles.tolist())
        # guard: overflow-covers-stock, overflow-covers-held-vehicles
        penalties = np.minimum(stocked + idle_fleet, waited + idle_stock)
        return within, Overflow(self.steps(vehicle_price, unit_price), penalties, vehicle_price, unit_price)


def _least_net(amounts: Floats, costs: Floats, prices: Floats) -> Floats:
    return np.asarray((costs - prices[:, None] * amounts).min(axis=1))


def _cut(costs: Sequence[Cost], highs: Sequence[int], penalty: float) -> tuple[list[int], Floats]:
    """For each period, the most that adds less than `penalty`, and the least cost beyond it within `highs`."""
    caps = [
        max(0, bisect_left(range(high + 1), cost.values[0] + penalty, key=cost.units) - 1)
        for cost, high in zip(costs, highs, strict=True)
    ]
    beyond = [cost.units(cap + 1) if cap < high else np.inf for cost, cap, high in zip(costs, caps, highs, strict=True)]
    return caps, np.array(beyond, float)
