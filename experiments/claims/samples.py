"""Small seeded instances, on which the reference model proves optima in a moment."""

import random
from collections.abc import Iterator, Sequence
from itertools import count, cycle
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from experiments.generated_variants import VariantRecipe
from experiments.generator import generate

SECONDS = 60
MOST_CASES = 300  # in the search for a case that breaks a theorem without its hypothesis


def small_cases(name: str, problems: Sequence[int], **fixed: Any) -> Iterator[tuple[Instance, Policy]]:
    """Endless, taking the problems in turn. `name` seeds them; `fixed` overrides the generator's parameters."""
    if beyond := sorted(fixed.keys() & VariantRecipe.model_fields.keys()):
        raise InputError(f"{beyond[0]}: the claims are about the paper's model; try a variant with find_counterexample")
    chance = random.Random(name)
    for seed, policy in zip(count(chance.randrange(10**6)), cycle(map(Policy, problems))):
        capacity, orders = chance.randint(2, 5), chance.randint(3, 4)
        parameters = {
            "orders": orders,
            "periods": chance.randint(3, 5),
            "vehicle_capacity": capacity,
            "full_loads": policy.full_loads,
            "demand": capacity * (orders + chance.randint(1, 3)) if policy.full_loads else None,
            "type2_supply": chance.choice((0.5, 0.9, 1.5)),
            "type2_pattern": chance.choice(("random", "lumpy", "first")),
            "capacity_slack": chance.choice((0.1, 0.4, 1.0)),
            "deadline_tightness": chance.choice((0.2, 0.6, 0.9)),
            "cost_shape": chance.choice(("linear", "convex", "concave", "fixed", "table")),
        }
        yield generate(seed, **parameters | fixed), policy
