"""The constructions of Theorems 6, 7, 8 and 11, as the paper gives them, with both directions of each proof."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_planning.errors import InputError
from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy, parse_policy
from reductions.construction import Construction, Decision
from reductions.three_partition.decider import decide
from reductions.three_partition.problem import Partition, ThreePartition
from reductions.three_partition.two_partition import TwoPartition

THEOREM_OF_PROBLEM = {2: 6, 3: 7, 4: 8, 6: 11}


class Parameters(NamedTuple):
    """The paper's K, P_t, A_t and z*."""

    vehicle_capacity: int
    production_capacity: int
    type2_availability: int
    threshold: int


def paper_parameters(source: ThreePartition, policy: Policy) -> Parameters:
    bound, m = source.bound, source.m
    match THEOREM_OF_PROBLEM.get(policy):
        case 6 | 8:  # K = P_t = B, A_t = 3, z* = 3m
            return Parameters(vehicle_capacity=bound, production_capacity=bound, type2_availability=3, threshold=3 * m)
        case 7:  # K = P_t = B, A_t = 1, z* = m
            return Parameters(vehicle_capacity=bound, production_capacity=bound, type2_availability=1, threshold=m)
        case 11:  # K = 1, P_t = A_t = B, z* = B·T
            return Parameters(
                vehicle_capacity=1, production_capacity=bound, type2_availability=bound, threshold=bound * m
            )
    raise InputError(f"problem: 3-Partition reduces to Problems 2, 3, 4 and 6; for {policy.value}, reduce knapsack")


@dataclass(frozen=True)
class Reduction(Construction[ThreePartition | TwoPartition, Partition]):
    """Each item is an order, and each set a period."""

    def decide(self, time_limit: float) -> Decision[Partition]:
        return self.source.decide() if isinstance(self.source, TwoPartition) else decide(self.source, time_limit)

    def plan_from_partition(self, partition: Partition) -> Plan:
        return self.plan_from(partition)

    def partition_from_plan(self, plan: Plan) -> Partition:
        return self.solution_from(plan)

    def flaws(self) -> Iterator[str]:
        """Strong NP-hardness needs small numbers. A gap's penalty is as large as its ratio asks."""
        instance, demand = self.instance, self.source.m * self.source.bound
        rates = (rate for costs in instance.whole_costs for cost in costs for rate in cost.rates)
        money = (self.threshold, *rates) if self.gap_end is None else ()
        if max(instance.vehicle_capacity, *instance.production_capacity, *instance.type2_availability, *money) > demand:
            yield "a number exceeds m·B, so the construction is not shown to be polynomial"

    def _plan(self, solution: Partition) -> Plan:
        """Set t is made and shipped in period t."""
        instance, orders = self.instance, self.instance.orders
        shipments = [Shipment(orders[i].id, t, orders[i].size) for t, items in enumerate(solution, 1) for i in items]
        type2 = [instance.type2_availability[0]] * instance.periods
        return plan_without_waste(instance, self.problem, shipments, type2)

    def _solution(self, plan: Plan) -> Partition:
        """The orders shipped in period t form set t."""
        items = {order.id: item for item, order in enumerate(self.instance.orders)}
        sets: list[set[int]] = [set() for _ in plan.periods]
        for order, period, quantity in plan.shipments:
            sets[period - 1] |= {items[order]} if quantity else set()
        return tuple(tuple(sorted(members)) for members in sets)


def reduce_three_partition(source: ThreePartition, problem: int | str) -> Reduction:
    policy = parse_policy(problem)
    return build(source, policy, paper_parameters(source, policy))


def build(source: ThreePartition, policy: Policy, parameters: Parameters) -> Reduction:
    """What all four share: T = m, an order due in T for each item, C1(x) = 2x and C2(x) = H(x) = W(x) = x."""
    instance = Instance(
        name=source.name,
        periods=source.m,
        vehicle_capacity=parameters.vehicle_capacity,
        production_capacity=parameters.production_capacity,
        type2_availability=parameters.type2_availability,
        orders=orders_for(source),
        costs={"type1": 2, "type2": 1, "holding": 1, "waiting": 1},
    )
    return Reduction(source, policy, instance, parameters.threshold)


def orders_for(source: ThreePartition | TwoPartition) -> list[Order]:
    return [Order(f"a{item}", size, source.m) for item, size in enumerate(source.sizes, start=1)]
