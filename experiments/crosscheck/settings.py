"""Random caps and CP-SAT parameters, and the names by which a trial reports those that it has covered."""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from cpsat_planning.solvers.backends.covered_parameters import COVERED_VALUES, SAMPLED_VALUES, SUBSOLVER_LISTS
from cpsat_planning.solvers.runtime.caps import CAP_RANGES, Caps
from experiments.crosscheck.engine import STEPS_FOR_VARIANTS
from experiments.crosscheck.rules import RULES
from experiments.crosscheck.variants import KEYS

_VALUES = COVERED_VALUES | SAMPLED_VALUES
# These count bytes or table entries, of which even a tiny instance has hundreds.
_LARGER_CAPS = {"table_bytes": 100_000, "most_knapsack_entries": 1_000, "most_labels": 100, "most_additions": 10**6}

COVERAGE: dict[str, Sequence[str]] = {
    "key": KEYS,
    "own rule": list(RULES),
    "step with a variant": STEPS_FOR_VARIANTS,
    "check on conflicts": ("conflict", "minimal conflict"),
    "cap": list(CAP_RANGES),
    "CP-SAT setting": [f"{name}={value}" for name, values in _VALUES.items() for value in values],
}


def draw_caps(chance: random.Random) -> Caps:
    """A few are shrunk at a time, since one that is reached early keeps the search from the others."""
    names = chance.sample(list(CAP_RANGES), chance.choice((2, 4, 8)))
    sizes = {name: round(_LARGER_CAPS.get(name, 12) ** chance.random()) for name in names}
    return Caps().set_by({name: max(CAP_RANGES[name][0], size) for name, size in sizes.items()})


def draw_cpsat_parameters(chance: random.Random) -> dict[str, Any]:
    """Up to four of the trusted settings together. CP-SAT refuses a few combinations, which are not drawn."""
    settings = [(name, value) for name, values in _VALUES.items() for value in values]
    parameters = dict(chance.sample(settings, chance.randint(1, 4)))
    if "num_search_workers" in parameters:
        parameters.pop("num_workers", None)
    if "subsolvers" in parameters:
        parameters.pop("ignore_subsolvers", None)
    if parameters.keys() & set(SUBSOLVER_LISTS):  # one thread runs no subsolver
        parameters.pop("num_search_workers", None)
        parameters["num_workers"] = chance.choice((2, 8, 16))
    return parameters


def covered_by(caps: Caps, cpsat_parameters: Mapping[str, Any]) -> list[str]:
    return [*sorted(caps.reached), *(f"{name}={value}" for name, value in cpsat_parameters.items())]
