"""A claim with the evidence on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.instance import Instance
from reductions.verdict import Verdict


@dataclass(frozen=True)
class Case:
    """`holds` is None after a time-out. `bites` is false where the claim had nothing to say about the case."""

    holds: bool | None
    bites: bool = True
    witness: dict[str, Any] | None = None


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    method: str
    verdict: Verdict
    cases: int
    biting_cases: int
    undecided_cases: int
    counterexample: dict[str, Any] | None = None
    remark: str = ""
    without_hypothesis: dict[str, Any] | None = None


def judge(name: str, statement: str, method: str, cases: Iterable[Case], remark: str = "") -> Claim:
    """One failed case refutes. A case left open, or no case to bite on, withholds confirmation."""
    tested: Sequence[Case] = list(cases)
    failed = next((case for case in tested if case.holds is False), None)
    biting, undecided = sum(case.bites for case in tested), sum(case.holds is None for case in tested)
    verdict = Verdict.REFUTED if failed else Verdict.INCONCLUSIVE if undecided or not biting else Verdict.CONFIRMED
    counterexample = failed.witness if failed else None
    return Claim(name, statement, method, verdict, len(tested), biting, undecided, counterexample, remark)


def witness(instance: Instance, problem: int, finding: str, **more: Any) -> dict[str, Any]:
    return {"finding": finding, "problem": int(problem), "instance": instance_document(instance), **more}
