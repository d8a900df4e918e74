"""A claim with the evidence on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.instance import Instance
from reductions.verdict import Verdict


@dataclass(frozen=True)
class Case:
    """`holds` is None after a time-out. `non_vacuous` is false where the claim had nothing to say about it."""

    holds: bool | None
    non_vacuous: bool = True
    witness: dict[str, Any] | None = None


@dataclass(frozen=True)
class Claim:
    """The fields are the keys of `claims.json`. `biting_cases` counts the cases that are not vacuous."""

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
    """One failed case refutes. A case left open, or only vacuous ones, withholds confirmation."""
    tested: Sequence[Case] = list(cases)
    failed = next((case for case in tested if case.holds is False), None)
    non_vacuous, undecided = sum(case.non_vacuous for case in tested), sum(case.holds is None for case in tested)
    verdict = Verdict.REFUTED if failed else Verdict.INCONCLUSIVE if undecided or not non_vacuous else Verdict.CONFIRMED
    counterexample = failed.witness if failed else None
    return Claim(name, statement, method, verdict, len(tested), non_vacuous, undecided, counterexample, remark)


def witness(instance: Instance, problem: int, finding: str, **more: Any) -> dict[str, Any]:
    return {"finding": finding, "problem": int(problem), "instance": instance_document(instance), **more}
