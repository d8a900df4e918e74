"""An instance of Subset Sum, its decider, and what the constructions from it share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.validation import as_list, whole_number
from reductions.construction import Construction, Decision

Subset: TypeAlias = Sequence[int]
_MOST_BITS = 2 * 10**9
_MOST_SUMS = 2_000_000


@dataclass(frozen=True)
class SubsetSum:
    """Do some of the `sizes` sum to `target`?"""

    target: int
    sizes: tuple[int, ...]
    name: str = ""

    def __post_init__(self) -> None:
        with located("target"):
            object.__setattr__(self, "target", whole_number(self.target, least=1))
        with located("sizes"):
            object.__setattr__(self, "sizes", tuple(whole_number(size, least=1) for size in as_list(self.sizes)))
        if not self.sizes:
            raise InputError("give at least one size")

    def is_solved_by(self, subset: Sequence[int]) -> bool:
        """It holds positions in `sizes`, from 0."""
        items = set(subset)
        return items <= set(range(len(self.sizes))) and sum(self.sizes[item] for item in items) == self.target

    def decide(self) -> Decision[Subset]:
        """The answer and, for a yes, the items from 0. It lists reachable sums, and owes nothing to planning."""
        reachable = self._sums_as_bits() if self.target * len(self.sizes) <= _MOST_BITS else self._sums_as_sets()
        if reachable is None:
            return Decision("unknown")

        def is_reached(items: int, total: int) -> bool:
            sums = reachable[items]
            return bool(sums >> total & 1) if isinstance(sums, int) else total in sums

        if not is_reached(len(self.sizes), self.target):
            return Decision("no")
        left, chosen = self.target, []
        for item in reversed(range(len(self.sizes))):
            if not is_reached(item, left):
                left -= self.sizes[item]
                chosen.append(item)
        return Decision("yes", tuple(reversed(chosen)))

    def _sums_as_bits(self) -> Sequence[int | set[int]]:
        """Entry k has the sums of the first k items, up to the target."""
        sums, mask = [1], (2 << self.target) - 1
        for size in self.sizes:
            sums.append(sums[-1] | (sums[-1] << size & mask if size <= self.target else 0))
        return sums

    def _sums_as_sets(self) -> Sequence[int | set[int]] | None:
        """The same for a few large numbers; None if there are too many sums."""
        sums = [{0}]
        for size in self.sizes:
            sums.append(sums[-1] | {total + size for total in sums[-1] if total + size <= self.target})
            if len(sums[-1]) > _MOST_SUMS:
                return None
        return sums


@dataclass(frozen=True)
class SubsetSumReduction(Construction[SubsetSum, Subset]):
    """Each item has a block of periods."""

    def decide(self, time_limit: float) -> Decision[Subset]:
        return self.source.decide()

    def plan_from_subset(self, subset: Subset) -> Plan:
        return self.plan_from(subset)

    def subset_from_plan(self, plan: Plan) -> Subset:
        return self.solution_from(plan)


def padded_sizes(source: SubsetSum) -> list[int]:
    """As many items again of size 0, so that every subset can be made up to exactly half of the items."""
    return [*source.sizes, *[0] * len(source.sizes)]


def padded_subset(source: SubsetSum, subset: Subset) -> list[int]:
    count, chosen = len(source.sizes), set(subset)
    return [*sorted(chosen), *range(count, 2 * count - len(chosen))]
