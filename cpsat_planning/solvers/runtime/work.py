"""Counted work, which stands in for time wherever a run must not depend on the clock.

One unit is about a second on the benchmark's machine. The rates below were measured there. They need not be exact:
what matters is that the same steps always count the same.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from cpsat_planning.problem.result import StepStatistics

CALL = 1.5e-4  # Python's part in one call of a kernel
SOLVER_CALL = 0.005  # a call of a general solver, in its own process
PERIOD = 1e-5  # Python's part in a pass over one period, of a plan or of domains
SHIPMENT = 2e-6  # the same for one shipment or order
MATCHED_ORDER = 2e-5  # one order's part in matching a plan's totals
MODEL_TERM = 3e-6  # building one term of a linear model, and handing it over
ADDITION = 4.5e-10  # an addition and a comparison in a kernel's table
BUNDLE_ENTRY = 3e-8  # one entry of one cut, in finding the bundle method's next step
RANKED_ITEM = 1e-7  # sorting the items by profit, and filling each period greedily
PERIOD_RANKINGS = 0.3  # of those, for each period in which an item is open, where each period ranks its own
PACKING = 1.5e-9  # one way to pack the bulky items, on one arc
KNAPSACK_ENTRY = 7e-10
NARROWING_PASSES = 4  # narrowing the domains takes as long as so many passes over the same tables
# One step that a beam's kernel counts, such as trying one way to extend a label
TOTALS_STEP, SUBSETS_STEP, SEGMENTS_STEP, FILLING_STEP = 6e-9, 1.6e-8, 2.5e-9, 3.5e-9
ANNEALING_MOVE, SPLITTING_MOVE = 3e-7, 5e-7  # the second is under Problem 2
SEQUENCE_STEP = 8e-9  # one position that a move in a sequence reschedules
TRANSITION = 1e-9  # of the recursions
FLOW_CALL, FLOW_ARC = 1e-3, 1e-7  # a minimum-cost flow of n arcs counts the second n^1.5 times
GLOP_ITERATION, GLOP_ITERATION_A_TERM = 1e-5, 3e-9
GLOP_RESTART_ITERATIONS = 40  # what solving again costs, after a bound has changed
MIP_ITERATION, MIP_NODE_A_TERM = 3e-4, 3e-6  # of HiGHS and SCIP, with the cuts and heuristics around them
CPSAT_DETERMINISTIC_SECOND = 2.0


@dataclass
class _Totals:
    seconds: float = 0.0
    work: float = 0.0
    plans: int = 0
    bounds: int = 0


class _Thread(threading.local):
    """`gain` adds up the logarithms of the factors by which the thread has shrunk gaps."""

    step: str | None = None
    since = work = gain = 0.0


class Meter:
    """Shared by a search and those related to it. It counts for all threads, for each thread and for each step."""

    def __init__(self) -> None:
        self.work, self.thread, self.method = 0.0, _Thread(), ""
        self._steps: dict[str, _Totals] = {}
        self._lock = threading.Lock()

    @property
    def step_name(self) -> str:
        """What this thread does outside any step counts under the method's name."""
        return self.thread.step or self.method

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """What this thread does inside counts under this name alone."""
        outer = self.thread.step
        self._switch_to(name)
        try:
            yield
        finally:
            self._switch_to(outer)

    def add(self, work: float = 0.0, plans: int = 0, bounds: int = 0) -> None:
        work = float(work)  # and not one of numpy's
        self.thread.work += work
        with self._lock:
            totals = self._steps.setdefault(self.step_name, _Totals())
            self.work += work
            totals.work, totals.plans, totals.bounds = totals.work + work, totals.plans + plans, totals.bounds + bounds

    def statistics(self) -> tuple[StepStatistics, ...]:
        """Of the steps that have done anything, in the order in which they began."""
        with self._lock:
            steps = {name: replace(totals) for name, totals in self._steps.items()}
        return tuple(
            StepStatistics(name, round(totals.seconds, 6), round(totals.work, 6), totals.plans, totals.bounds)
            for name, totals in steps.items()
            if totals.work or totals.plans or totals.bounds
        )

    def _switch_to(self, name: str | None) -> None:
        thread, now = self.thread, time.perf_counter()
        if thread.step:
            with self._lock:
                self._steps.setdefault(thread.step, _Totals()).seconds += now - thread.since
        thread.step, thread.since = name, now
