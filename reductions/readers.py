"""Readers for files of 3-Partition, Subset Sum and Simultaneous Incongruences."""

from decimal import Decimal
from pathlib import Path

from cpsat_planning.errors import located
from cpsat_planning.io.files import PathLike, read_text
from cpsat_planning.problem.validation import whole_number
from reductions.incongruences.problem import Incongruences, check_incongruence
from reductions.lines import Lines, decimals_of, naming_layouts
from reductions.subset_sum.problem import SubsetSum
from reductions.three_partition.problem import ThreePartition, check_size


def read_three_partitions(path: PathLike) -> list[ThreePartition]:
    """BPPLIB's format (n, B, the sizes) or OR-Library's (a count, then name, "B n m" and the sizes for each)."""
    with located(path):
        lines = Lines(read_text(path))
    bpplib = "BPPLIB's: a line `items`, a line `B`, then a size on each line"
    or_library = "OR-Library's: a line `instances`, then for each a name, a line `B items bins` and a size on each line"
    with located(path), naming_layouts(bpplib, or_library):
        if len(lines.peek(2)) == 3:
            (count,) = lines.whole(1, "the number of instances")
            with located("as OR-Library's format, since the third line has three numbers"):
                instances = [_or_library_instance(lines) for _ in range(count)]
        else:
            (count,) = lines.whole(1, "the number of items")
            header = lines.place
            (bound,) = lines.numbers(1, "the bound B")
            instances = [_read_sizes(lines, count, bound, Path(path).stem, header)]
        lines.expect_end()
    return instances


def _or_library_instance(lines: Lines) -> ThreePartition:
    name = " ".join(lines.words("an instance's name"))
    bound, count, _ = lines.numbers(3, "the bound, the number of items and the number of bins")
    with located(lines.place):
        items = whole_number(count, least=1)
    return _read_sizes(lines, items, bound, name, lines.place)


def _read_sizes(lines: Lines, count: int, bound: Decimal, name: str, header: str) -> ThreePartition:
    """Decimal sizes are scaled, with the bound, to whole numbers."""
    written = [(lines.numbers(1, f"size {item + 1} of {count}")[0], lines.place) for item in range(count)]
    scale = 10 ** decimals_of([bound, *(size for size, _ in written)])
    for size, place in written:
        with located(place):
            check_size(size, bound)
    if len(lines.peek()) == 1 and len(lines.peek(1)) != 3:
        lines.expect_end()
    with located(header):
        return ThreePartition(int(bound * scale), tuple(int(size * scale) for size, _ in written), name)


def read_subset_sum(path: PathLike) -> SubsetSum:
    """A line `items target`, then a size on each line."""
    with located(path):
        lines = Lines(read_text(path))
    with located(path), naming_layouts("a line `items target`, then a size on each line"):
        count, target = lines.whole(2, "the number of items and the target")
        sizes = tuple(lines.whole(1, f"size {item + 1} of {count}")[0] for item in range(count))
        lines.expect_end()
        return SubsetSum(target, sizes, Path(path).name)


def read_incongruences(path: PathLike) -> Incongruences:
    """A line `count limit`, then `modulus residue` on each line."""
    with located(path):
        lines, forbidden = Lines(read_text(path)), []
        count, limit = lines.whole(2, "the number of incongruences and the limit", least=0)
        with located(lines.place):
            whole_number(count, least=1)
        for number in range(1, count + 1):
            pair = lines.whole(2, f"modulus and residue {number} of {count}", least=0)
            with located(lines.place):
                forbidden.append(check_incongruence(pair))
        lines.expect_end()
        return Incongruences(limit, tuple(forbidden), Path(path).name)
