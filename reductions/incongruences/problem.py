"""An instance of Simultaneous Incongruences, and its decider."""

import math
from dataclasses import dataclass
from numbers import Integral

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.validation import as_list, whole_number
from reductions.construction import Decision

_SEGMENT = 1 << 20
_MOST_SIEVED = 10**9


def check_incongruence(pair: object) -> tuple[int, int]:
    if len(numbers := as_list(pair)) != 2:
        raise InputError(f"{quote(pair)} is not a modulus and a residue")
    with located("modulus"):
        modulus = whole_number(numbers[0], least=2)
    with located("residue"):
        if (residue := whole_number(numbers[1])) >= modulus:
            raise InputError(f"{residue} is not below its modulus, {modulus}; the modulus comes first")
    return modulus, residue


@dataclass(frozen=True)
class Incongruences:
    """Is there a whole number from 0 to `limit` that leaves, for each `forbidden` modulus, another residue than its?"""

    limit: int
    forbidden: tuple[tuple[int, int], ...]
    name: str = ""

    def __post_init__(self) -> None:
        with located("limit"):
            object.__setattr__(self, "limit", whole_number(self.limit))
        with located("forbidden"):
            object.__setattr__(self, "forbidden", tuple(map(check_incongruence, as_list(self.forbidden))))
        if not self.forbidden:
            raise InputError("give at least one modulus and residue")

    def is_solved_by(self, number: int) -> bool:
        is_in_range = isinstance(number, Integral) and 0 <= number <= self.limit
        return is_in_range and all(number % modulus != residue for modulus, residue in self.forbidden)

    def decide(self) -> Decision[int]:
        """The least such number, by a sieve. The residues repeat after the least common multiple of the moduli."""
        end = min(self.limit + 1, math.lcm(*(modulus for modulus, _ in self.forbidden)))
        for start in range(0, min(end, _MOST_SIEVED), _SEGMENT):
            is_struck = bytearray(min(_SEGMENT, end - start))
            for modulus, residue in self.forbidden:
                first = (residue - start) % modulus
                is_struck[first::modulus] = b"\1" * len(range(first, len(is_struck), modulus))
            if (survivor := is_struck.find(0)) >= 0:
                return Decision("yes", start + survivor)
        return Decision("no" if end <= _MOST_SIEVED else "unknown")
