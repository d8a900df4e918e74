"""To Problems 1 and 5, with a gap that an FPTAS would close. A subset is the blocks that keep stock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy
from reductions.construction import blaming_overflow_on, require_horizon
from reductions.subset_sum.problem import Subset, SubsetSum, SubsetSumReduction, padded_sizes, padded_subset


@dataclass(frozen=True)
class FptasGap(SubsetSumReduction):
    def _plan(self, solution: Subset) -> Plan:
        """A chosen block ships all that it can make, with as many Type I vehicles as its item's size."""
        instance, sizes = self.instance, padded_sizes(self.source)
        shipments, type2 = [], [0] * instance.periods
        for item in padded_subset(self.source, solution):
            units = instance.production_capacity[2 * item]
            shipments.append(Shipment(instance.orders[0].id, 2 * item + 2, units))
            type2[2 * item + 1] = units - sizes[item]
        return plan_without_waste(instance, self.problem, shipments, type2)

    def _solution(self, plan: Plan) -> Subset:
        return tuple(item for item in range(len(self.source.sizes)) if plan.periods[2 * item].inventory)


def construct(source: SubsetSum, policy: Policy) -> FptasGap:
    """With n items, a yes costs at most n + 1/2 charges for keeping stock, and a no at least n + 1."""
    count, sizes, base = len(source.sizes), padded_sizes(source), 2 * max(*source.sizes, source.target)
    periods, demand = 2 * len(sizes), count * base - source.target
    other_costs = (periods + 3) * demand
    charge = 2 * other_costs
    penalty = (count + 1) * charge

    def cheap_up_to(size: int) -> Any:
        return {"tiers": [{"up_to": size, "rate": 2}, {"rate": penalty}]} if size else penalty

    require_horizon(periods, f"{count:,} items")
    with blaming_overflow_on("the sizes are"):
        instance = Instance(
            name=source.name,
            periods=periods,
            vehicle_capacity=1,
            production_capacity=[capacity for size in sizes for capacity in (base - size, 0)],
            type2_availability=[demand - source.target, *[0] * (periods - 1)],
            orders=[Order("all", demand, periods)],
            costs={
                "type1": [cost for size in sizes for cost in (penalty + 1, cheap_up_to(size))],
                "type2": [penalty, 1] * len(sizes),
                "holding": [{"fixed": charge, "rate": 1}, penalty] * len(sizes),
                "waiting": 1,
            },
        )
    return FptasGap(source, policy, instance, count * charge + other_costs, gap_end=penalty - 1)


def wrong_constructions(source: SubsetSum) -> Iterator[tuple[str, SubsetSumReduction]]:
    right = construct(source, Policy.FTL_SPLIT)
    fleet, *later = right.instance.type2_availability
    spare = replace(right.instance, type2_availability=(fleet + 1, *later))
    yield "a further Type II vehicle", replace(right, instance=spare)
    yield "a gap twice as long", replace(right, gap_end=2 * right.ceiling)
