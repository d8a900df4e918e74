"""The part of a run that happens in its child process."""

import io
import threading
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from cpsat_planning.errors import InputError, RuleError, SolverError
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.results import result_document
from cpsat_planning.problem.result import Result
from cpsat_planning.solvers.custom.rule_sources import load_rules, make_rules
from cpsat_planning.solvers.custom.running import users_traceback
from cpsat_planning.solvers.custom.sources import MethodSource
from cpsat_planning.solvers.methods import Method
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.runtime.threads import THREAD_NAME
from cpsat_planning.solvers.solve import new_search, run_search
from experiments.sweeps.runs import Run

_LOG_CHARACTERS = 1_000_000
_OUTPUT_CHARACTERS = 500


class _Output(io.TextIOBase):
    """Keeps the start and the end of what is printed, however much that is."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._head, self._tail, self._is_cut = io.StringIO(), io.StringIO(), False

    def write(self, text: str) -> int:
        (self._head if self._head.tell() < _LOG_CHARACTERS else self._tail).write(text[-_LOG_CHARACTERS:])
        if self._tail.tell() > 2 * _LOG_CHARACTERS:
            kept, self._tail, self._is_cut = self._tail.getvalue()[-_LOG_CHARACTERS:], io.StringIO(), True
            self._tail.write(kept)
        return len(text)

    def __str__(self) -> str:
        return self._head.getvalue() + "\n[...]\n" * self._is_cut + self._tail.getvalue()


# One for each process: a user's logging handler keeps the stream that it found when its module was loaded.
_output = _Output()


def prepare(method: Method) -> dict[str, Any] | None:
    """Untimed. Gives an outcome only if an own method cannot be loaded."""
    _output.clear()
    try:
        with redirect_stdout(_output), redirect_stderr(_output):
            method.prepare()
    except (Exception, SystemExit) as error:
        if not method.own:
            raise
        return _not_loaded(error)
    return None


def prepare_rules(sources: Sequence[MethodSource]) -> dict[str, Any] | None:
    """As `prepare`, after it."""
    import_module("cpsat_planning.solvers.formulation.own_rules")
    try:
        with redirect_stdout(_output), redirect_stderr(_output):
            load_rules(sources)
    except (Exception, SystemExit) as error:
        return _not_loaded(error)
    return None


def _not_loaded(error: BaseException) -> dict[str, Any]:
    return {"status": "crashed", "error": users_traceback(error) or str(error), "seconds": 0.0, "log": str(_output)}


def solve(run: Run) -> dict[str, Any]:
    search, instance, rules = None, run.subject.instance, run.subject.rules
    try:
        with redirect_stdout(_output), redirect_stderr(_output):
            instance = instance.with_rules(make_rules(rules.sources, instance, rules.parameters))
            search = new_search(instance, run.problem, run.options, run.method)
            outcome = _outcome(search, run_search(search, run.method))
    except (Exception, SystemExit) as error:
        if (users := users_traceback(error)) is None and not isinstance(error, InputError | SolverError):
            raise
        is_refusal = search is not None and not users
        status = "wrong" if isinstance(error, SolverError | RuleError) else "refused" if is_refusal else "crashed"
        outcome = {"status": status, "error": users or str(error), "seconds": search.elapsed if search else 0.0}
    printed = str(_output)
    return outcome | {
        "log": printed,
        "output": printed[-_OUTPUT_CHARACTERS:] or None,
        "leaves_work_running": any(thread.name == THREAD_NAME for thread in threading.enumerate()),
    }


def _outcome(search: Search, result: Result) -> dict[str, Any]:
    document, contradictions = result_document(result), "; ".join(search.faults.contradictions.values())
    return {
        **{
            key: document[key]
            for key in ("cost", "lower_bound", "bound_source", "seconds", "counters", "notes", "trace")
        },
        **{key: document[key] for key in ("work", "stopped_by", "plan_source", "steps")},
        "status": "wrong" if contradictions else "timeout" if search.overrun else result.status.value,
        "error": contradictions or search.overrun,
        "breakdown": result.breakdown and {name: float(part) for name, part in result.breakdown.document().items()},
        **({"conflict": str(result.conflict)} if result.conflict else {}),
        "first_plan_seconds": result.first_plan_seconds and round(result.first_plan_seconds, 6),
        "checked": result.plan is not None,  # every result's plan has passed the checker
        "result": to_json(document),
    }
