"""Reductions from 0/1 knapsack to Problems 1 and 5. docs/hardness.md has the proofs."""

from dataclasses import dataclass

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, parse_policy
from cpsat_planning.problem.validation import as_list, whole_number


@dataclass(frozen=True)
class Knapsack:
    capacity: int
    profits: tuple[int, ...]
    weights: tuple[int, ...]
    name: str = ""

    def __post_init__(self) -> None:
        with located("capacity"):
            object.__setattr__(self, "capacity", whole_number(self.capacity))
        for field in ("profits", "weights"):
            with located(field):
                object.__setattr__(self, field, tuple(whole_number(n, least=1) for n in as_list(getattr(self, field))))
        if not self.profits or len(self.profits) != len(self.weights):
            raise InputError("give at least one item, and as many profits as weights")

    def best_profit(self) -> int:
        """By the list of undominated packings: a check that owes nothing to planning."""
        packings = [(0, 0)]
        for profit, weight in zip(self.profits, self.weights, strict=True):
            grown = [(w + weight, p + profit) for w, p in packings if w + weight <= self.capacity]
            merged, packings = sorted(packings + grown), []
            for packing in merged:
                if not packings or packing[1] > packings[-1][1]:
                    packings.append(packing)
        return packings[-1][1]


@dataclass(frozen=True)
class KnapsackReduction:
    """Period t stands for item t. Producing in it leaves the item out of the knapsack."""

    source: Knapsack
    problem: Policy
    instance: Instance

    def items_from_plan(self, plan: Plan) -> tuple[int, ...]:
        """The items to pack, from 0. Those of any valid plan fit; those of an optimal plan are best."""
        return tuple(row.period - 1 for row in plan.periods if not row.production)

    def value(self, plan: Plan) -> int:
        return sum(self.source.profits[item] for item in self.items_from_plan(plan))

    def cost_of(self, value: int) -> int:
        """The optimum that the proof predicts from the best profit."""
        forgone = sum(self.source.profits) - value
        return 2 * self.instance.demand + forgone if self.problem.full_loads else 2 * forgone


def reduce_knapsack(source: Knapsack, problem: int | str) -> KnapsackReduction:
    policy = parse_policy(problem)
    if not policy.pools_orders:
        raise InputError(f"problem: knapsack reduces to Problems 1 and 5; for {policy.value}, reduce 3-partition")
    periods, excess = len(source.weights), sum(source.weights) - source.capacity
    instance = Instance(
        name=source.name,
        periods=periods,
        vehicle_capacity=1 if policy.full_loads else max(source.weights),
        production_capacity=source.weights,
        type2_availability=0,
        orders=[Order("excess", excess, periods)] if excess > 0 else [],
        costs={
            "type1": [{"fixed": c, "rate": 2} if policy.full_loads else 2 * c for c in source.profits],
            "type2": 1,
            "holding": 2 * sum(source.profits) + 1,
            "waiting": 1,
        },
    )
    return KnapsackReduction(source, policy, instance)
