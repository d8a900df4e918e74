"""Our results that Problems 1 and 5 are NP-hard in the ordinary sense: from Subset Sum, and from knapsack."""

import random
from collections.abc import Iterator
from itertools import combinations_with_replacement

from cpsat_planning.problem.result import Status
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, Statement, judge, witness
from experiments.claims.hardness import HOLDS, in_parallel
from reductions import Knapsack, SubsetSum, reduce_knapsack, reduce_subset_sum
from reductions.subset_sum import SubsetSumReduction, verify_subset_sum, wrong_constructions
from reductions.threshold import reaches

_SECONDS = 300


def all_subset_sums(most_items: int, largest: int) -> list[SubsetSum]:
    """Every instance up to the order of its items, with each target up to one more than they total."""
    lists = (s for n in range(1, most_items + 1) for s in combinations_with_replacement(range(1, largest + 1), n))
    return [SubsetSum(target, sizes) for sizes in lists for target in range(1, sum(sizes) + 2)]


def _equivalence(reduction: SubsetSumReduction) -> tuple[Case, str]:
    checked = verify_subset_sum(reduction, _SECONDS, workers=1, optimum_share=0)
    found = witness(reduction.instance, reduction.problem, checked.reason, threshold=reduction.threshold)
    return Case(HOLDS[checked.verdict], checked.planning.status is not Status.INFEASIBLE, found), checked.answer


def examine_subset_sums(most_items: int, largest: int) -> Iterator[Claim]:
    sources = all_subset_sums(most_items, largest)
    checked = in_parallel(_equivalence, map(reduce_subset_sum, sources))
    yes = sum(answer == "yes" for _, answer in checked)
    planless = sum(not case.non_vacuous for case, _ in checked)
    yield judge(
        Statement(
            "subset-sum",
            "ours",
            "Problem 1 is NP-hard even with linear, stationary costs and one order, by reduction from Subset Sum.",
            "a list of reachable sums against CP-SAT; a subset must give a plan of cost z*, and such a plan a subset",
        ),
        (case for case, _ in checked),
        f"Both directions hold on every instance of up to {most_items} items with sizes up to {largest}: "
        f"{yes:,} yes- and {len(checked) - yes - planless:,} no-instances, and {planless:,} more whose target is too "
        "large for any plan.",
    )
    caught: dict[str, bool] = {}
    for source in sources:
        for mistake, wrong in wrong_constructions(source):
            caught[mistake] = caught.get(mistake, False) or _disagrees(wrong)
    yield judge(
        Statement(
            "wrong-subset-sum",
            "control",
            "A construction from Subset Sum that lacks a part of the proof is caught.",
            "for each, the solver and the list of sums must give different answers on some instance",
        ),
        (Case(is_caught, witness={"finding": f"that with {name} is not caught"}) for name, is_caught in caught.items()),
        f"Each of these gives a wrong answer on some instance: {', '.join(caught)}.",
    )


def _disagrees(wrong: SubsetSumReduction) -> bool:
    checked = verify_subset_sum(wrong, _SECONDS, workers=1, optimum_share=0)
    return reaches(checked.planning, wrong.threshold) == (checked.answer == "no")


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
    planning, best = solve(reduction.instance, problem, "cpsat", _SECONDS, workers=1), source.best_profit()
    if planning.status is not Status.OPTIMAL:
        return Case(None, non_vacuous=False)
    value = reduction.value(planning.require_plan())
    found = witness(
        reduction.instance, problem, f"the plan costs {planning.cost:g} and packs {value}; the best is {best}"
    )
    return Case(value == best and planning.cost == reduction.cost_of(best), 0 < best < sum(profits), found)
