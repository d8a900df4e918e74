"""Reads a text file of numbers line by line, and names the line in every error."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.validation import whole_number

_NUMBER = re.compile(r"[+-]?\d{1,15}(\.\d{0,15})?", re.ASCII)


class Lines:
    """The non-blank lines, read in turn."""

    def __init__(self, text: str, split: Callable[[str], list[str]] = str.split) -> None:
        lines = text.rstrip().split("\n")
        self._left = [(number, words) for number, words in enumerate(map(split, lines), start=1) if words][::-1]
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

    def labelled(self, label: str, expected: str) -> Decimal:
        words = self.words(expected)
        if len(words) != 2 or words[0] != label or not _NUMBER.fullmatch(words[1]):
            raise InputError(f"{self.place}: expected {label} and {expected}, found {quote(' '.join(words))}")
        return Decimal(words[1])

    def whole(self, count: int, expected: str, least: int = 1) -> list[int]:
        numbers = self.numbers(count, expected)
        with located(self.place):
            return [whole_number(number, least) for number in numbers]

    def expect_end(self) -> None:
        if self._left:
            found = " ".join(self.words(""))
            raise InputError(f"{self.place}: {quote(found)} is more than the file announces; correct the count")


@contextmanager
def naming_layouts(*layouts: str) -> Iterator[None]:
    """A file that is refused may be sound, but in a layout that we do not read."""
    try:
        yield
    except InputError as error:
        raise InputError("\n  ".join([f"{error}. These layouts are read:", *layouts])) from None


def decimals_of(numbers: list[Decimal]) -> int:
    """The places that make them all whole."""
    return max(0, *(-int(number.normalize().as_tuple().exponent) for number in numbers))
