"""The tuned numbers of the steps that `auto` shares with `cpsat`. `Tuning` explains each, and can set it for `auto`."""

from typing import NamedTuple


class MatchingLimits(NamedTuple):
    tries: int = 8
    most_bits: int = 50_000_000
    reserved_amount: float = 2


USUAL_MATCHING = MatchingLimits()


class DivingLimits(NamedTuple):
    most_variables: int = 40_000
    harmless_rise: float = 1e-4
    restarts: int = 5
    matching: MatchingLimits = USUAL_MATCHING


USUAL_DIVING = DivingLimits()
