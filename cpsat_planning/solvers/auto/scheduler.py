"""The methods `auto` and `heuristic`: one loop that shares out work among the steps that apply.

It is weighted fair queueing. Each step has received some work, divided by its weight, and the next turn goes to the
step for which that would end up least. A step weighs more while it shrinks the gap. Turns grow geometrically, so the
loop need not know when it will be stopped, and with one worker it never looks at the clock.
"""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from operator import itemgetter

from cpsat_planning.solvers.auto.steps import STEPS, Step, steps_for
from cpsat_planning.solvers.auto.task import Findings, Task
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.backends import cpsat_jobs, mip
from cpsat_planning.solvers.jit import compiling
from cpsat_planning.solvers.runtime.search import Search

_POLL_SECONDS = 0.05
_LONGEST_TURN = 1e8  # beyond any time limit. A step gets there only by ending its turns early, with nothing left to do
_log = logging.getLogger(__name__)


def run(search: Search, steps: Sequence[Step] = STEPS) -> None:
    """The search already has a constructed plan. Returns when it is done, or when no step has anything left to do."""
    if not search.done:
        with ExitStack() as subproblems:
            scheduler = _Scheduler(search, list(_entries(Findings(search), steps, subproblems)))
            search.together([scheduler.work] * search.options.workers)


def prepare() -> None:
    """Starts the general solvers' processes and does the imports, so that neither counts against a solve's time."""
    mip.prepare()
    cpsat_jobs.prepare()
    mip.prepare_spare()
    import_steps(STEPS)


def import_steps(steps: Sequence[Step]) -> None:
    for step in steps:
        if all(map(compiling.is_compiled, step.kernels)):
            step.load()


@dataclass
class _Entry:
    """A step in the queue. `name` is what it is reported under, and `task` is None until its kernels are compiled."""

    name: str
    step: Step
    findings: Findings
    share: float
    copy: int
    task: Task | None = None
    is_running: bool = False
    last_turn: float = 0.0  # the work that it was given
    received: float = 0.0  # the work that it did, divided by its weight at the time
    gain: float = 0.0  # from 0 to 1: how fast it has lately shrunk the gap
    pace: float = 1.0  # its work in a second


def _entries(
    findings: Findings, steps: Sequence[Step], subproblems: ExitStack, within: Step | None = None
) -> Iterator[_Entry]:
    """A subproblem's steps are reported under the name of the outermost, and weigh by the shares of all."""
    for step in steps_for(findings.search, steps):
        if step.is_subproblem:
            inner = replace(within, share=within.share * step.share) if within else step
            yield from _entries(subproblems.enter_context(step.load()(findings)), steps, subproblems, inner)
            continue
        copies = findings.search.options.workers if step.for_each_worker else 1
        name, share = (within or step).name, step.share * (within.share if within else 1) / copies
        yield from (_Entry(name, step, findings, share, copy) for copy in range(copies))


class _Scheduler:
    def __init__(self, search: Search, entries: list[_Entry]) -> None:
        self._search, self._entries, self._tuning = search, entries, tuning_of(search)
        self._uncompiled = list(dict.fromkeys(group for entry in entries for group in entry.step.kernels))
        self._changed = threading.Condition()

    def work(self) -> None:
        """One worker's loop."""
        search, thread = self._search, self._search.meter.thread
        while turn := self._next_turn():
            entry, task, allowed = turn
            _log.info("%s has up to %.3g units of work", entry.step.name, allowed)
            started, work, gain = time.perf_counter(), thread.work, thread.gain
            with search.meter.step(entry.name):
                task.run(allowed)
            with self._changed:
                self._account(entry, thread.work - work, thread.gain - gain, time.perf_counter() - started)
                self._changed.notify_all()

    def _next_turn(self) -> tuple[_Entry, Task, float] | None:
        """Waits while another worker's turn, or the compiler, may yet make some step ready."""
        with self._changed:
            while not self._search.done:
                self._make_tasks()
                self._end_spent_subproblems()
                if turns := list(self._possible_turns()):
                    _, entry, task, work = min(turns, key=itemgetter(0))
                    entry.is_running = True
                    entry.last_turn = max(entry.last_turn, work)
                    return entry, task, work
                if any(entry.is_running for entry in self._entries):
                    self._changed.wait(_POLL_SECONDS)
                elif self._uncompiled:
                    compiling.load_for(self._search, self._uncompiled[0])
                else:
                    break
        return None

    def _make_tasks(self) -> None:
        self._uncompiled = [group for group in self._uncompiled if not compiling.load_for(self._search, group, False)]
        for entry in self._entries:
            if entry.task is None and not set(entry.step.kernels) & set(self._uncompiled):
                entry.task = entry.step.load()(entry.findings, f"{entry.name}/{entry.step.name}/{entry.copy}")

    def _end_spent_subproblems(self) -> None:
        """One that has a plan below the search's bound can no longer raise that."""
        for inner in {entry.findings.search for entry in self._entries} - {self._search}:
            if inner.cost is not None and inner.cost < self._search.bound and not inner.done:
                inner.stop()

    def _possible_turns(self) -> Iterator[tuple[float, _Entry, Task, float]]:
        """Each with its place in the queue and its work. With more workers, a long one holds up the others less."""
        tuning, workers = self._tuning, self._search.options.workers
        for entry in self._entries:
            step, task = entry.step, entry.task
            if task is None or task.is_finished or entry.is_running or entry.findings.search.done:
                continue
            if step.needs_plan and entry.findings.search.plan is None:
                continue
            if not task.is_ready or (step.cold and not self._uncompiled) or entry.last_turn > _LONGEST_TURN / 2:
                continue
            left = min(_LONGEST_TURN, self._search.work_within_limits(entry.pace))
            most = max(tuning.first_turn, tuning.last_turn_share * left)
            work = max(task.first_work, self._growth(step) * entry.last_turn)
            place = entry.received + min(work, most) / self._weight(entry) / workers**2
            if task.is_urgent:
                yield -1, entry, task, min(task.first_work, most)
            elif not step.restarts:
                yield place, entry, task, min(work, most)
            elif most > max(task.first_work / 2, entry.last_turn / self._growth(step)) or self._uncompiled:
                is_last = most < (1 + self._growth(step) ** 0.5) * work  # no much longer turn could follow
                yield place, entry, task, most if is_last else work

    def _growth(self, step: Step) -> float:
        if not step.restarts:
            return self._tuning.turn_growth
        return self._tuning.kernel_growth if step.kernels else self._tuning.solver_growth

    def _weight(self, entry: _Entry) -> float:
        return entry.share * (1 + self._tuning.gain_bonus * entry.gain)

    def _account(self, entry: _Entry, work: float, gain: float, seconds: float) -> None:
        """A gain counts in full if, at that rate, the whole search's work again would divide the gap by e."""
        work = max(work, self._tuning.first_turn / 10)
        entry.gain = (entry.gain + min(1.0, gain * self._search.meter.work / work)) / 2
        entry.received, entry.is_running = entry.received + work / self._weight(entry), False
        entry.pace = work / seconds if entry.step.kernels else 1.0  # a general solver's turn is then in seconds
