"""Decides whether a planning instance has a plan of cost z* or less. The solver is told nothing else."""

from dataclasses import replace

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.solvers.methods import METHODS, Method
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.related import learn_from
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.solve import run_search, warn_of

_DECIDING = Method("cpsat", "formulation.deciding", "run", constructs=True)


def ask_threshold(
    instance: Instance, policy: Policy, threshold: int, time_limit: float, workers: int | None, optimum_share: float = 0
) -> Result:
    """Has a plan within the threshold or a bound above it, unless time runs out.

    Once the question is settled, up to `optimum_share` of the time limit goes to finding the optimum too.
    """
    options = parse_options(time_limit, workers, parameters={"threshold": threshold * 10**instance.decimals})
    asking = Search(instance, applicable_policy(instance, policy), options)
    result = run_search(asking, _DECIDING)
    if result.status is not Status.FEASIBLE or result.interrupted or not optimum_share or not asking.remaining:
        return result
    seconds = min(asking.remaining, optimum_share * options.time_limit)
    optimising = Search(instance, asking.policy, replace(options, time_limit=seconds, parameters={}), asking.faults)
    learn_from(optimising, asking)
    best = run_search(optimising, METHODS["cpsat"])
    warn_of(asking.faults)
    later = (point._replace(seconds=result.seconds + point.seconds) for point in best.trace)
    trace = (*result.trace, *(point for point in later if (point.lower_bound or 0) >= (result.lower_bound or 0)))
    return replace(best, seconds=trace[-1].seconds, first_plan_seconds=result.first_plan_seconds, trace=trace)


def reaches(planning: Result, threshold: int) -> bool | None:
    """Whether the optimum is at most the threshold; None while that is open."""
    if planning.cost is not None and planning.cost <= threshold:
        return True
    return False if planning.status is Status.INFEASIBLE or (planning.lower_bound or 0) > threshold else None
