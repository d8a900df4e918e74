"""Readers for public 3-Partition and knapsack files."""

import re
from decimal import Decimal
from pathlib import Path

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import PathLike, read_text
from cpsat_planning.problem.validation import whole_number
from reductions.knapsack import Knapsack
from reductions.three_partition.problem import ThreePartition, check_size

_NUMBER = re.compile(r"[+-]?\d{1,15}(\.\d{0,9})?", re.ASCII)


class _Lines:
    """The non-blank lines, read in turn."""

    def __init__(self, text: str) -> None:
        lines = text.rstrip().split("\n")
        self._left = [(number, line.split()) for number, line in enumerate(lines, start=1) if line.strip()][::-1]
        self._last, self.place = len(lines), "line 1"

    def __bool__(self) -> bool:
        return bool(self._left)

    def peek(self, ahead: int = 0) -> list[str]:
        return self._left[-1 - ahead][1] if ahead < len(self._left) else []

    def words(self, expected: str) -> list[str]:
        if not self._left:
            raise InputError(f"line {self._last}: the file ends here, but {expected} should follow")
        number, words = self._left.pop()
        self.place = f"line {number}"
        return words

    def numbers(self, count: int, expected: str) -> list[Decimal]:
        words = self.words(expected)
        if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
            raise InputError(f"{self.place}: expected {expected}, found {quote(' '.join(words))}")
        return [Decimal(word) for word in words]

    def whole(self, count: int, expected: str, least: int = 1) -> list[int]:
        numbers = self.numbers(count, expected)
        with located(self.place):
            return [whole_number(number, least) for number in numbers]

    def expect_end(self) -> None:
        if self._left:
            found = " ".join(self.words(""))
            raise InputError(f"{self.place}: {quote(found)} is more than the file announces; correct the count")


def read_three_partitions(path: PathLike) -> list[ThreePartition]:
    """BPPLIB's format (n, B, the sizes) or OR-Library's (a count, then name, "B n m" and the sizes for each)."""
    with located(path):
        lines = _Lines(read_text(path))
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


def _or_library_instance(lines: _Lines) -> ThreePartition:
    name = " ".join(lines.words("an instance's name"))
    bound, count, _ = lines.numbers(3, "the bound, the number of items and the number of bins")
    with located(lines.place):
        items = whole_number(count, least=1)
    return _read_sizes(lines, items, bound, name, lines.place)


def _read_sizes(lines: _Lines, count: int, bound: Decimal, name: str, header: str) -> ThreePartition:
    """Decimal sizes are scaled, with the bound, to whole numbers."""
    written = [(lines.numbers(1, f"size {item + 1} of {count}")[0], lines.place) for item in range(count)]
    scale = 10 ** max(0, *(-int(n.normalize().as_tuple().exponent) for n in (bound, *(size for size, _ in written))))
    for size, place in written:
        with located(place):
            check_size(size, bound)
    if len(lines.peek()) == 1 and len(lines.peek(1)) != 3:
        lines.expect_end()
    with located(header):
        return ThreePartition(int(bound * scale), tuple(int(size * scale) for size, _ in written), name)


def read_knapsack(path: PathLike) -> Knapsack:
    """A line `n capacity`, then `profit weight` for each item. A last line with a known solution is ignored."""
    with located(path):
        lines = _Lines(read_text(path))
        count, capacity = lines.whole(2, "the number of items and the capacity", least=0)
        if not count:
            raise InputError(f"{lines.place}: there must be at least one item")
        items = [lines.whole(2, f"the profit and weight of item {item + 1} of {count}") for item in range(count)]
        if len(lines.peek()) == count and set(lines.peek()) <= {"0", "1"}:
            lines.words("")
        lines.expect_end()
        profits, weights = zip(*items, strict=True)
        return Knapsack(capacity, profits, weights, Path(path).name)
