"""The claims that a dynamic program's work stays within a bound. One rule, `growth_cases`, judges them all."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from experiments import work_bounds
from experiments.claims.claim import Case, Claim, Statement, judge
from experiments.claims.counting import algorithm1_transitions, staged_transitions
from experiments.claims.forms import by_method, same_optimum
from experiments.claims.growth_points import instance_of, predicted_sizes
from experiments.claims.samples import small_cases
from experiments.sweeps.runs import Run
from experiments.sweeps.store import Record
from experiments.work_bounds import Bound, Size

FEWEST_POINTS = 60
LEAST_SPAN = 8
Point = dict[str, Any]
_RULE = "the counted transitions must equal a formula at every point that is run, and the formula must never exceed"


class Growth(NamedTuple):
    id: str
    method: str
    problem: int
    formula: Callable[[Instance], int]
    bound: Bound


def _unpruned(problem: int) -> Callable[[Instance], int]:
    return partial(algorithm1_transitions, policy=Policy(problem))


_LEMMA_1 = Growth("lemma-1", "algorithm1", 1, _unpruned(1), work_bounds.LEMMA_1)
_PRUNED = partial(algorithm1_transitions, policy=Policy(1), theorems=(1, 2, 3, 4))
_CLAIMS: list[tuple[Growth, Any, str, tuple[str, ...]]] = [
    (
        _LEMMA_1,
        "paper",
        "Algorithm 1, as corrected, solves Problem 1 in O({}) time.",
        ("count-over-bound", "counted", "seconds"),
    ),
    (
        Growth("section-5.1", "algorithm1", 5, _unpruned(5), work_bounds.SECTION_5_1),
        *("paper", "Its variant, as corrected, solves Problem 5 in O({}) time.", ("count-over-bound", "counted")),
    ),
    (
        Growth("section-6", "algorithm1-pruned", 1, _PRUNED, work_bounds.PRUNED),
        "paper",
        "With Section 3's properties, Algorithm 1's average time grows by less than the worst case implies. The paper "
        "gives no bound, so we test one of our own that implies this: O({}), for linear, stationary costs.",
        ("other-bounds", "seconds"),
    ),
    (
        _LEMMA_1._replace(id="sharper-count", bound=work_bounds.SHARPER),
        *("ours", "Algorithm 1 takes O({}) time, which is below Lemma 1's bound where W < D/K.", ("other-bounds",)),
    ),
    (
        Growth("staged-recursion", "dp", 1, staged_transitions, work_bounds.STAGED),
        *("ours", "A staged recursion solves Problem 1 in O({}) time.", ("other-bounds", "seconds")),
    ),
]


def growth_cases(points: Sequence[Point]) -> Iterator[Case]:
    """The rule. A count above the bound refutes, whether it was counted or predicted.

    A prediction counts only if the formula has equalled the count at every point that was run, and those are enough.
    """
    run = [point for point in points if "counted" in point]
    demands = [point["D"] for point in run] or [1]
    is_enough = len(run) >= FEWEST_POINTS and max(demands) >= LEAST_SPAN * min(demands)
    is_exact = all(point["counted"] == point["predicted"] for point in run)
    if not is_enough:
        yield Case(
            None,
            False,
            {"finding": f"it takes {FEWEST_POINTS} finished runs, with D spanning a factor of {LEAST_SPAN}"},
        )
    for point in points:
        count, place = (
            point.get("counted", point["predicted"]),
            ", ".join(f"{name} = {point[name]:,}" for name in "TDKW"),
        )
        if count > point["bound"] and ("counted" in point or (is_enough and is_exact)):
            yield Case(
                False, witness={"finding": f"the count is {count / point['bound']:.3g} times the bound at {place}"}
            )
        elif count != point["predicted"]:
            yield Case(None, witness={"finding": f"the formula is not the count at {place}"})
        else:
            yield Case(True)


def points_of(growth: Growth, runs: Sequence[tuple[Run, Record]]) -> list[Point]:
    """Those of the finished runs, and then the predicted ones, each of which names its `ray`."""

    def point(size: Size, instance: Instance) -> Point:
        return {**size._asdict(), "predicted": growth.formula(instance), "bound": float(growth.bound.at(size))}

    measured = [
        point(Size.of(record["size"], growth.problem), run.subject.instance)
        | {"counted": record["counters"]["transitions"], "seconds": record["seconds"]}
        for run, record in runs
        if (record["method"], record["problem"], record["status"]) == (growth.method, growth.problem, "optimal")
    ]
    return measured + [point(size, instance_of(size)) | {"ray": ray} for ray, size in predicted_sizes()]


def examine_growth(runs: Sequence[tuple[Run, Record]], cases: int) -> Iterator[Claim]:
    for growth, kind, statement, figures in _CLAIMS:
        points, expression = points_of(growth, runs), growth.bound.expression
        method = f"{_RULE} {growth.bound}; its optima must equal model1's"
        optima = same_optimum(partial(by_method, growth.method), small_cases(growth.id, (growth.problem,)), cases)
        yield judge(
            Statement(growth.id, kind, statement.format(expression), method, figures),
            [*growth_cases(points), *optima],
            _evidence(points, growth.bound),
            _describe_exponents(points),
            bound={"expression": expression, "constant": growth.bound.constant},
            points=points,
        )
    yield _examine_low_bound(runs)


def _examine_low_bound(runs: Sequence[tuple[Run, Record]]) -> Claim:
    bound = work_bounds.TOO_LOW
    points = points_of(_LEMMA_1._replace(bound=bound), runs)
    outcomes = [case.holds for case in growth_cases(points)]
    above = [point for point in points if point["predicted"] > point["bound"]]
    statement = f"The same rule refutes O({bound.expression}), which is Lemma 1's bound less one power of D."
    holds = True if False in outcomes else None if None in outcomes else False
    worst = max(point["predicted"] / point["bound"] for point in points)
    return judge(
        Statement("low-bound", "control", statement, f"{_RULE} {bound}", ("count-over-bound",)),
        [Case(holds, witness={"finding": "the false bound is not refuted"})],
        f"The count exceeds {bound} at {len(above)} points, {sum('counted' in point for point in above)} of them run, "
        f"by up to {worst:,.0f} times.",
        bound={"expression": bound.expression, "constant": bound.constant},
        points=points,
    )


def _evidence(points: Sequence[Point], bound: Bound) -> str:
    demands = [point["D"] for point in points if "counted" in point]
    return (
        f"The count equals its formula in all {len(demands)} runs, with D from {min(demands, default=0)} to "
        f"{max(demands, default=0)}, and is at most {max(point['predicted'] / point['bound'] for point in points):.2g} "
        f"of {bound} there and as predicted up to D = {max(point['D'] for point in points):,}."
    )


def _describe_exponents(points: Sequence[Point]) -> str:
    """One least-squares fit on logarithms. It describes the range that was run, and plays no part in the verdict."""
    from scipy import stats

    run = [point for point in points if point.get("counted")]
    if len(run) < FEWEST_POINTS:
        return ""
    sizes = np.log([[math.e, *(point[name] for name in "TDKW")] for point in run])
    slopes, (squares,), *_ = np.linalg.lstsq(sizes, np.log([float(point["counted"]) for point in run]))
    freedom = len(run) - len(slopes)
    margins = stats.t.ppf(0.975, freedom) * np.sqrt(squares / freedom * np.diag(np.linalg.inv(sizes.T @ sizes)))
    fitted = zip("TDKW", slopes[1:], margins[1:], strict=True)
    listed = ", ".join(f"{name} {slope:.2f} ± {margin:.2f}" for name, slope, margin in fitted)
    return f"Fitted exponents of the count, with 95% margins, as description only: {listed}."
