"""Two methods against each other, on the cases that both ran."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from statistics import fmean

from cpsat_planning.problem.tables import Table
from experiments.figures.summaries import (
    SHIFT_SECONDS,
    by_group,
    by_method,
    case_at_any_limit,
    charged_seconds,
    is_solved,
)
from experiments.inference import holm, signed_rank_p
from experiments.ratios import mean_ratio
from experiments.sweeps.labels import method_label
from experiments.sweeps.store import FAILED, Record

TIME_TIE = 1.1
_MOST_METHODS_ALL_PAIRS = 4
_BEYOND_ANY_VALUE = 1e300


def pairs_table(records: Sequence[Record]) -> Table:
    """Holm's correction is over the pairs of one group in one measure."""
    rows = []
    for group, runs in by_group(records).items():
        methods = {name: {case_at_any_limit(run): run for run in own} for name, own in by_method(runs).items()}
        references = {method_label(run) for run in runs if run.get("is_reference")}
        paired = {
            (first, second): pairs
            for first, second in _pairings(list(methods), references)
            if (
                pairs := [
                    (run, methods[second][case]) for case, run in methods[first].items() if case in methods[second]
                ]
            )
        }
        outcomes = {}
        for measure, value, tie in _MEASURES:
            tests = [_test(pairs, value) for pairs in paired.values()]
            for names, (units, p), adjusted in zip(paired, tests, holm([p for _, p in tests]), strict=True):
                outcomes[names, measure] = *_tally(paired[names], value, tie), units, _rounded(p), _rounded(adjusted)
        rows += [(group, *names, measure, *outcomes[names, measure]) for names in paired for measure, *_ in _MEASURES]
    columns = ("group", "method", "against", "measure", "wins", "ties", "losses", "ratio", "low", "high")
    return Table("Pairs", (*columns, "units", "wilcoxon_p", "holm_p"), rows)


def _pairings(methods: list[str], references: set[str]) -> Iterator[tuple[str, str]]:
    """Each against the reference. With none, every pair of a few methods, or each of many against the first."""
    first, *others = methods
    if references:  # several, if it ran under several limits
        ranked = sorted(methods, key=lambda name: name not in references)
        return ((later, earlier) for earlier, later in combinations(ranked, 2) if earlier in references)
    if len(methods) <= _MOST_METHODS_ALL_PAIRS:
        return ((later, earlier) for earlier, later in combinations([first, *others], 2))
    return ((other, first) for other in others)


def _seconds_to_prove(record: Record) -> float:
    return SHIFT_SECONDS + (charged_seconds(record) if is_solved(record) else float(record["time_limit"]))


def _cost(record: Record) -> float:
    return math.inf if record["cost"] is None else float(record["cost"])


def _seconds_run(record: Record) -> float:
    return math.inf if record["status"] in FAILED else SHIFT_SECONDS + float(record["seconds"])


_MEASURES = (
    ("cost", _cost, 1.0),
    ("seconds to prove", _seconds_to_prove, TIME_TIE),
    ("seconds run", _seconds_run, TIME_TIE),
)


def _tally(pairs: Sequence[tuple[Record, Record]], value: Callable[[Record], float], tie: float) -> tuple[object, ...]:
    """Wins, ties and losses, then the ratio."""
    wins = sum(tie * value(one) < value(other) for one, other in pairs)
    losses = sum(tie * value(other) < value(one) for one, other in pairs)
    units: dict[tuple[str, int], list[float]] = {}
    for one, other in pairs:
        if 0 < value(one) < math.inf and 0 < value(other) < math.inf:
            units.setdefault(_unit(one), []).append(value(one) / value(other))
    ratio = mean_ratio(list(units.values())) if units else (None,) * 3
    return wins, len(pairs) - wins - losses, losses, *map(_rounded, ratio)


def _test(pairs: Sequence[tuple[Record, Record]], value: Callable[[Record], float]) -> tuple[int, float]:
    """The number of units, and Wilcoxon's p-value on their mean logarithms of the ratio."""
    units: dict[tuple[str, int], list[float]] = {}
    for one, other in pairs:
        units.setdefault(_unit(one), []).append(_logarithm(value(one)) - _logarithm(value(other)))
    return len(units), signed_rank_p(list(map(fmean, units.values())))


def _unit(record: Record) -> tuple[str, int]:
    """Its runs, under all problems, variations and repeats, are not independent of each other."""
    return record["instance"], record["seed"]


def _logarithm(value: float) -> float:
    """Finite, so that to have no plan ranks as the greatest of losses."""
    return math.log(min(max(value, 1 / _BEYOND_ANY_VALUE), _BEYOND_ANY_VALUE))


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 3) if number >= 1 else float(f"{number:.4g}")
