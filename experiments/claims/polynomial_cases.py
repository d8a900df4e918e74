"""Our results that two cases are network flows, and the control that a network without a part of its proof is wrong."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.exact.polynomial import Optimum, route_vehicles, schedule_lanes
from cpsat_planning.solvers.exact.polynomial_cases import has_unlimited_production, why_not_polynomial
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.solve import solve
from experiments.claims.claim import Case, Claim, Statement, judge
from experiments.claims.constructions import MAP
from experiments.claims.forms import same_optimum
from experiments.claims.samples import MOST_CASES, SECONDS, small_cases

_METHOD = "polynomial against model1"
Sample = Iterator[tuple[Instance, Policy]]


def examine_polynomial_cases(cases: int) -> Iterator[Claim]:
    statement = (
        "Problem 5 is polynomial with linear, stationary costs, and with linear costs by period if Type I's surcharge "
        "never rises by more than the waiting rate."
    )
    about = Statement("full-loads-flow", "ours", statement, _METHOD, (*MAP, "size-of-numbers"))
    samples = _full_loads("stationary", is_regular=True), _full_loads("linear", is_regular=True)
    yield judge(about, (case for sample in samples for case in same_optimum(_by_flow, sample, cases)))

    statement = "With unlimited production and linear costs, Problems 1, 2 and 5 are polynomial."
    about = Statement("unlimited-production", "ours", statement, _METHOD, MAP)
    unlimited = small_cases(about.id, (1, 2, 5), cost_shape="linear", period_capacity=1)
    yield judge(about, same_optimum(_by_flow, unlimited, 3 * cases))

    mistakes: dict[str, tuple[Callable[[Search], Optimum | None], Sample]] = {
        "one lane for all units": (partial(schedule_lanes, has_all_lanes=False), _full_loads("stationary", True)),
        "lanes with a surcharge that rises too fast": (schedule_lanes, _full_loads("linear", is_regular=False)),
        "the flow of vehicles with limited production": (route_vehicles, _full_loads("stationary", True)),
    }
    yield judge(
        Statement(
            "wrong-networks",
            "control",
            "A network that lacks a part of the proof, or is used without its hypothesis, is caught.",
            f"for each, the flow's value must differ from model1's optimum on one of {MOST_CASES} instances",
        ),
        (_is_caught(name, *mistake) for name, mistake in mistakes.items()),
        f"Each of these gives a wrong optimum on some instance: {'; '.join(mistakes)}.",
    )


def _by_flow(instance: Instance, policy: Policy) -> float | None:
    """A flow whose value is not its plan's cost contradicts the claim. Only the clock leaves a case open."""
    result = solve(instance, policy, "polynomial", SECONDS)
    if result.stopped_by in ("time", "interrupt"):
        return None
    return result.cost if result.cost == result.lower_bound else math.nan


def _full_loads(cost_shape: str, is_regular: bool) -> Sample:
    """Of Problem 5 with limited production, whose surcharge is regular or is not."""
    for instance, policy in small_cases(f"full-loads-{cost_shape}", (5,), cost_shape=cost_shape):
        if not has_unlimited_production(instance) and (why_not_polynomial(instance, policy) is None) == is_regular:
            yield instance, policy


def _is_caught(name: str, solve_network: Callable[[Search], Optimum | None], sample: Sample) -> Case:
    def value(instance: Instance, policy: Policy) -> float | None:
        search = Search(instance, policy, parse_options(SECONDS))
        return None if (found := solve_network(search)) is None else search.scaling.original_cost(found.cost)

    is_caught: bool | None = False
    for case in same_optimum(value, sample, MOST_CASES):
        if case.holds is False:
            return Case(True)
        is_caught = None if case.holds is None else is_caught
    return Case(is_caught, witness={"finding": f"{name} is not caught"})
