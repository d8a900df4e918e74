"""To Problem 1, with one order and linear, stationary costs. A subset is the items whose vehicles wait."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, Shipment
from cpsat_planning.problem.policy import Policy
from reductions.construction import blaming_overflow_on, require_horizon
from reductions.subset_sum.problem import Subset, SubsetSum, SubsetSumReduction

_BLOCK = 4


@dataclass(frozen=True)
class WaitingVehicles(SubsetSumReduction):
    """`items` lists the source's items in the order of their blocks, each of which has `block` periods."""

    items: tuple[int, ...]
    block: int

    def _plan(self, solution: Subset) -> Plan:
        """The vehicle of a chosen item waits one period, and takes that item's size more."""
        sizes, chosen = self.source.sizes, set(solution)
        order, type2, shipments = self.instance.orders[0], [0] * self.instance.periods, []
        for place, item in enumerate(self.items):
            t = self.block * place + (item in chosen)
            shipments.append(Shipment(order.id, t + 1, (3 if item in chosen else 2) * sizes[item] - 1))
            type2[t] = 1
        return plan_without_waste(self.instance, self.problem, shipments, type2)

    def _solution(self, plan: Plan) -> Subset:
        return tuple(sorted(item for place, item in enumerate(self.items) if plan.periods[self.block * place].held))


def construct(source: SubsetSum) -> WaitingVehicles:
    largest_first = sorted(range(len(source.sizes)), key=lambda item: -source.sizes[item])
    return _build(source, largest_first, _BLOCK, len(source.sizes) + 2 * source.target)


def _build(source: SubsetSum, items: Sequence[int], block: int, threshold: int) -> WaitingVehicles:
    """Each block has two periods of production, the first of which brings a vehicle, and then idle ones."""
    sizes, idle = [source.sizes[item] for item in items], [0] * (block - 2)
    periods, demand = block * len(sizes) - len(idle), sum(2 * size - 1 for size in sizes) + source.target
    require_horizon(periods, f"{len(sizes):,} items")
    with blaming_overflow_on("the sizes are"):
        instance = Instance(
            name=source.name,
            periods=periods,
            vehicle_capacity=demand,
            production_capacity=[capacity for size in sizes for capacity in (2 * size - 1, size, *idle)][:periods],
            type2_availability=[int(t % block == 0) for t in range(periods)],
            orders=[Order("all", demand, periods)],
            costs={"type1": threshold + 1, "type2": 1, "holding": 1, "waiting": 1},
        )
    return WaitingVehicles(source, Policy.CONSOLIDATE_SPLIT, instance, threshold, tuple(items), block)


def wrong_constructions(source: SubsetSum) -> Iterator[tuple[str, SubsetSumReduction]]:
    """Each lacks something that the proof uses. Verification must refute it, or its passes would mean nothing."""
    right = construct(source)
    yield "the smallest size first", _build(source, right.items[::-1], _BLOCK, right.threshold)
    yield "no idle periods", _build(source, right.items, 2, right.threshold)
    yield "z* one higher", _build(source, right.items, _BLOCK, right.threshold + 1)
    yield "z* one lower", _build(source, right.items, _BLOCK, right.threshold - 1)
