"""Runs HiGHS or SCIP for a search, on one thread. In OR-Tools 9.15 neither can be interrupted."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from ortools.math_opt import model_pb2

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.general import processes
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.mathopt import Answer, Engine, solve_proto, to_proto
from cpsat_planning.solvers.general.trust import Trust
from cpsat_planning.solvers.logs import solver_log
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import InvalidPlan, Search
from cpsat_planning.workers import WorkerFailure

_ENGINES: dict[BoundSource, Engine] = {BoundSource.HIGHS: "HIGHS", BoundSource.SCIP: "GSCIP"}
_LATE_SECONDS = 0.25
_CLOSED_GAP = 0.9  # costs are whole numbers
_GAP_SHARE = 0.99  # of the caller's gap: the rest covers the allowance that is taken off the solver's bound


def prepare() -> None:
    processes.prepare(__name__)


def run_mip(
    search: Search,
    model: LinearModel,
    trust: Trust,
    read_plan: Callable[[Sequence[float]], Plan],
    hinted: bool,
    seconds: float = math.inf,
    log: bool = False,
) -> None:
    """Gives the search the plan and the bound with which `trust.solver` ends."""
    proto = to_proto(model).SerializeToString()
    if search.done:
        return
    trust.declare(search)
    gap = max(0.0, _CLOSED_GAP - trust.error)
    relative_gap = 0.0 if trust.doubt else _GAP_SHARE * search.options.gap
    settings = _ENGINES[trust.solver], search.options.seed, model.hints if hinted else None, gap, log, relative_gap
    try:
        with processes.solver_process(__name__) as worker:
            seconds = min(seconds, search.remaining)
            answer = worker.call(
                _solve,
                *(proto, time.time() + seconds, *settings),
                seconds=seconds + _LATE_SECONDS,
                cancelled=lambda: bool(search.halt[0] and search.remaining),
            )
    except WorkerFailure as failure:
        if failure.kind in ("crashed", "memory"):
            trust.report_failure(search, str(failure))
    else:
        for line in answer.log:
            solver_log.info(line)
        _accept(search, answer, trust, read_plan, model.constant)


def _accept(
    search: Search, answer: Answer, trust: Trust, read_plan: Callable[[Sequence[float]], Plan], constant: int
) -> None:
    search.counters["nodes"] += answer.nodes
    if answer.is_infeasible:
        trust.report_falsehood(search, "found no plan, although the capacities show that there is one")
    elif answer.failure:
        trust.report_failure(search, answer.failure)
    try:
        if answer.values:
            search.offer(read_plan(answer.values))
    except InvalidPlan as error:
        trust.report_failure(search, f"its plan breaks a rule once rounded to whole units ({error.violation})")
    trust.pass_bound(search, answer.bound, constant)
    is_believed = not trust.doubt and not search.faults.discredit(trust.solver)
    if answer.is_optimal and is_believed and not search.is_within_gap:
        search.faults.doubts[trust.solver] = (
            f"{trust.name} calls its plan optimal, but at these costs its tolerances leave a small gap open."
        )


def _solve(model: bytes, deadline: float, engine: Engine, *settings: Any) -> Answer:
    return solve_proto(model_pb2.ModelProto.FromString(model), engine, deadline - time.time(), *settings)
