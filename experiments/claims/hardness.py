"""Theorems 6, 7, 8 and 11, and their controls."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from cpsat_planning.machine import available_cores
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Status
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, Statement, judge, witness
from reductions import Reduction, ThreePartition, decide, reduce_three_partition, verify
from reductions.construction import Construction
from reductions.three_partition import controls, generators
from reductions.three_partition.constructions import THEOREM_OF_PROBLEM
from reductions.threshold import reaches
from reductions.verdict import Verdict

SECONDS = 300
_BOUND = 100
_ILLUSTRATED = 7
T = TypeVar("T")
R = TypeVar("R")
_HOLDS = {Verdict.CONFIRMED: True, Verdict.REFUTED: False, Verdict.INCONCLUSIVE: None}


def sources(largest_bounds: Mapping[int, int], set_counts: Sequence[int], seeds: int) -> list[ThreePartition]:
    """Every instance of each m up to its largest B, then seeded yes- and no-instances."""
    exhaustive = [
        s for m, most in largest_bounds.items() for b in range(1, most + 1) for s in generators.all_instances(m, b)
    ]
    makers = generators.yes_instance, generators.no_instance
    return exhaustive + [make(m, _BOUND, seed) for m in set_counts for seed in range(seeds) for make in makers]


def equivalence(reduction: Construction[Any, Any]) -> tuple[Case, str]:
    """With the decider's answer. An instance that has no plan at any cost is vacuous."""
    checked = verify(reduction, SECONDS, workers=1, optimum_share=0)
    found = witness(reduction.instance, reduction.problem, checked.reason, threshold=reduction.threshold)
    has_plans = checked.planning.status is not Status.INFEASIBLE
    return Case(_HOLDS[checked.verdict], has_plans, found), checked.decision.answer


def in_parallel(check: Callable[[T], R], subjects: Iterable[T]) -> list[R]:
    with ThreadPoolExecutor(available_cores()) as pool:
        try:
            return list(pool.map(check, subjects))
        finally:
            pool.shutdown(cancel_futures=True)


def examine_reductions(instances: Sequence[ThreePartition]) -> Iterator[Claim]:
    for problem, theorem in THEOREM_OF_PROBLEM.items():
        checked = in_parallel(equivalence, (reduce_three_partition(source, problem) for source in instances))
        tally = Counter((source.m, answer) for source, (_, answer) in zip(instances, checked, strict=True))
        by_size = [{"m": m, "yes": tally[m, "yes"], "no": tally[m, "no"]} for m in sorted({m for m, _ in tally})]
        yes, no = (sum(row[answer] for row in by_size) for answer in ("yes", "no"))
        about = Statement(
            f"theorem-{theorem}",
            "paper",
            f"Problem {problem} is strongly NP-hard: a plan reaches z* just when 3-Partition says yes.",
            "an independent decider against CP-SAT, which gets only the planning instance and z*",
            ("construction", "divide") if theorem == _ILLUSTRATED else ("divide",),
        )
        largest = min(max((row["m"] for row in by_size if row[answer]), default=0) for answer in ("yes", "no"))
        yield judge(
            about,
            (case for case, _ in checked),
            f"Solver and decider agree on all {yes:,} yes- and {no:,} no-instances, both kinds up to m = {largest}.",
            by_size=by_size,
            illustration=_illustration(problem) if theorem == _ILLUSTRATED else None,
        )


def _illustration(problem: int) -> dict[str, Any] | None:
    """A small yes-instance, with the plan that the solver finds for it."""
    reduction = reduce_three_partition(generators.yes_instance(3, 40, seed=3), problem)
    planning = verify(reduction, SECONDS, workers=1).planning
    if not reaches(planning, reduction.threshold):
        return None
    source, plan = reduction.source, planning.require_plan()
    periods = [row._asdict() for row in plan.periods]
    return {
        "bound": source.bound,
        "sizes": source.sizes,
        "sets": reduction.partition_from_plan(plan),
        "periods": periods,
    }


def examine_controls(seeds: int) -> Iterator[Claim]:
    decided = [(source, decide(source).answer == "yes") for source in sources({}, (2, 3), seeds)]
    agreements: dict[tuple[int, str], list[bool | None]] = {}
    for problem in THEOREM_OF_PROBLEM:
        for source, is_yes in decided:
            for mistake, reduction in controls.wrong_constructions(source, Policy(problem)):
                reached = _reaches_threshold(reduction).holds
                agreements.setdefault((problem, mistake), []).append(None if reached is None else reached == is_yes)
    yield judge(
        Statement(
            "wrong-constructions",
            "control",
            "A construction from 3-Partition with another A_t, P_t or z* is caught.",
            "for each, the solver and the decider must disagree on some instance",
        ),
        (
            Case(
                True if False in agreed else None if None in agreed else False,
                witness={"finding": f"Problem {problem} with {mistake} is not caught"},
            )
            for (problem, mistake), agreed in agreements.items()
        ),
        f"Each of {len(agreements)} wrong constructions disagrees with the decider on some instance.",
    )
    no_instances = [generators.no_instance(m, _BOUND, seed) for m in (2, 3, 4) for seed in range(seeds)]
    yield judge(
        Statement(
            "splitting-escapes",
            "control",
            "Problems 1 and 5 reach z* on no-instances too, so the paper's proofs do not carry over to them.",
            "cpsat on the instances of Theorems 7 and 11, with splitting allowed",
        ),
        (_reaches_threshold(relaxed) for source in no_instances for relaxed in controls.with_splitting(source)),
        f"Both reach z* on all {len(no_instances)} no-instances.",
    )


def _reaches_threshold(reduction: Reduction) -> Case:
    planning = solve(reduction.instance, reduction.problem, "cpsat", SECONDS, workers=1)
    return Case(
        reaches(planning, reduction.threshold), witness=witness(reduction.instance, reduction.problem, "z* is missed")
    )
