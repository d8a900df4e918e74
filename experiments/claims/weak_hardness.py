"""Our results that Problems 1 and 5 are NP-hard in the ordinary sense, and have no FPTAS."""

import random
from collections.abc import Iterator
from itertools import combinations_with_replacement, count, islice

from cpsat_planning.problem.result import Status
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, Statement, judge, witness
from experiments.claims.constructions import MAP, examine_construction, examine_mistakes
from experiments.claims.hardness import SECONDS
from reductions import Incongruences, Knapsack, SubsetSum, reduce_incongruences, reduce_knapsack, reduce_subset_sum
from reductions.incongruences import construction as from_incongruences
from reductions.subset_sum import fixed_charge, fptas_gap, waiting_vehicles

_BOTH_WAYS = "against CP-SAT; a solution must give a plan within z*, and such a plan a solution"


def all_subset_sums(most_items: int, largest: int) -> list[SubsetSum]:
    """Every instance up to the order of its items, with each target up to one more than they total."""
    lists = (s for n in range(1, most_items + 1) for s in combinations_with_replacement(range(1, largest + 1), n))
    return [SubsetSum(target, sizes) for sizes in lists for target in range(1, sum(sizes) + 2)]


def examine_subset_sums(most_items: int, largest: int) -> Iterator[Claim]:
    """The constructions with items of size 0 have twice the blocks, and so get one item fewer."""
    method = f"a list of reachable sums {_BOTH_WAYS}"
    sources, sample = all_subset_sums(most_items, largest), "every instance of up to {} items with sizes up to {}"
    statement = "Problem 1 is NP-hard even with linear, stationary costs and one order, by reduction from Subset Sum."
    about = Statement("subset-sum", "ours", statement, method, MAP)
    yield examine_construction(about, map(reduce_subset_sum, sources), sample.format(most_items, largest))
    yield examine_mistakes("wrong-subset-sum", "from Subset Sum", sources, waiting_vehicles.wrong_constructions)

    sources, sample = all_subset_sums(most_items - 1, largest), sample.format(most_items - 1, largest)
    statement = "Problem 5 is NP-hard with stationary costs that are linear but for one fixed charge."
    about = Statement("fixed-charge", "ours", statement, method, MAP)
    yield examine_construction(about, (reduce_subset_sum(source, 5) for source in sources), sample)
    yield examine_mistakes(
        "wrong-fixed-charge", "with a fixed charge", all_subset_sums(2, 2), fixed_charge.wrong_constructions
    )

    statement = "Unless P = NP, Problems 1 and 5 have no FPTAS for general costs that vary by period."
    about = Statement("no-fptas", "ours", statement, method, MAP)
    with_gaps = (reduce_subset_sum(source, problem, no_fptas=True) for source in sources for problem in (1, 5))
    yield examine_construction(about, with_gaps, f"{sample}, under both problems")
    yield examine_mistakes("wrong-fptas-gap", "against an FPTAS", all_subset_sums(2, 2), fptas_gap.wrong_constructions)


def drawn_incongruences(answer: str) -> Iterator[Incongruences]:
    """Endless and seeded. 0 solves none, and each limit lies at the least solution or just below it."""
    chance = random.Random(f"incongruences/{answer}")
    for number in count():
        moduli = [chance.randint(2, 5) for _ in range(chance.randint(2, 3))]
        forbidden = tuple((modulus, chance.randrange(modulus)) for modulus in moduli)
        if least := Incongruences(10**3, forbidden).decide().solution:
            yield Incongruences(least - (answer == "no"), forbidden, f"incongruences-{answer}-{number}")


def examine_incongruences(cases: int) -> Iterator[Claim]:
    yes, no = (list(islice(drawn_incongruences(answer), (cases + 1) // 2)) for answer in ("yes", "no"))
    statement = "Problem 5 is NP-hard with linear costs that vary by period, by reduction from incongruences."
    about = Statement("incongruences", "ours", statement, f"a sieve {_BOTH_WAYS}", MAP)
    sample = "random instances of 2 or 3 moduli up to 5, whose limits only just allow or exclude a solution"
    yield examine_construction(about, map(reduce_incongruences, yes + no), sample)
    yield examine_mistakes("wrong-incongruences", "from incongruences", no, from_incongruences.wrong_constructions)


def examine_knapsacks(cases: int) -> Iterator[Claim]:
    for problem in (1, 5):
        about = Statement(
            f"knapsack-{problem}",
            "ours",
            f"Problem {problem} is NP-hard with costs that vary by period, by reduction from knapsack.",
            "the profit read back from cpsat's optimal plan, against a knapsack recursion",
        )
        evidence = f"The optimal plan gives the best profit on all {cases:,} random knapsacks."
        yield judge(about, (_knapsack_case(random.Random(seed), problem) for seed in range(cases)), evidence)


def _knapsack_case(chance: random.Random, problem: int) -> Case:
    weights = [chance.randint(1, 50) for _ in range(chance.randint(3, 16))]
    profits = [chance.choice((chance.randint(1, 50), weight + 5)) for weight in weights]
    source = Knapsack(chance.randint(1, sum(weights)), tuple(profits), tuple(weights))
    reduction = reduce_knapsack(source, problem)
    planning, best = solve(reduction.instance, problem, "cpsat", SECONDS, workers=1), source.best_profit()
    if planning.status is not Status.OPTIMAL:
        return Case(None, non_vacuous=False)
    value = reduction.value(planning.require_plan())
    found = witness(
        reduction.instance, problem, f"the plan costs {planning.cost:g} and packs {value}; the best is {best}"
    )
    return Case(value == best and planning.cost == reduction.cost_of(best), 0 < best < sum(profits), found)
