"""An instance of 3-Partition."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from cpsat_planning.errors import InputError, located
from cpsat_planning.problem.validation import as_list, whole_number

Partition: TypeAlias = tuple[tuple[int, ...], ...]


def check_size(size: int | Decimal, bound: int | Decimal) -> None:
    """B/4 itself is allowed. Triples are forced by s < B/2 alone: two items cannot fill a set, so
    each of the m sets has at least three of the 3m items, and hence exactly three."""
    if 4 * size < bound or 2 * size >= bound:
        raise InputError(f"the size {size} is not at least B/4 and below B/2, for B = {bound}")


@dataclass(frozen=True)
class ThreePartition:
    """Can the 3m `sizes` be split into m sets that each sum to `bound`, the paper's B?"""

    bound: int
    sizes: tuple[int, ...]
    name: str = ""

    def __post_init__(self) -> None:
        with located("bound"):
            object.__setattr__(self, "bound", whole_number(self.bound, least=1))
        with located("sizes"):
            object.__setattr__(self, "sizes", tuple(whole_number(size, least=1) for size in as_list(self.sizes)))
        if not self.sizes or len(self.sizes) % 3:
            raise InputError(f"there are {len(self.sizes)} items; 3-Partition needs a positive multiple of 3")
        for size in self.sizes:
            check_size(size, self.bound)
        if sum(self.sizes) != self.m * self.bound:
            raise InputError(f"the sizes sum to {sum(self.sizes)}; they must sum to m·B = {self.m * self.bound}")

    @property
    def m(self) -> int:
        return len(self.sizes) // 3

    def magnified(self, factor: int) -> "ThreePartition":
        """The same puzzle in larger numbers. Adding 1 to each size keeps a common divisor from undoing it."""
        if factor == 1:
            return self
        return ThreePartition(
            factor * self.bound + 3, tuple(factor * s + 1 for s in self.sizes), f"{self.name}-x{factor}"
        )

    def is_solved_by(self, partition: Sequence[Sequence[int]]) -> bool:
        return has_equal_sums(self.sizes, self.bound, partition)


def has_equal_sums(sizes: Sequence[int], bound: int, partition: Sequence[Sequence[int]]) -> bool:
    """Sets hold positions in `sizes`, from 0. Each position must be in one set, and each set must sum to the bound."""
    uses_all = sorted(item for items in partition for item in items) == list(range(len(sizes)))
    return uses_all and all(sum(sizes[item] for item in items) == bound for items in partition)
