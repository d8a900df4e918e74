"""One rule for the claim that a construction of ours is right, and one for the control that a wrong one is caught."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from experiments.claims.claim import Case, Claim, Statement, judge
from experiments.claims.hardness import SECONDS, equivalence, in_parallel
from reductions.construction import Construction
from reductions.threshold import ask_threshold, reaches

T = TypeVar("T")
MAP = ("complexity-map",)


def examine_construction(about: Statement, built: Iterable[Construction[Any, Any]], sample: str) -> Claim:
    """Every instance must verify. Unless both answers occur among them, none counts as a test."""
    checked = in_parallel(equivalence, built)
    answers = [answer for case, answer in checked if case.non_vacuous]
    yes, no, planless = answers.count("yes"), answers.count("no"), len(checked) - len(answers)
    return judge(
        about,
        (replace(case, non_vacuous=case.non_vacuous and bool(yes and no)) for case, _ in checked),
        f"Both directions hold on {sample}: {yes:,} yes- and {no:,} no-instances"
        + (f", and {planless:,} more that have no plan at all." if planless else "."),
    )


def examine_mistakes(
    name: str, of: str, sources: Iterable[T], wrong: Callable[[T], Iterable[tuple[str, Construction[Any, Any]]]]
) -> Claim:
    """Each mistake must make the solver's answer differ from the decider's on some source."""
    caught: dict[str, bool | None] = {}
    for source in sources:
        for mistake, construction in wrong(source):
            if not caught.setdefault(mistake, False) and (differs := _answers_differ(construction)) is not False:
                caught[mistake] = differs
    return judge(
        Statement(
            name,
            "control",
            f"A construction {of} that lacks a part of the proof is caught.",
            "for each, the solver and the decider must give different answers on some instance",
        ),
        (Case(is_caught, witness={"finding": f"{mistake} is not caught"}) for mistake, is_caught in caught.items()),
        f"Each of these gives a wrong answer on some instance: {'; '.join(caught)}.",
    )


def _answers_differ(wrong: Construction[Any, Any]) -> bool | None:
    answer = wrong.decide(SECONDS).answer
    reached = reaches(ask_threshold(wrong.instance, wrong.problem, wrong.ceiling, SECONDS, workers=1), wrong.ceiling)
    return None if reached is None or answer == "unknown" else reached != (answer == "yes")
