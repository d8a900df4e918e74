"""What the two Lagrangian relaxations share: multipliers, tables of a shortest path, and the value that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpsat_planning.solvers.auto.arrays_kernel import InstanceArrays
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import CELL, HELD, SENT, USED, Overflow, Tables
from cpsat_planning.solvers.jit.decorators import Floats, Ints
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import whole_bound
from cpsat_planning.solvers.runtime.caps import Caps
from cpsat_planning.solvers.runtime.search import Search


@dataclass(frozen=True)
class Multipliers:
    """None is negative. There is one for each relaxed constraint, of four kinds.

    `items`: each item is shipped. `type2`: Constraint (1), in each period. `fleet`: each of the `spans`, which is a
    first period, a last one and a number, sends that many vehicles. `tolls`: a period ships no more than it makes and
    draws from stock. The path keeps that rule too, but only in whole cells, and tolls stop it from gaining by the
    rounding. They are fixed, and mostly 0.
    """

    items: Floats
    type2: Floats
    fleet: Floats
    spans: Ints
    tolls: Floats

    @property
    def credits(self) -> Floats:
        """What a vehicle earns in each period, by counting towards the spans that hold it."""
        first, last, horizon = self.spans[:, 0], self.spans[:, 1], len(self.type2)
        changes = np.bincount(last, self.fleet, horizon) - np.bincount(first, self.fleet, horizon + 1)[1:]
        return np.maximum(0.0, np.cumsum(changes[::-1])[::-1])

    def unhired(self, sent: Ints) -> Ints:
        """By how many vehicles these fall short in each span."""
        (first, last, least), so_far = self.spans.T, np.append(0, np.cumsum(sent))
        return np.asarray((least - so_far[last + 1] + so_far[first]) * (least > 0))


@dataclass(frozen=True)
class Evaluation:
    """The relaxation's value at some multipliers, with an allowance `error` for floating-point rounding.

    `gradient` is a subgradient: by how much the path breaks each relaxed constraint.
    """

    value: float
    error: float
    gradient: Floats

    @property
    def bound(self) -> int:
        """The dual bound, as a whole cost."""
        return whole_bound(self.value, self.error)


@dataclass(frozen=True)
class EvaluatedRelaxation:
    """A relaxation that tracks held vehicles, with its tables filled for `multipliers` and never changed again.

    If `covers_all_plans`, its domains hold every plan that is as good as the best known, so its bound is valid.
    """

    relaxation: "PathRelaxation"
    multipliers: Multipliers
    evaluation: Evaluation
    covers_all_plans: bool


def is_affordable(caps: Caps, additions: float, work: float) -> bool:
    """Whether a pass fits this much work. One that takes no longer than calling the kernels always does."""
    return rates.ADDITION * additions <= max(work, 2 * rates.CALL) and not caps.exceeds("most_additions", additions)


class PathRelaxation:
    """The states within `domains`, with stock in cells of `cell` units and up to `held[t]` lots of vehicles."""

    def __init__(
        self,
        search: Search,
        arrays: InstanceArrays,
        items: Items,
        domains: Domains,
        held: Sequence[int],
        cell: int,
        lot: int = 1,
    ) -> None:
        horizon = search.instance.periods
        self.search, self.arrays, self.items, self.domains = search, arrays, items, domains
        lots, cells = np.array([0, *held], np.int64), np.array([0, *domains.stock], np.int64) // cell + 1
        starts, size = self._lay_out((lots + 1) * cells)
        self.tables = Tables(starts, lots, cells, cell, lot, np.empty(size), np.zeros(horizon), np.zeros(horizon))
        self.path = np.zeros((horizon, HELD + 1), np.int64)
        self.no_overflow = Overflow(np.zeros(horizon), np.full(horizon, np.inf), 0.0, 0.0)

    def _lay_out(self, sizes: Ints) -> tuple[Ints, int]:
        """Where each table starts, and the room for all."""
        return np.append(0, np.cumsum(sizes)), int(sizes.sum())

    @property
    def path_cost(self) -> float:
        """Net of the multipliers. The path ends with no stock that is needed, and no held vehicle."""
        return float(self.tables.values[self.tables.starts[len(self.path)]])

    def path_amounts(self) -> list[Sequence[int]]:
        """For each period of the cheapest path: its Type I and Type II vehicles, its stock and its held vehicles."""
        sent, used, cells, held = self.path[:, [SENT, USED, CELL, HELD]].T
        return list(np.transpose([sent - used, used, cells * self.tables.cell, held]).tolist())
