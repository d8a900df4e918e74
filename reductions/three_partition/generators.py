"""Seeded and exhaustive 3-Partition instances, all with B/4 < s < B/2."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from cpsat_planning.errors import InputError
from reductions.three_partition.decider import decide, triples
from reductions.three_partition.problem import ThreePartition

_STEPS = 20_000


def _allowed_sizes(bound: int) -> range:
    return range(bound // 4 + 1, (bound + 1) // 2)


def all_instances(m: int, bound: int) -> Iterator[ThreePartition]:
    """Every instance with this m and B, up to the order of its items."""
    for sizes in combinations_with_replacement(_allowed_sizes(bound), 3 * m):
        if sum(sizes) == m * bound:
            yield ThreePartition(bound, sizes, f"B{bound}-" + "-".join(map(str, sizes)))


def yes_instance(m: int, bound: int, seed: int) -> ThreePartition:
    """m planted triples, shuffled."""
    allowed, chance, sizes = _allowed_sizes(bound), random.Random(seed), list[int]()
    if m < 1 or not allowed or not 3 * allowed[0] <= bound <= 3 * allowed[-1]:
        raise InputError(f"no instance has m = {m} and B = {bound}; raise them")
    while len(sizes) < 3 * m:
        pair = chance.choices(allowed, k=2)
        if bound - sum(pair) in allowed:
            sizes += [*pair, bound - sum(pair)]
    chance.shuffle(sizes)
    return ThreePartition(bound, tuple(sizes), f"yes-m{m}-B{bound}-seed{seed}")


def giveaways(sizes: Sequence[int], bound: int) -> int:
    """How many signs show at a glance that the answer is no.

    From m = 3 on, each item that fits no triple is one. At m = 2 one triple would settle a yes,
    so there the signs are a common remainder and an item too large or too small for any others.
    """
    if len(sizes) > 6:
        covered = {size for triple in triples(sizes, bound) for size in triple}
        return sum(size not in covered for size in sizes)
    rising = sorted(sizes)
    step = math.gcd(*(size - rising[0] for size in rising))
    off_step = step > 1 and (bound - 3 * rising[0]) % step != 0
    return off_step + (rising[0] + rising[1] + rising[-1] > bound) + (rising[0] + rising[-2] + rising[-1] < bound)


def no_instance(m: int, bound: int, seed: int) -> ThreePartition:
    """A random walk from a yes-instance that keeps the sum, until the decider proves a no with no giveaway."""
    if m == 1:
        raise InputError("with m = 1 every instance is a yes-instance; raise m")
    allowed, chance = _allowed_sizes(bound), random.Random(seed)
    sizes, signs = list(yes_instance(m, bound, seed).sizes), 0
    for _ in range(_STEPS):
        moved, (first, second) = sizes.copy(), chance.sample(range(3 * m), 2)
        moved[first] = chance.choice(allowed)
        moved[second] += sizes[first] - moved[first]
        if moved[second] not in allowed:
            continue
        if (moved_signs := giveaways(moved, bound)) <= max(signs, 1):
            sizes, signs = moved, moved_signs
            candidate = ThreePartition(bound, tuple(sizes), f"no-m{m}-B{bound}-seed{seed}")
            if not signs and decide(candidate).answer == "no":
                return candidate
    raise InputError(f"no no-instance without a giveaway was found for m = {m} and B = {bound}; raise B")
