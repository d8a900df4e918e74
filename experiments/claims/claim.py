"""A claim with the evidence on it."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, NamedTuple

from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.instance import Instance
from reductions.verdict import Verdict


class Statement(NamedTuple):
    """`kind` says whose claim it is. `figures` names those that show its evidence."""

    id: str
    kind: Literal["paper", "ours", "control"]
    statement: str
    method: str
    figures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Case:
    """`holds` is None where it was left open. A case is vacuous if the claim had nothing to say about it."""

    holds: bool | None
    non_vacuous: bool = True
    witness: dict[str, Any] | None = None


@dataclass(frozen=True)
class Claim:
    """`evidence` is one sentence. `data` has whatever else the claim stores, such as the data of its figures."""

    about: Statement
    verdict: Verdict
    evidence: str
    cases: int
    failed_cases: int
    non_vacuous_cases: int
    undecided_cases: int
    counterexample: dict[str, Any] | None = None
    remark: str = ""
    without_hypothesis: dict[str, Any] | None = None
    data: dict[str, Any] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """As `claims.json` has it, where the count of non-vacuous cases goes by the key `biting_cases`."""
        fields = {name: value for name, value in asdict(self).items() if name not in ("about", "data")}
        fields["biting_cases"] = fields.pop("non_vacuous_cases")
        return {**self.about._asdict(), **fields, **self.data}


def judge(about: Statement, cases: Iterable[Case], evidence: str | None = None, remark: str = "", **data: Any) -> Claim:
    """One failed case refutes. A case left open, or only vacuous ones, withholds confirmation.

    `evidence` is the sentence for a claim that is confirmed. Any other verdict gets one that says what went wrong.
    """
    tested: Sequence[Case] = list(cases)
    failed = [case for case in tested if case.holds is False]
    non_vacuous, undecided = sum(case.non_vacuous for case in tested), sum(case.holds is None for case in tested)
    counterexample = failed[0].witness if failed else None
    if failed:
        first = f"; in the first, {counterexample['finding']}" if counterexample else ""
        verdict, evidence = Verdict.REFUTED, f"It fails in {len(failed):,} of {len(tested):,} cases{first}."
    elif undecided:
        reason = next((f": {case.witness['finding']}" for case in tested if case.holds is None and case.witness), "")
        verdict, evidence = Verdict.INCONCLUSIVE, f"Of {len(tested):,} cases, {undecided:,} were left open{reason}."
    elif not non_vacuous:
        verdict, evidence = Verdict.INCONCLUSIVE, f"None of {len(tested):,} cases put it to the test."
    else:
        usual = f"It holds on all {len(tested):,} instances, of which {non_vacuous:,} are non-vacuous."
        verdict, evidence = Verdict.CONFIRMED, evidence or usual
    counts = len(tested), len(failed), non_vacuous, undecided
    return Claim(about, verdict, evidence, *counts, counterexample, remark, data=data)


def witness(instance: Instance, problem: int, finding: str, **more: Any) -> dict[str, Any]:
    return {"finding": finding, "problem": int(problem), "instance": instance_document(instance), **more}


def without_hypothesis(claim: Claim, dropped: str, cases: Iterable[Case], at_least: int) -> Claim:
    """Adds how often the claim fails once a hypothesis is dropped: in `at_least` cases, or more until it does."""
    failures, tried = list[dict[str, Any]](), 0
    for tried, case in enumerate(cases, start=1):
        failures += [case.witness] if case.holds is False and case.witness else []
        if failures and tried >= at_least:
            break
    if not failures:
        return claim
    found = {"dropped": dropped, "cases": tried, "failures": len(failures), **failures[0]}
    evidence = f"{claim.evidence.removesuffix('.')}; where {dropped}, it fails on {len(failures):,} of {tried:,}."
    return replace(claim, evidence=evidence, without_hypothesis=found)
