"""To Problem 5, with stationary costs that are linear but for one fixed charge. A subset is the blocks that ship."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy
from reductions.construction import blaming_overflow_on, require_horizon
from reductions.subset_sum.problem import Subset, SubsetSum, SubsetSumReduction, padded_sizes, padded_subset

_BLOCK = 3


@dataclass(frozen=True)
class FixedCharge(SubsetSumReduction):
    def _plan(self, solution: Subset) -> Plan:
        """A chosen block ships all that it can make, in its second period."""
        instance, capacities = self.instance, self.instance.production_capacity
        starts = (_BLOCK * item for item in padded_subset(self.source, solution))
        shipments = [Shipment(instance.orders[0].id, t + 2, sum(capacities[t : t + 2])) for t in starts]
        return plan_without_waste(instance, self.problem, shipments, [0] * instance.periods)

    def _solution(self, plan: Plan) -> Subset:
        return tuple(item for item in range(len(self.source.sizes)) if plan.periods[_BLOCK * item + 1].type1)


def construct(source: SubsetSum) -> FixedCharge:
    return _build(source, padded_sizes(source))


def _build(source: SubsetSum, sizes: Sequence[int]) -> FixedCharge:
    base, periods = 2 * max(sum(sizes), source.target) + 1, _BLOCK * len(sizes)
    demand = len(source.sizes) * base + source.target
    require_horizon(periods, f"{len(source.sizes):,} items")
    with blaming_overflow_on("the sizes are"):
        instance = Instance(
            name=source.name,
            periods=periods,
            vehicle_capacity=1,
            production_capacity=[capacity for size in sizes for capacity in (2 * size, base - size, 0)],
            type2_availability=0,
            orders=[Order("all", demand, periods)],
            costs={"type1": {"fixed": 2 * base, "rate": 2}, "type2": 1, "holding": 1, "waiting": 1},
        )
    return FixedCharge(source, Policy.FTL_SPLIT, instance, 4 * demand)


def wrong_constructions(source: SubsetSum) -> Iterator[tuple[str, SubsetSumReduction]]:
    right = construct(source)
    yield "no items of size 0", _build(source, source.sizes)
    yield "z* one higher", replace(right, threshold=right.threshold + 1)
    yield "z* one lower", replace(right, threshold=right.threshold - 1)
