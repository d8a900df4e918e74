"""Theorems 6, 7, 8 and 11, their controls, and the reductions from knapsack."""

import random
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from cpsat_planning.machine import available_cores
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Status
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, judge, witness
from reductions import Knapsack, Reduction, ThreePartition, decide, reduce_knapsack, reduce_three_partition, verify
from reductions.three_partition import controls, generators
from reductions.three_partition.constructions import THEOREM_OF_PROBLEM
from reductions.three_partition.verification import reaches
from reductions.verdict import Verdict

_SECONDS = 300
_BOUND = 100
_HOLDS = {Verdict.CONFIRMED: True, Verdict.REFUTED: False, Verdict.INCONCLUSIVE: None}


def sources(largest_bounds: Mapping[int, int], most_sets: int, seeds: int) -> list[ThreePartition]:
    """Every instance of each m up to its largest B, then seeded yes- and no-instances."""
    exhaustive = [
        s for m, most in largest_bounds.items() for b in range(1, most + 1) for s in generators.all_instances(m, b)
    ]
    makers = generators.yes_instance, generators.no_instance
    return exhaustive + [
        make(m, _BOUND, seed) for m in range(2, most_sets + 1) for seed in range(seeds) for make in makers
    ]


def equivalence(reduction: Reduction) -> tuple[Case, str]:
    checked = verify(reduction, _SECONDS, workers=1)
    found = witness(reduction.instance, reduction.problem, checked.reason, threshold=reduction.threshold)
    return Case(_HOLDS[checked.verdict], witness=found), checked.decision.answer


def examine_reductions(instances: Sequence[ThreePartition]) -> Iterator[Claim]:
    most_sets = max(source.m for source in instances)
    for problem, theorem in THEOREM_OF_PROBLEM.items():
        with ThreadPoolExecutor(available_cores()) as pool:
            try:
                checked = list(pool.map(equivalence, (reduce_three_partition(s, problem) for s in instances)))
            finally:
                pool.shutdown(cancel_futures=True)
        answers = [answer for _, answer in checked]
        yield judge(
            f"theorem-{theorem}",
            f"Problem {problem} is strongly NP-hard: a plan reaches z* just when 3-Partition says yes.",
            "an independent decider against cpsat, which is told nothing of the partition",
            (case for case, _ in checked),
            f"{answers.count('yes')} yes- and {answers.count('no')} no-instances, m up to {most_sets}.",
        )


def examine_controls(seeds: int) -> Iterator[Claim]:
    decided = [(source, decide(source).answer == "yes") for source in sources({}, 3, seeds)]
    agreements: dict[tuple[int, str], list[bool | None]] = {}
    for problem in THEOREM_OF_PROBLEM:
        for source, is_yes in decided:
            for mistake, reduction in controls.wrong_constructions(source, Policy(problem)):
                reached = _reaches_threshold(reduction).holds
                agreements.setdefault((problem, mistake), []).append(None if reached is None else reached == is_yes)
    yield judge(
        "wrong-constructions",
        "Control: a construction with another A_t, P_t or z* is caught.",
        "for each, the solver and the decider must disagree on some instance",
        (
            Case(
                True if False in agreed else None if None in agreed else False,
                witness={"finding": f"Problem {problem} with {mistake} is not caught"},
            )
            for (problem, mistake), agreed in agreements.items()
        ),
    )
    no_instances = [generators.no_instance(m, _BOUND, seed) for m in (2, 3, 4) for seed in range(seeds)]
    yield judge(
        "splitting-escapes",
        "Control: Problems 1 and 5 reach z* on no-instances too, so the proofs do not carry over to them.",
        "cpsat on the instances of Theorems 7 and 11, with splitting allowed",
        (_reaches_threshold(relaxed) for source in no_instances for relaxed in controls.with_splitting(source)),
    )


def _reaches_threshold(reduction: Reduction) -> Case:
    planning = solve(reduction.instance, reduction.problem, "cpsat", _SECONDS, workers=1)
    return Case(
        reaches(planning, reduction.threshold), witness=witness(reduction.instance, reduction.problem, "z* is missed")
    )


def examine_knapsacks(cases: int) -> Iterator[Claim]:
    for problem in (1, 5):
        yield judge(
            f"knapsack-{problem}",
            f"Beyond the paper: Problem {problem} is NP-hard in the ordinary sense, by reduction from knapsack.",
            "the profit read back from cpsat's optimal plan, against a knapsack recursion",
            (_knapsack_case(random.Random(seed), problem) for seed in range(cases)),
        )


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
