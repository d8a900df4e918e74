"""Runs CP-SAT for a search. It works in a child process, since its presolve can abort even on a tiny model."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.backends import processes
from cpsat_planning.solvers.backends.grace import note_no_answer, note_no_plan
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.trust import Trust
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.logs import solver_log
from cpsat_planning.solvers.runtime.options import Options
from cpsat_planning.solvers.runtime.search import InvalidPlan, Search
from cpsat_planning.workers import WorkerFailure

_SOLVING_MODULE = "cpsat_planning.solvers.backends.cpsat"
_LATE_SECONDS = 1.0  # its presolve can ignore the time limit: https://github.com/google/or-tools/issues/5163


@dataclass(frozen=True)
class Job:
    """`model` may be a `CpModelProto` as text. `parameters` are fields of `SatParameters`."""

    model: LinearModel | str
    workers: int
    seed: int
    parameters: Mapping[str, Any] = field(default_factory=dict)
    is_hinted: bool = False
    minimises: bool = True
    work: float = math.inf

    @property
    def is_the_method(self) -> bool:
        """Otherwise CP-SAT has only a turn, of `work`, in another method."""
        return math.isinf(self.work)


@dataclass(frozen=True)
class Outcome:
    """CP-SAT's own word, which `trust` has not judged. `is_overdue`: it had to be killed."""

    values: Sequence[int] | None = None
    bound: float | None = None
    is_infeasible: bool = False
    failure: str | None = None
    is_overdue: bool = False
    is_solved: bool = False
    work: float = 0.0
    counters: Mapping[str, int] = field(default_factory=dict)


def prepare() -> None:
    processes.prepare(_SOLVING_MODULE)


def users_parameters(options: Options) -> dict[str, Any]:
    """For a job where CP-SAT is the method, so that the user's parameters and log are meant for it."""
    return {"log_search_progress": options.log, **options.parameters}


def minimise(search: Search, job: Job, trust: Trust, read_plan: Callable[[Sequence[int]], Plan]) -> bool:
    """Gives the search each plan and bound as it is found, and returns whether no limit ended that.

    The model must hold an optimal plan, if there is any.
    """
    constant = job.model.constant if isinstance(job.model, LinearModel) else 0
    outcome = find_plans(search, job, trust, read_plan, lambda bound: trust.pass_bound(search, bound, constant))
    if outcome.is_infeasible:
        trust.report_no_plan(search)
    elif outcome.bound is not None and not _has_enough(search):
        trust.pass_bound(search, outcome.bound, constant)
    return outcome.is_solved or outcome.failure is not None


def find_plans(
    search: Search,
    job: Job,
    trust: Trust,
    read_plan: Callable[[Sequence[int]], Plan],
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Outcome:
    """Gives the search each plan as it is found."""
    if search.done:
        if job.is_the_method:
            note_no_answer(search, trust.solver)
        return Outcome()
    trust.declare(search)
    if trust.needs_safe_presolve:  # guard: job-gets-safe-presolve
        job = replace(job, parameters={"presolve_inclusion_work_limit": 0, **job.parameters})

    def offer(values: Sequence[int]) -> None:
        try:
            if not _has_enough(search):
                search.offer(read_plan(values))
        except InvalidPlan as error:
            trust.report_falsehood(search, f"gave a plan that the checker rejects ({error.violation})")

    outcome = _run(search, job, {"solution": offer, "bound": on_bound, "log": solver_log.info})
    search.counters.update(outcome.counters)
    search.spend(rates.SOLVER_CALL + outcome.work)
    if outcome.failure:
        trust.report_failure(search, outcome.failure)
    elif outcome.values is not None:
        offer(outcome.values)
    elif outcome.is_overdue and (job.is_the_method or not search.done):
        note_no_answer(search, trust.solver)
    elif job.is_the_method and not outcome.is_infeasible:
        note_no_plan(search, trust.solver)
    return outcome


def _has_enough(search: Search) -> bool:
    """How much more CP-SAT finds before it notices that the caller's gap is reached depends on the clock."""
    return any(each.is_within_gap and not each.proved for each in (search, search.outermost))


def _run(search: Search, job: Job, listeners: Mapping[str, Callable[[Any], None]]) -> Outcome:
    """Work is limited by CP-SAT's deterministic time. A turn beside other workers is timed as well."""
    seconds = math.inf if search.is_repeatable else job.work
    job, whole = (
        replace(job, work=min(job.work, search.work_left)),
        search.outermost if search.is_repeatable else search,
    )
    try:
        with processes.solver_process(_SOLVING_MODULE) as worker:
            # CP-SAT gives up a little before its own limit, so that lies beyond the moment at which we stop it.
            return worker.call(
                _do_job,
                *(job, time.time() + min(seconds, search.remaining + _LATE_SECONDS / 2)),
                seconds=min(seconds, search.remaining) + _LATE_SECONDS,
                should_stop=lambda: whole.done,
                on_news=lambda news: None if _has_enough(search) else listeners[news[0]](news[1]),
            )
    except WorkerFailure as failure:
        return Outcome(failure=str(failure)) if failure.kind in ("crashed", "memory") else Outcome(is_overdue=True)


def _do_job(job: Job, deadline: float) -> Outcome:
    """Only the child pays for importing CP-SAT."""
    outcome: Outcome = import_module(_SOLVING_MODULE).do_job(job, deadline)
    return outcome
