"""The instances on which the dynamic programs' work is counted, and the larger ones for which it is predicted.

All orders are due last and all Type II vehicles arrive first, which leaves the recursions the most states. A period can
make just over half of D. That is seldom whole loads, and so is Problem 5's slower case.
"""

import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.policy import Policy
from experiments.claims.counting import algorithm1_transitions
from experiments.claims.stored import GROWTH_GROUP
from experiments.sweeps.config import Experiment, parse_config
from experiments.work_bounds import Size

POINTS = 64
_METHODS = {1: ["algorithm1", "algorithm1-pruned", "dp", "cpsat"], 5: ["algorithm1"]}
_MOST_PERIODS = 12
_PREDICTED_DEMANDS = [2**power for power in range(4, 14)]
_PREDICTED_PERIODS = _PREDICTED_LOAD = 4


class Reach(NamedTuple):
    """The range of D for Problems 1 and 5, and the most transitions that Algorithm 1 may take on one instance."""

    demands: dict[int, tuple[int, int]]
    transitions: float


def growth_experiment(reach: Reach) -> Experiment:
    sweeps = [_sweep(size, Policy(problem)) for problem in _METHODS for size in _draw_sizes(Policy(problem), reach)]
    return parse_config("growth", {"group": GROWTH_GROUP, "time_limit": 120, "sweeps": sweeps}, Path())


def _draw_sizes(policy: Policy, reach: Reach) -> Iterator[Size]:
    """D rises evenly on a logarithmic scale. T, K and W are drawn anew for each, until the instance is within reach."""
    chance, (least, most), seen = random.Random(f"growth/{policy.value}"), reach.demands[policy], set[Size]()
    while len(seen) < POINTS:
        demand = round(least * (most / least) ** (len(seen) / (POINTS - 1)))
        load = round(math.pow(demand // 2, chance.random()))
        demand -= demand % load * policy.full_loads
        held = min(demand // load, round(math.pow(demand / load, chance.uniform(0, 1.3))))
        size = Size(chance.randint(2, _MOST_PERIODS), demand, load, held)
        is_new = size not in seen and demand >= (most if len(seen) == POINTS - 1 else least)
        if is_new and algorithm1_transitions(instance_of(size), policy) <= reach.transitions:
            seen.add(size)
            yield size


def _sweep(size: Size, policy: Policy) -> dict[str, Any]:
    shape = {"periods": size.T, "demand": size.D, "vehicle_capacity": size.K, "type2_total": size.W}
    family = {"orders": 2, "deadline_tightness": 0, "type2_pattern": "first", "cost_shape": "stationary"}
    return {
        "problems": policy.value,
        "methods": _METHODS[policy],
        "generate": shape | family | {"full_loads": policy.full_loads},
        "vary": {"production_capacity": size.D // 2 + 1},
    }


def predicted_sizes() -> Iterator[tuple[str, Size]]:
    """Two rays on which D doubles: the worst case, where W grows with it, and one where W stays."""
    for demand in _PREDICTED_DEMANDS:
        yield "W = D/K", Size(_PREDICTED_PERIODS, demand, _PREDICTED_LOAD, demand // _PREDICTED_LOAD)
        yield "W = 2", Size(_PREDICTED_PERIODS, demand, _PREDICTED_LOAD, 2)


def instance_of(size: Size) -> Instance:
    return Instance(
        periods=size.T,
        vehicle_capacity=size.K,
        production_capacity=size.D // 2 + 1,
        type2_availability=[size.W] + [0] * (size.T - 1),
        orders=[Order("all", size.D, size.T)],
        costs={"type1": 3, "type2": 1, "holding": 1, "waiting": 1},
    )
