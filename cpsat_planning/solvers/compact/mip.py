"""The methods `highs` and `scip`: the compact model, cold, on one thread.

Both run in a child process, kept for reuse. In OR-Tools 9.15 neither can be interrupted, and HiGHS prints to stdout.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ortools.math_opt import model_pb2

from cpsat_planning.errors import SolverError
from cpsat_planning.problem.checker import check
from cpsat_planning.solvers.compact.model import CompactModel
from cpsat_planning.solvers.general.linear_model import LinearModel
from cpsat_planning.solvers.general.mathopt import Answer, Engine, solve_proto, to_proto
from cpsat_planning.solvers.search import Search, whole_bound
from cpsat_planning.workers import Worker, WorkerFailure

# The solvers accept errors of 1e-6 of a row's size. From here on that is a whole unit.
_LARGEST_SAFE_FACTOR = 10**6
_LARGEST_SAFE_COST = 10**10
_LATE_SECONDS = 0.25
_idle: list[Worker] = []


def prepare() -> None:
    with _worker() as worker:
        worker.call(_load)


def highs(search: Search) -> None:
    solve_compact(CompactModel(search, LinearModel(has_elements=False)), "HIGHS")


def scip(search: Search) -> None:
    solve_compact(CompactModel(search, LinearModel(has_elements=False)), "GSCIP")


def solve_compact(compact: CompactModel, engine: Engine, seconds: float = math.inf) -> None:
    search = compact.search
    model, hints = to_proto(compact.model).SerializeToString(), compact.model.hints if compact.is_hinted else None
    if search.done:
        return
    seconds = min(seconds, search.remaining)
    try:
        with _worker() as worker:
            answer = worker.call(
                _solve,
                *(model, engine, time.time() + seconds, search.options.seed, hints),
                seconds=seconds + _LATE_SECONDS,
                cancelled=lambda: bool(search.halt[0] and search.remaining),
            )
    except WorkerFailure as failure:
        if failure.kind in ("crashed", "memory"):
            raise SolverError(f"{engine} failed: {failure}") from None
    else:
        _accept(compact, answer)


def is_well_scaled(model: LinearModel) -> bool:
    factors = (abs(factor) for row in model.rows for factor in row.terms.values())
    return max(factors) < _LARGEST_SAFE_FACTOR and max(model.objective) < _LARGEST_SAFE_COST


def _accept(compact: CompactModel, answer: Answer) -> None:
    search = compact.search
    search.counters["nodes"] += answer.nodes
    if answer.values:
        plan = compact.read_plan(answer.values)
        if check(search.instance, search.policy, plan).valid:
            search.offer(plan)
        else:
            search.note("A MIP solver's plan broke a rule once rounded to whole units, and was dropped.")
    if is_well_scaled(compact.model):
        search.raise_bound(compact.model.constant + whole_bound(answer.bound, 0.01 + 1e-9 * abs(answer.bound)))
    else:
        search.note("These numbers are too large for a MIP solver's bound to be trusted; cpsat works exactly.")


@contextmanager
def _worker() -> Iterator[Worker]:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        yield worker
    finally:
        _idle.append(worker)


def _load() -> None:
    """Calling this makes the child import the solvers."""


def _solve(model: bytes, engine: Engine, deadline: float, seed: int, hints: list[int] | None) -> Answer:
    return solve_proto(model_pb2.ModelProto.FromString(model), engine, deadline - time.time(), seed, hints)
