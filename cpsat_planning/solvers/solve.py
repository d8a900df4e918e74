"""Runs one method under a time limit and turns its search into a result."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from cpsat_planning.errors import InputError, SolverError, SolverWarning, quote
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.solvers.construction import construct
from cpsat_planning.solvers.methods import Method, find_method
from cpsat_planning.solvers.options import DEFAULT_TIME_LIMIT, Options, parse_options
from cpsat_planning.solvers.proofs import BoundSource, SolverFaults
from cpsat_planning.solvers.scaling import scale_down
from cpsat_planning.solvers.search import THREAD_NAME, Search

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3
_FALLBACK_SECONDS = 0.5


class Progress(NamedTuple):
    seconds: float
    cost: float | None
    lower_bound: float


def solve(
    instance: Instance,
    problem: int | str,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    workers: int | None = None,
    seed: int = 0,
    encoding: str = "auto",
    theorems: Iterable[int] | Literal["all"] = (),
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """The best checked plan that `method` finds in `time_limit` seconds, with a lower bound on the optimum.

    Ctrl-C ends the search early: the result then has `interrupted` set.
    """
    policy = applicable_policy(require_instance(instance), problem)
    options, chosen = parse_options(time_limit, workers, seed, encoding, theorems), find_method(method, policy)
    search = new_search(instance, policy, options, chosen)
    result = run_search(search, chosen, on_progress)
    warn_of(search.faults)
    return result


def new_search(instance: Instance, policy: Policy, options: Options, method: Method) -> Search:
    return Search(scale_down(instance) if method.scales else instance, policy, options)


def warn_of(faults: SolverFaults) -> None:
    for text in faults.warnings:
        warnings.warn(text, SolverWarning, stacklevel=3)


def require_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: {quote(instance)} is not an Instance; read a file with load_instance(path)")
    return instance


def run_search(search: Search, method: Method, on_progress: Callable[[Progress], None] | None = None) -> Result:
    if shortfall := find_shortfall(search.scaling.original):
        return Result(
            instance=search.scaling.original,
            problem=search.policy,
            method=method.name,
            status=Status.INFEASIBLE,
            seconds=search.elapsed,
            shortfall=shortfall,
        )
    if method.constructs:
        construct(search)
    interrupted = _supervise(search, method, on_progress)
    if search.faults and not search.proved:
        _stand_in_for_solver(search)
    return search_result(search, method.name, interrupted)


def _stand_in_for_solver(search: Search) -> None:
    """Where a general solver is in doubt or at fault, our own plan and our own exact bound take its place."""
    from cpsat_planning.solvers.auto.bounds.linear import raise_linear_bound

    if BoundSource.LINEAR_RELAXATION not in search.bounds:
        construct(search, always_all=True)
        raise_linear_bound(search, _FALLBACK_SECONDS)


def _supervise(search: Search, method: Method, on_progress: Callable[[Progress], None] | None) -> bool:
    """The method gets a thread of its own, so that neither the clock nor Ctrl-C waits on a solver."""
    failures: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        try:
            method.load()(search)
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    def wind_down(seconds: float) -> None:
        # A solver that was just starting can miss a request to stop, so the request is repeated.
        give_up = time.perf_counter() + seconds
        search.stop()
        while not finished.wait(0.005) and time.perf_counter() < give_up:
            search.stop()

    interrupted = False
    try:
        threading.Thread(target=work, name=THREAD_NAME).start()
        while not finished.wait(min(_POLL_SECONDS, search.remaining)) and not search.done:
            if on_progress:
                on_progress(Progress(search.elapsed, _money(search, search.cost), _money(search, search.bound) or 0.0))
    except KeyboardInterrupt:
        interrupted = True
    finally:
        try:
            wind_down(_GRACE_SECONDS)
        except KeyboardInterrupt:
            interrupted = True
    if failures:
        raise failures[0]
    return interrupted


def search_result(search: Search, method: str, interrupted: bool) -> Result:
    """The search's best, in the user's own units. The plan is checked again, against the user's own instance."""
    (plan, cost, bound), source, scaling = search.snapshot(), search.bound_source, search.scaling
    plan = plan and scaling.original_plan(plan)
    report = check(scaling.original, search.policy, plan) if plan else None
    if report is not None and not (report.valid and report.cost == _money(search, cost)):
        raise SolverError("a plan for the scaled-down instance does not carry over to the original")
    doubts = () if bound == cost else search.faults.doubts.values()
    return Result(
        instance=scaling.original,
        problem=search.policy,
        method=method,
        status=Status.UNKNOWN if plan is None else Status.OPTIMAL if bound == cost else Status.FEASIBLE,
        cost=_money(search, cost),
        lower_bound=_money(search, bound),
        bound_source=source.value,
        plan=plan,
        breakdown=None if report is None else report.breakdown,
        interrupted=interrupted,
        first_plan_seconds=search.first_plan_seconds,
        counters=dict(search.counters),
        notes=(*search.notes, *search.faults.warnings, *doubts),
        seconds=search.elapsed,
    )


def _money(search: Search, units: int | None) -> float | None:
    return None if units is None else search.scaling.original_cost(units)
