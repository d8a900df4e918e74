"""Lemma 1, Section 5.1's bound, Section 6's remark and the staged recursion's bound, from stored sweeps."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from experiments.claims.claim import Case, Claim, judge
from experiments.claims.forms import by_method, same_optimum
from experiments.claims.samples import small_cases
from experiments.scaling import LEMMA_1, SECTION_5_1, STAGED, SYMBOLS, Series

# Lower-order terms bend a slope on a finite range: T - 1 full periods, for one, grow a little faster than T.
TOLERANCE = 0.15
_SWEPT = "T, D, K and W are swept one at a time, then D with W = D/K; counted operations may not outgrow the bound"
_FINITE = "K and W have finite ranges, so a steeper slope in them counts only if it would cross the bound."
_CORRECTION = "Run with w_t = w, and with room for up to T - 2 more held vehicles than D/K: part loads can need them."


def _excess(series: Series, measure: str) -> tuple[float, float] | None:
    """The interval by which the measure's exponent exceeds the bound's, in the direction in which the bound grows."""
    found, bound = series.fitted(measure), series.fitted("bound")
    if found is None or bound is None:
        return None
    low, high = found.low - bound.exponent, found.high - bound.exponent
    return (low, high) if bound.exponent > 0 else (-high, -low)


def _describe(series: Series, measure: str) -> str:
    bound = series.fitted("bound")
    return f"{series.title}: {series.fitted(measure) or 'too few sizes'} against {bound.exponent if bound else 0:.0f}"


def _share_of_bound(series: Series) -> float:
    return max((series.y(run, "transitions") / series.y(run, "bound") for run in series.finished), default=0.0)


def _range_left(series: Series) -> float:
    """By what factor the parameter can still move the way that the bound grows. Only T and D have no end."""
    sizes = [run["size"] for run in series.finished]
    if series.symbol == "K":
        return float(min(size["vehicle_capacity"] for size in sizes))
    if series.symbol == "W":
        return max(1.0, min(float(size["demand"] / size["vehicle_capacity"] / size["type2_total"]) for size in sizes))
    return math.inf


def within_bound(series: Series) -> Case:
    """A count may rise faster than a bound that it stays under, as long as the parameter's range ends first."""
    if (excess := _excess(series, "transitions")) is None:
        return Case(None)
    share, left = _share_of_bound(series), _range_left(series)
    surely, possibly = (slope > TOLERANCE and share * left**slope > 1 for slope in excess)
    finding = f"{series.method} on Problem {series.problem}, exponent in {_describe(series, 'transitions')}"
    return Case(False if surely else None if possibly else True, witness={"finding": finding})


def _sweeps(found: Sequence[Series], method: str, problem: int) -> list[Series]:
    chosen = [series for series in found if (series.method, series.problem) == (method, problem) and series.bound]
    return sorted(chosen, key=lambda series: list(SYMBOLS).index(series.parameter))


def _missing(sweeps: Sequence[Series]) -> list[Case]:
    return [Case(None, non_vacuous=False) for name in SYMBOLS if all(series.parameter != name for series in sweeps)]


def examine_growth(found: Sequence[Series], cases: int) -> Iterator[Claim]:
    for name, method, problem, statement, note in (
        ("lemma-1", "algorithm1", 1, f"Algorithm 1 solves Problem 1 in O({LEMMA_1.text}) time.", _CORRECTION),
        ("section-5.1", "algorithm1", 5, f"Its variant solves Problem 5 in O({SECTION_5_1.text}) time.", ""),
        ("staged-recursion", "dp", 1, f"Beyond the paper: O({STAGED.text}) time is enough for Problem 1.", ""),
    ):
        sweeps = _sweeps(found, method, problem)
        exact = same_optimum(partial(by_method, method), small_cases(name, (problem,)), cases)
        exponents = "; ".join(_describe(series, "transitions") for series in sweeps)
        share = max(map(_share_of_bound, sweeps), default=0.0)
        yield judge(
            name,
            statement,
            f"its optima against model1; {_SWEPT}",
            [*exact, *map(within_bound, sweeps), *_missing(sweeps)],
            f"Exponents of operations. {exponents}. Operations reach at most {share:.2g} of the bound's value. "
            f"{_FINITE} {note}".strip(),
        )
    sweeps = _sweeps(found, "algorithm1-pruned", 1)
    yield judge(
        "section-6",
        "With Section 3's properties, Algorithm 1's running time grows by less than the worst case implies.",
        "seconds must grow more slowly than the bound in D and W, and operations no faster in any of the four",
        [*(_slower_than_bound(s) for s in sweeps if s.symbol in "DW"), *map(within_bound, sweeps), *_missing(sweeps)],
        f"Exponents of seconds. {'; '.join(_describe(series, 'seconds') for series in sweeps)}. "
        "In T it is linear, as the bound is. The paper's own experiment is not available to us; this is our design.",
    )


def _slower_than_bound(series: Series) -> Case:
    excess = _excess(series, "seconds")
    if excess is None or excess[0] < 0 <= excess[1]:
        return Case(None)
    return Case(excess[1] < 0, witness={"finding": f"exponent of seconds in {_describe(series, 'seconds')}"})
