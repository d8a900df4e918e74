"""Runs HiGHS or SCIP for a search, on one thread.

In OR-Tools 9.15, SCIP heeds MathOpt's interrupter between presolve rounds and between nodes. HiGHS ignores it.
"""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ortools.math_opt import model_pb2
from ortools.util.python.pybind_solve_interrupter import PySolveInterrupter

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.backends import processes
from cpsat_planning.solvers.backends.grace import grace_seconds, note_no_answer, note_no_plan
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.mathopt import Answer, Engine, solve_proto, to_proto
from cpsat_planning.solvers.backends.trust import Trust
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.logs import solver_log
from cpsat_planning.solvers.runtime.search import InvalidPlan, Search
from cpsat_planning.workers import Parent, WorkerFailure

_ENGINES: dict[BoundSource, Engine] = {BoundSource.HIGHS: "HIGHS", BoundSource.SCIP: "GSCIP"}
# A solver that has only a turn may overrun that, but gets little time past the search's end or a stop.
_TURN_LATE_SECONDS, _TURN_STOPPING_SECONDS = 0.25, 0.1
_SPARING_SECONDS = 0.05  # a small model is solved by then, which spares the next solve the start of a new process
_CLOSED_GAP = 0.9  # costs are whole numbers
_GAP_SHARE = 0.99  # of the caller's gap: the rest covers the allowance that is taken off the solver's bound


def prepare() -> None:
    processes.prepare(__name__)


def prepare_spare() -> None:
    processes.prepare_spare(__name__)


def run_mip(
    search: Search,
    model: LinearModel,
    trust: Trust,
    read_plan: Callable[[Sequence[float]], Plan],
    hinted: bool,
    work: float = math.inf,
    log: bool = False,
) -> bool:
    """Gives the search the plan and the bound with which `trust.solver` ends. Returns whether no limit ended it.

    With `work`, the solver has a turn in another method. Without, it is the method.
    """
    if (answer := _ask(search, model, trust, hinted, work, log)) is None:
        return False
    _take_plan(search, answer, trust, read_plan)
    _take_bound(search, answer, trust, model.constant)
    is_believed = not trust.doubt and not search.faults.discredit(trust.solver)
    if answer.is_optimal and is_believed and not search.is_within_gap:
        search.faults.doubts[trust.solver] = (
            f"{trust.name} calls its plan optimal, but at these costs its tolerances leave a small gap open."
        )
    return answer.is_optimal


def solve_relaxation(search: Search, model: LinearModel, trust: Trust, work: float) -> Answer | None:
    """For a model that holds more than the plans. Its bound counts; its best solution, if any, is only returned."""
    if answer := _ask(search, model, trust, False, work):
        _take_bound(search, answer, trust, model.constant)
    return answer


def solve_restriction(
    search: Search, model: LinearModel, trust: Trust, read_plan: Callable[[Sequence[float]], Plan], work: float
) -> bool:
    """For a model that leaves out some plans. Only its plan is of use, if it has one. Returns whether it is solved."""
    if answer := _ask(search, model, trust, False, work, needs_bound=False):
        _take_plan(search, answer, trust, read_plan)  # guard: restriction-gives-no-bound
    return answer is not None and (answer.is_optimal or answer.is_infeasible)


def _ask(
    search: Search,
    model: LinearModel,
    trust: Trust,
    hinted: bool,
    work: float,
    log: bool = False,
    needs_bound: bool = True,
) -> Answer | None:
    """None if the solver fails, or does not answer in time.

    Work is limited by a number of nodes, so the root always runs to its end. A turn beside other workers is timed.
    """
    proto, is_the_method = to_proto(model).SerializeToString(), math.isinf(work)
    if search.done:
        if is_the_method:
            note_no_answer(search, trust.solver)
        return None
    trust.declare(search)
    gap = max(0.0, _CLOSED_GAP - trust.error)
    relative_gap = 0.0 if trust.doubt else _GAP_SHARE * search.options.gap
    settings = _ENGINES[trust.solver], search.options.seed, model.hints if hinted else None, gap, log, relative_gap
    late, stopping = (grace_seconds(search),) * 2 if is_the_method else (_TURN_LATE_SECONDS, _TURN_STOPPING_SECONDS)
    is_timed, node_work = not (is_the_method or search.is_repeatable), rates.MIP_NODE_A_TERM * model.count_terms()
    work = min(work, search.work_left)
    most_nodes = None if is_timed or math.isinf(work) else max(1, math.ceil(work / node_work))
    try:
        with processes.solver_process(__name__) as worker:
            seconds = min(work, search.remaining) if is_timed else search.remaining
            answer: Answer = worker.call(
                _solve,
                *(proto, time.time() + seconds, *settings, needs_bound, most_nodes),
                seconds=search.remaining + late,
                should_stop=lambda: search.done,
                cancelled=_cancellation(search, stopping if trust.solver is BoundSource.SCIP else 0.0),
            )
    except WorkerFailure as failure:
        if failure.kind in ("crashed", "memory"):
            trust.report_failure(search, str(failure))
        elif is_the_method or not search.done:
            note_no_answer(search, trust.solver)
        return None
    if is_the_method and not (answer.values or answer.failure):
        note_no_plan(search, trust.solver)
    for line in answer.log:
        solver_log.info(line)
    search.counters["nodes"] += answer.nodes
    search.spend(rates.SOLVER_CALL + max(rates.MIP_ITERATION * answer.iterations, node_work * answer.nodes))
    return answer


def _cancellation(search: Search, patience: float) -> Callable[[], bool]:
    """Whether to kill the solver. After an early stop it has `patience` seconds to answer, if that is still of use."""
    give_up = math.inf

    def is_cancelled() -> bool:
        nonlocal give_up
        if search.halt[0] and search.remaining:
            give_up = min(give_up, search.elapsed + patience)
        if search.is_within_gap:
            give_up = min(give_up, search.elapsed + _SPARING_SECONDS)
        return search.elapsed >= give_up

    return is_cancelled


def _take_plan(search: Search, answer: Answer, trust: Trust, read_plan: Callable[[Sequence[float]], Plan]) -> None:
    try:
        if answer.values:
            search.offer(read_plan(answer.values))
    except InvalidPlan as error:
        trust.report_failure(search, f"its plan breaks a rule once rounded to whole units ({error.violation})")


def _take_bound(search: Search, answer: Answer, trust: Trust, constant: int) -> None:
    if answer.is_infeasible:
        trust.report_no_plan(search)
    elif answer.failure:
        trust.report_failure(search, answer.failure)
    trust.pass_bound(search, answer.bound, constant)


def _solve(model: bytes, deadline: float, engine: Engine, *settings: Any) -> Answer:
    proto, interrupter = model_pb2.ModelProto.FromString(model), PySolveInterrupter()
    Parent.on_stop = interrupter.interrupt
    return partial(solve_proto, interrupter=interrupter)(proto, engine, deadline - time.time(), *settings)
