"""Our results on Problems 2, 3, 4 and 6: no approximation ratio, and two special cases that stay strongly NP-hard."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from experiments.claims import hardness
from experiments.claims.claim import Claim, Statement
from experiments.claims.constructions import MAP, examine_construction, examine_mistakes
from reductions import ThreePartition, TwoPartition, no_instance, reduce_with_gap
from reductions.three_partition.controls import wrong_gaps
from reductions.three_partition.gaps import Restriction

_RATIO = 100
_METHOD = "an independent decider against CP-SAT, which is asked for any plan within the ratio of z*"


def examine_gaps(most_items: int, largest: int, seeds: int) -> Iterator[Claim]:
    lists = combinations_with_replacement(range(1, largest + 1), most_items)
    halves = [TwoPartition(sizes) for sizes in lists if sum(sizes) % 2 == 0]
    sources: list[ThreePartition | TwoPartition] = [*halves, *hardness.sources({}, (2, 3), seeds)]
    sample = f"Partition with {most_items} items of sizes up to {largest}, and 3-Partition with 2 and 3 triples"
    statement = "Unless P = NP, Problems 2, 3, 4 and 6 have no approximation ratio, even with two periods."
    yield examine_construction(
        Statement("no-approximation", "ours", statement, _METHOD, MAP),
        (reduce_with_gap(source, problem, _RATIO) for source in sources for problem in (2, 3, 4, 6)),
        f"{sample}, at a ratio of {_RATIO}",
    )
    statement = (
        "Problems 3, 4 and 6 stay strongly NP-hard with unlimited production. Without Type II vehicles, they do too, "
        "and so does Problem 2."
    )
    cases = [(problem, _RATIO, restriction) for restriction in Restriction for problem in (3, 4, 6)]
    yield examine_construction(
        Statement("hard-special-cases", "ours", statement, _METHOD, MAP),
        (reduce_with_gap(source, *case) for source in sources for case in (*cases, (2, 1, Restriction.NO_TYPE2))),
        sample,
    )
    yield examine_mistakes("wrong-gaps", "with a gap of any ratio", [no_instance(2, 100, seed=0)], wrong_gaps)
