"""Reductions from 0/1 knapsack to Problems 1 and 5. docs/proofs.md has the proofs."""

import math
from dataclasses import dataclass

from cpsat_planning.errors import InputError, located
from cpsat_planning.limits import PERIODS
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, parse_policy
from cpsat_planning.problem.validation import as_list, whole_number


@dataclass(frozen=True)
class Knapsack:
    """Profits count units of 10 ** -`profit_decimals`, and weights and the capacity of 10 ** -`weight_decimals`."""

    capacity: int
    profits: tuple[int, ...]
    weights: tuple[int, ...]
    name: str = ""
    profit_decimals: int = 0
    weight_decimals: int = 0

    def __post_init__(self) -> None:
        with located("capacity"):
            object.__setattr__(self, "capacity", whole_number(self.capacity))
        for field in ("profits", "weights"):
            with located(field):
                object.__setattr__(self, field, tuple(whole_number(n, least=1) for n in as_list(getattr(self, field))))
        if not self.profits or len(self.profits) != len(self.weights):
            raise InputError("give at least one item, and as many profits as weights")

    def in_own_units(self, profit: int) -> float:
        """A whole number where the profits are."""
        return float(to_decimal(profit, self.profit_decimals)) if self.profit_decimals else profit

    def best_profit(self) -> float:
        """By the list of undominated packings: a check that owes nothing to planning."""
        best = self.best_profit_within(math.inf)
        assert best is not None
        return best

    def best_profit_within(self, steps: float) -> float | None:
        """The same, or None if that would take more steps than this."""
        packings = [(0, 0)]
        for profit, weight in zip(self.profits, self.weights, strict=True):
            if (steps := steps - len(packings)) < 0:
                return None
            grown = [(w + weight, p + profit) for w, p in packings if w + weight <= self.capacity]
            merged, packings = sorted(packings + grown), []
            for packing in merged:
                if not packings or packing[1] > packings[-1][1]:
                    packings.append(packing)
        return self.in_own_units(packings[-1][1])


@dataclass(frozen=True)
class KnapsackReduction:
    """Period t stands for item t. Producing in it leaves the item out of the knapsack."""

    source: Knapsack
    problem: Policy
    instance: Instance

    def items_from_plan(self, plan: Plan) -> tuple[int, ...]:
        """The items to pack, from 0. Those of any valid plan fit; those of an optimal plan are best."""
        return tuple(row.period - 1 for row in plan.periods if not row.production)

    def value(self, plan: Plan) -> float:
        return self.source.in_own_units(sum(self.source.profits[item] for item in self.items_from_plan(plan)))

    def cost_of(self, value: float) -> int:
        """The optimum that the proof predicts from the best profit."""
        forgone = sum(self.source.profits) - round(value * 10.0**self.source.profit_decimals)
        return 2 * self.instance.demand + forgone if self.problem.full_loads else 2 * forgone


def reduce_knapsack(source: Knapsack, problem: int | str) -> KnapsackReduction:
    policy = parse_policy(problem)
    if not policy.pools_orders:
        raise InputError(f"problem: knapsack reduces to Problems 1 and 5; for {policy.value}, reduce 3-partition")
    if len(source.weights) > PERIODS:
        raise InputError(f"there are {len(source.weights):,} items, and the limit is {PERIODS:,}")
    try:
        return KnapsackReduction(source, policy, _instance(source, policy))
    except InputError:
        raise InputError(
            "the profits and weights are too large: as whole numbers, they give costs that could pass 15 digits; "
            "round them to fewer digits"
        ) from None


def _instance(source: Knapsack, policy: Policy) -> Instance:
    """Keeping any stock costs more than the dearest plan without. As a rate, that could overflow."""
    periods, excess = len(source.weights), sum(source.weights) - source.capacity
    charges = source.profits if policy.full_loads else [2 * profit for profit in source.profits]
    dearest = sum(charges) + 2 * max(0, excess) * policy.full_loads
    return Instance(
        name=source.name,
        periods=periods,
        vehicle_capacity=1 if policy.full_loads else max(source.weights),
        production_capacity=source.weights,
        type2_availability=0,
        orders=[Order("excess", excess, periods)] if excess > 0 else [],
        costs={
            "type1": [{"fixed": charge, "rate": 2} if policy.full_loads else charge for charge in charges],
            "type2": 1,
            "holding": {"fixed": dearest, "rate": 1},
            "waiting": 1,
        },
    )
