"""Section 6's remark that the properties of Section 3 make Algorithm 1 faster, and each theorem's share in that."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from experiments.claims.claim import Case, Claim, Statement, judge
from experiments.claims.stored import CPSAT_EFFECT_GROUPS, RECURSION_EFFECT_GROUP
from experiments.inference import Interval
from experiments.ratios import mean_ratio
from experiments.sweeps.identities import subject_id
from experiments.sweeps.store import Record

Theorems = frozenset[int]
Measure = Callable[[Record], float]
_SECTION_3, _SECTION_5, _NONE = frozenset((1, 2, 3, 4)), frozenset((9, 10)), Theorems()


def _transitions(record: Record) -> float:
    return float(record["counters"]["transitions"])


def _seconds(record: Record) -> float:
    return float(record["seconds"] if record["status"] == "optimal" else record["time_limit"])


def _theorems(record: Record) -> Theorems:
    options = record["options"]
    return frozenset(options["parameters"]["theorems"] if "parameters" in options else options["theorems"])


def paired_ratio(
    runs: Sequence[Record], tried: Theorems, against: Theorems, measure: Measure
) -> tuple[Interval | None, int]:
    """With the number of pairs. The problems that are solved on one instance count as one unit."""
    by_case = {(subject_id(run), run["problem"], _theorems(run)): run for run in runs}
    units = defaultdict(list)
    for (instance, problem, theorems), run in by_case.items():
        if theorems == tried and (other := by_case.get((instance, problem, against))):
            units[instance].append(measure(run) / measure(other))
    return mean_ratio(list(units.values())) if units else None, sum(map(len, units.values()))


def direction(ratio: Interval | None) -> str:
    """The rule: an effect is shown only if the whole 95% interval lies on one side of 1."""
    if ratio is None or ratio.low is None or ratio.high is None:
        return "none shown"
    return "less" if ratio.high < 1 else "more" if ratio.low > 1 else "none shown"


def _effects(solver: str, runs: Sequence[Record], every: Theorems, measure: Measure) -> Iterator[dict[str, Any]]:
    """Each theorem alone against none; all but it against all; and all against none."""
    trials = [(str(number), "alone", frozenset([number]), _NONE) for number in sorted(every)]
    trials += [(str(number), "left out", every - {number}, every) for number in sorted(every)]
    trials += [(f"{min(every)}–{max(every)}", "together", every, _NONE)]
    for theorem, use, tried, against in trials:
        ratio, pairs = paired_ratio(runs, tried, against, measure)
        if ratio:
            ends = {"ratio": ratio.mean, "low": ratio.low, "high": ratio.high}
            yield {"solver": solver, "theorem": theorem, "use": use, **ends, "pairs": pairs, "work": direction(ratio)}


def examine_effects(records: Sequence[Record]) -> Claim:
    recursion = [run for run in records if run["group"] == RECURSION_EFFECT_GROUP and run["status"] == "optimal"]
    effects = list(_effects("recursion", recursion, _SECTION_3, _transitions))
    for group, every in zip(CPSAT_EFFECT_GROUPS, (_SECTION_3, _SECTION_5), strict=True):
        effects += _effects("cpsat", [run for run in records if run["group"] == group], every, _seconds)
    (counts, pairs), (seconds, _) = (
        paired_ratio(recursion, _SECTION_3, _NONE, each) for each in (_transitions, _seconds)
    )
    cases = [
        Case(
            {"less": True, "more": False}.get(direction(ratio)),
            witness={"finding": f"the {name} are not shown to fall"},
        )
        for name, ratio in (("transitions", counts), ("seconds", seconds))
    ]
    about = Statement(
        "section-6-speed",
        "paper",
        "The properties of Section 3 “reduced the size of the input significantly”. "
        "We read that as less work and less time.",
        "paired runs with and without Theorems 1–4; the 95% intervals of both ratios must lie below 1",
        ("theorem-effects",),
    )
    evidence = (
        f"On {pairs} instances, Theorems 1–4 divide the transitions by {_factor(counts)} "
        f"and the seconds by {_factor(seconds)}."
    )
    return judge(about, cases, evidence, _remark(effects), effects=effects)


def _factor(ratio: Interval | None) -> str:
    if ratio is None or ratio.low is None or ratio.high is None:
        return "an unknown factor"
    return f"{1 / ratio.mean:,.0f} (95% interval {1 / ratio.high:,.0f} to {1 / ratio.low:,.0f})"


def _remark(effects: Sequence[dict[str, Any]]) -> str:
    def names(work: str) -> str:
        chosen = [effect for effect in cpsat if effect["work"] == work]
        return ", ".join(f"{effect['theorem']} {effect['use']} ({effect['ratio']:.2f})" for effect in chosen)

    cpsat = [effect for effect in effects if effect["solver"] == "cpsat"]
    shown = "; ".join(f"{word} time with {names(word)}" for word in ("less", "more") if names(word))
    unshown = sum(effect["work"] == "none shown" for effect in cpsat)
    return (
        f"As constraints in CP-SAT, about which the paper claims nothing, the theorems show no effect in {unshown} of "
        f"{len(cpsat)} comparisons.{f' It takes {shown}.' if shown else ''} One such interval in twenty misses 1 by "
        "chance. The paper's own experiment is not available to us, so the design is ours."
    )
