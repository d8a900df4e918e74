"""An instance of Partition, which asks for two sets of equal sum, and so needs only two periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.validation import as_list, whole_number
from reductions.construction import Decision
from reductions.subset_sum.problem import SubsetSum
from reductions.three_partition.problem import Partition, has_equal_sums


@dataclass(frozen=True)
class TwoPartition:
    """Can the `sizes` be split into m = 2 sets that each sum to `bound`, which is half their total?"""

    sizes: tuple[int, ...]
    name: str = ""
    m: ClassVar[int] = 2

    def __post_init__(self) -> None:
        with located("sizes"):
            object.__setattr__(self, "sizes", tuple(whole_number(size, least=1) for size in as_list(self.sizes)))
        if not self.sizes or sum(self.sizes) % 2:
            raise InputError(f"the sizes sum to {sum(self.sizes)}; Partition needs a positive, even total")

    @property
    def bound(self) -> int:
        return sum(self.sizes) // 2

    def is_solved_by(self, partition: Sequence[Sequence[int]]) -> bool:
        return has_equal_sums(self.sizes, self.bound, partition)

    def decide(self) -> Decision[Partition]:
        answer, half = SubsetSum(self.bound, self.sizes).decide()
        if half is None:
            return Decision(answer)
        return Decision(answer, (tuple(half), tuple(sorted(set(range(len(self.sizes))) - set(half)))))
