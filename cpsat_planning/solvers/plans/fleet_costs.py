"""The least cost of sending so many vehicles in each period, kept up to date as a few of those numbers change.

With w vehicles held into period t, `_before[t][w]` is the least cost of the periods before t, and `_after[t][w]` that
of t and all later ones. A change to a few periods is priced by carrying the first over them, to meet the second.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.paper.state_tables import tabulate

Changes: TypeAlias = tuple[tuple[int, int], ...]  # by rising period, from 0: how many more vehicles it sends
_Table: TypeAlias = NDArray[np.float64]  # costs have at most 15 digits, so these are exact


_MOST_ENTRIES = 2_000_000  # in one period's step, and a tenth of those in all tables


def exact_fleet(instance: Instance, plan: Plan, most_held: Sequence[int]) -> "FleetCosts | None":
    """For the plan's vehicles, and for any that later shipments of its units take. None if the tables are too large."""
    vehicles = [row.type1 + row.type2 for row in plan.periods]
    most = sum(vehicles) + instance.periods  # a period may gain a part load
    held = [0, *(min(total, most) for total in accumulate(instance.type2_arrivals[:-1])), 0]
    for t, (limit, row) in enumerate(zip(most_held, plan.periods, strict=False), start=1):
        held[t] = min(held[t], max(limit, row.held))
    uses = min(max(vehicles), max(held) + max(instance.type2_arrivals)) + 1
    is_small = (max(held) + 1) * max(uses, instance.periods / 10) <= _MOST_ENTRIES
    return FleetCosts(instance, vehicles, held) if is_small else None


class FixedFleet:
    """Far quicker, and never too low: each period keeps its Type II vehicles, as far as it still needs them."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._costs, self._type2 = instance.whole_costs, [row.type2 for row in plan.periods]
        self.vehicles = [row.type1 + row.type2 for row in plan.periods]

    def change_in_cost(self, earlier: Changes, last: int, more: int) -> int:
        return sum(self._cost(t, extra) - self._cost(t, 0) for t, extra in (*earlier, (last, more)) if extra)

    def apply(self, changes: Changes) -> None:
        for t, more in changes:
            self.vehicles[t] += more
            self._type2[t] = min(self._type2[t], self.vehicles[t])

    def type2_use(self) -> list[int]:
        return self._type2

    def _cost(self, t: int, more: int) -> int:
        used = min(self._type2[t], sent := self.vehicles[t] + more)
        return self._costs.type1[t].units(sent - used) + self._costs.type2[t].units(used)


class FleetCosts:
    """`most_held` limits the vehicles held into each period, and out of the last."""

    def __init__(self, instance: Instance, vehicles: Sequence[int], most_held: Sequence[int]) -> None:
        self._instance, self.vehicles, self._held = instance, list(vehicles), most_held
        self._waiting = [
            tabulate(cost, most) + 0.0 for cost, most in zip(instance.whole_costs.waiting, self._held[1:], strict=True)
        ]
        self._before, self._after = {0: np.zeros(1)}, {instance.periods: np.zeros(1)}
        self._hires: dict[tuple[int, int], _Table] = {}
        self._least: float | None = None
        self._known: dict[tuple[Changes, int, int], int] = {}
        self._forget(0, instance.periods - 1)

    def change_in_cost(self, earlier: Changes, last: int, more: int) -> int:
        """If the `earlier` periods change, and period `last`, which comes after them, sends `more`."""
        if not (earlier or more):
            return 0
        if (key := (earlier, last, more)) not in self._known:
            self._known[key] = self._work_out(earlier, last, more)
        return self._known[key]

    def _work_out(self, earlier: Changes, last: int, more: int) -> int:
        if (last, more) not in self._met:
            self._met[last, more] = self._step_back(last, self.vehicles[last] + more, self._from(last + 1))
        if self._least is None:
            self._least = float((self._up_to(last) + self._from(last)).min())
        return int((self._carried(earlier, last) + self._met[last, more]).min() - self._least)

    def apply(self, changes: Changes) -> None:
        if changes := tuple(change for change in changes if change[1]):
            for t, more in changes:
                self.vehicles[t] += more
            self._forget(changes[0][0], changes[-1][0])

    def type2_use(self) -> list[int]:
        """Of a cheapest way."""
        held, used = 0, []
        for t, arrived in enumerate(self._instance.type2_arrivals):
            onward, hires = self._waiting[t] + self._from(t + 1), self._hire(t, self.vehicles[t])[: held + arrived + 1]
            left = np.minimum(held + arrived - np.arange(len(hires)), len(onward) - 1)
            used.append(int((hires + np.minimum.accumulate(onward)[left]).argmin()))
            held = int(onward[: left[used[-1]] + 1].argmin())
        return used

    def _forget(self, first: int, last: int) -> None:
        self._before = {t: table for t, table in self._before.items() if t <= first}
        self._after = {t: table for t, table in self._after.items() if t > last}
        self._least, self._known = None, {}
        self._met: dict[tuple[int, int], _Table] = {}
        self._tried: dict[Changes, list[_Table]] = {}

    def _up_to(self, t: int) -> _Table:
        for u in range(len(self._before) - 1, t):
            self._before[u + 1] = self._step_on(u, self.vehicles[u], self._before[u])
        return self._before[t]

    def _from(self, t: int) -> _Table:
        for u in range(self._instance.periods - len(self._after), t - 1, -1):
            self._after[u] = self._step_back(u, self.vehicles[u], self._after[u + 1])
        return self._after[t]

    def _carried(self, changes: Changes, t: int) -> _Table:
        if not changes:
            return self._up_to(t)
        first, more = changes[0][0], dict(changes)
        tables = self._tried.setdefault(changes, [self._up_to(first)])
        for u in range(first + len(tables) - 1, t):
            tables.append(self._step_on(u, self.vehicles[u] + more.get(u, 0), tables[-1]))
        return tables[t - first]

    def _hire(self, t: int, vehicles: int) -> _Table:
        """By the number of them that are of Type II."""
        if (t, vehicles) not in self._hires:
            costs, most = self._instance.whole_costs, min(vehicles, self._held[t] + self._instance.type2_arrivals[t])
            self._hires[t, vehicles] = np.array(
                [costs.type1[t].units(vehicles - x) + costs.type2[t].units(x) for x in range(most + 1)], float
            )
        return self._hires[t, vehicles]

    def _step_on(self, t: int, vehicles: int, before: _Table) -> _Table:
        """To hold w out and use x takes w + x − A held in, or more."""
        hires, out = self._hire(t, vehicles), len(self._waiting[t])
        needed = np.arange(out + len(hires) - 1) - self._instance.type2_arrivals[t]
        at_least = np.append(np.minimum.accumulate(before[::-1])[::-1], np.inf)
        return _least_sums(at_least[np.clip(needed, 0, len(before))], hires) + self._waiting[t]

    def _step_back(self, t: int, vehicles: int, after: _Table) -> _Table:
        """With w held in and x used, up to w + A − x can be held out."""
        hires = self._hire(t, vehicles)
        left = np.arange(1 - len(hires), self._held[t] + 1) + self._instance.type2_arrivals[t]
        at_most = np.append(np.inf, np.minimum.accumulate(self._waiting[t] + after))
        return _least_sums(at_most[np.clip(left + 1, 0, len(after))], hires[::-1])


def _least_sums(values: _Table, added: _Table) -> _Table:
    """Entry w is the least of values[w + x] + added[x]."""
    windows = as_strided(values, (len(added), len(values) - len(added) + 1), values.strides * 2)
    return np.asarray((windows + added[:, None]).min(axis=0))
