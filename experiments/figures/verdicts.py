"""The part of a report that gives the claims, by kind, each kind with its figures."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from experiments.claims.stored import KINDS, claim_title, tally

Claim = dict[str, Any]
NON_VACUOUS = "A case is non-vacuous if it puts the claim to the test: for Theorem 1, if its plan holds a vehicle."
SOURCE = (
    "The paper is U. Koc, A. Toptal and I. Sabuncuoglu, “A class of joint production and transportation planning "
    "problems under different delivery policies”, Operations Research Letters, doi:10.1016/j.orl.2012.11.002. The "
    "manual's page of corrections lists where we depart from its text. The terms used here are explained at the end."
)
TERMS = {
    "T, D, K, W": "The periods, the units ordered, a vehicle's capacity, and the most Type II vehicles held.",
    "Type I, Type II": "The costly unlimited vehicles, and the cheap scarce ones.",
    "FTL": "Full truckloads: every vehicle leaves full, as in Problems 5 and 6.",
    "m, B, z*": "3-Partition asks for m triples that each sum to B. Its planning instance then has a plan of cost z*.",
    "Decider": "A program that answers a question such as 3-Partition, and shares no code with the planning models.",
    "Transition": "One evaluation of the expression that a dynamic program minimises.",
    "model1, cpsat, dp": "The paper's Model 1 in CP-SAT, our compact model in CP-SAT, and our staged recursion.",
    "polynomial": "Our network flow, for the cases that are polynomial.",
    "FPTAS": "An algorithm that comes within 1 + ε of the optimum, in time polynomial in the input and in 1/ε.",
    "Non-vacuous": NON_VACUOUS,
}
_INTRODUCTIONS = {
    "paper": "",
    "ours": "The paper does not claim these. The manual proves each one.",
    "control": "Each tests something that is known to be false. Confirmed means that the test caught it.",
}


class Section(NamedTuple):
    """`figures` names those that no earlier section shows."""

    heading: str
    introduction: str
    claims: list[Claim]
    figures: list[str]


def sections(claims: Sequence[Claim], drawn: Collection[str]) -> Iterator[Section]:
    """Each claim gains a `title`, and keeps only the figures that are `drawn`."""
    shown: set[str] = set()
    for kind, heading in KINDS.items():
        own = [
            claim | {"title": claim_title(claim), "figures": [name for name in claim["figures"] if name in drawn]}
            for claim in claims
            if claim["kind"] == kind
        ]
        figures = list(dict.fromkeys(name for claim in own for name in claim["figures"] if name not in shown))
        shown.update(figures)
        if own:
            yield Section(f"{heading}: {tally(own)}", _INTRODUCTIONS[kind], own, figures)


def examples(claims: Sequence[Claim]) -> Iterator[tuple[str, dict[str, Any]]]:
    for claim in claims:
        if example := claim["counterexample"]:
            yield f"Counterexample to {claim_title(claim)}", example
        if example := claim["without_hypothesis"]:
            yield f"{claim_title(claim)} fails where {example['dropped']}", example
