"""The state that all methods work on: the clock, the best checked plan and the best bound."""

import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cpsat_planning.errors import SolverError
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.chains import fleet_policy, pools_orders
from cpsat_planning.problem.checker import Violation, check, price
from cpsat_planning.problem.completion import without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Progress
from cpsat_planning.solvers.presolve.assumptions import assumptions_of
from cpsat_planning.solvers.presolve.common_divisors import Scaling, unscaled
from cpsat_planning.solvers.presolve.domains import Domains, affordable, find_domains
from cpsat_planning.solvers.presolve.wide_domains import domains_for_rules
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import SOURCE_NAMES, BoundSource, SolverFaults
from cpsat_planning.solvers.runtime.options import Options
from cpsat_planning.solvers.runtime.threads import run_together
from cpsat_planning.solvers.runtime.work import Meter

if TYPE_CHECKING:
    from cpsat_planning.solvers.formulation.own_rules import CompiledRules

_log = logging.getLogger(__name__)


class InvalidPlan(SolverError):
    def __init__(self, violation: Violation | str) -> None:
        super().__init__(violation)
        self.violation = violation

    def __str__(self) -> str:
        return f"a method made a plan that the checker rejects ({self.violation})"


class Observer:
    """Is told all that a search relies on, and all that the searches related to it do. Checks on bounds subclass it."""

    def keeps(self, search: "Search", plan: Plan, cost: int) -> bool:
        """Whether a checked plan that is the best so far may become the search's."""
        return True

    def on_bound(self, search: "Search", bound: int, source: BoundSource) -> None:
        pass

    def on_domains(self, search: "Search", domains: Domains) -> None:
        pass


class Serving(NamedTuple):
    """How a search serves another. `relaxes` is the one that takes its plans, and its proof that there is none."""

    outermost: "Search | None" = None
    on_bound: Callable[[int, BoundSource], None] | None = None
    relaxes: "Search | None" = None


class Search:
    """Shared between threads. Plans are for `instance`, which may be a scaled-down copy of the user's.

    Costs and bounds are whole numbers of its last decimal place.
    """

    def __init__(
        self, subject: Instance | Scaling, policy: Policy, options: Options, faults: SolverFaults | None = None
    ) -> None:
        self.scaling = subject if isinstance(subject, Scaling) else unscaled(subject)
        self.instance, self.policy, self.options = self.scaling.scaled, policy, options
        self.faults = SolverFaults() if faults is None else faults
        self.caps, self.observer = options.caps.set_by(options.parameters), Observer()
        self.meter = Meter()
        self.plan: Plan | None = None
        self.plan_source: str | None = None
        self.cost: int | None = None
        self.bounds = {BoundSource.TRIVIAL: 0}
        self.refuted_by: BoundSource | None = None  # what has shown that there is no plan
        self.own_rules: CompiledRules | None = None
        self.history: list[tuple[float, BoundSource | None, int]] = []  # seconds; a bound's source, or None for a cost
        self.first_plan_seconds: float | None = None
        self.counters: Counter[str] = Counter()
        self.notes: list[str] = []
        self.overrun: str | None = None  # where an own method was when it had to be stopped
        self.most_held: Sequence[int] = ()  # the least limits that any domains have put on held vehicles
        self.reserve = 0.0  # seconds of the time limit that are kept for what follows the search
        self.halt = bytearray(1)  # compiled kernels poll this byte
        self.serving = Serving()
        self._started = time.perf_counter()
        self._lock = threading.RLock()
        self._cancellers: list[Callable[[], object]] = []

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.options.time_limit - self.reserve - self.elapsed)

    @cached_property
    def assumptions(self) -> Assumption:
        return assumptions_of(self.instance, self.policy)

    @cached_property
    def pools_orders(self) -> bool:
        return pools_orders(self.instance, self.policy)

    @cached_property
    def fleet_policy(self) -> Policy:
        return fleet_policy(self.instance, self.policy)

    @property
    def rule_domains(self) -> tuple[Domains, float]:
        """The limits on a model with own rules, and the least cost of a plan beyond them."""
        domains, beyond = domains_for_rules(self.instance, self.caps.spare_amount, self.caps.spare_vehicles)
        self.caps.reached.update(("spare_amount", "spare_vehicles") if math.isfinite(beyond) else ())
        return domains, beyond

    def adopt_rules(self, rules: "CompiledRules") -> None:
        """Before the search starts. Their costs may have more decimals than the instance's."""
        self.own_rules, self.instance, self.scaling = rules, rules.instance, unscaled(rules.instance)

    @property
    def outermost(self) -> "Search":
        """The search that the user asked for, to which this one may be related."""
        return self.serving.outermost or self

    @property
    def is_repeatable(self) -> bool:
        """If so, nothing but the end of the search may depend on the clock."""
        return self.options.workers == 1

    @property
    def own_work(self) -> float:
        """The work that this thread has done so far."""
        return self.meter.thread.work

    @property
    def work_left(self) -> float:
        return max(0.0, self.options.work_limit - self.meter.work)

    def work_within_limits(self, pace: float = 1.0) -> float:
        """The most work that this thread can count on, if it does `pace` units a second."""
        return self.work_left if self.is_repeatable else min(self.work_left, pace * self.remaining)

    def spend(self, work: float) -> None:
        """Counts work that has been done, and stops the search at its limit."""
        self.meter.add(work)
        if not self.work_left:
            self.outermost.stop()

    @property
    def bound_source(self) -> BoundSource:
        with self._lock:
            # guard: discredited-bounds-are-unused
            usable = [source for source in BoundSource if source in self.bounds and not self.faults.discredit(source)]
            return max(usable, key=self.bounds.__getitem__)

    @property
    def bound(self) -> int:
        return self.bounds[self.bound_source]

    @property
    def proved(self) -> bool:
        return self.cost is not None and self.bound >= self.cost

    @property
    def is_refuted(self) -> bool:
        # guard: discredited-refutation-is-unused
        return self.refuted_by is not None and self.plan is None and not self.faults.discredit(self.refuted_by)

    @property
    def is_within_gap(self) -> bool:
        """Whether the best plan is as close to the bound as the caller asked. With no gap, that is a proof."""
        return self.cost is not None and self.cost - self.bound <= self.options.gap * self.cost

    @property
    def done(self) -> bool:
        return bool(self.halt[0]) or not self.remaining

    @property
    def progress(self) -> Progress:
        cost, money = self.cost, self.scaling.original_cost
        return Progress(self.elapsed, None if cost is None else money(cost), money(self.bound))

    @property
    def incumbent(self) -> tuple[Plan, int]:
        with self._lock:
            if self.plan is None or self.cost is None:
                raise SolverError("a method that needs a starting plan was run without one")
            return self.plan, self.cost

    def offer(self, plan: Plan) -> int:
        """Keep the plan if it is the best so far, and return its cost. The only way in is through the checker."""
        cost, work = (
            sum(price(self.instance, plan)),
            rates.PERIOD * len(plan.periods) + rates.SHIPMENT * len(plan.shipments),
        )
        self.spend(work)  # for making the plan, and pricing it
        if self.cost is not None and cost >= self.cost and not self.own_rules:
            return cost
        self.spend(work)
        if violations := self.judge(plan):  # guard: offered-plan-is-checked
            raise InvalidPlan(violations[0])
        if not self.observer.keeps(self, plan, cost):
            return cost
        with self._lock:
            if self.cost is None:
                self.first_plan_seconds = self.elapsed
            if self.cost is None or cost < self.cost:
                self._credit(cost, self.bound, plans=1)
                self.plan, self.cost, self.plan_source = plan, cost, self.meter.step_name
                self.history.append((self.elapsed, None, cost))
                self._take_stock("a better plan")  # guard: better-plan-tests-the-bounds
        if (stricter := self.serving.relaxes) and self.plan is plan:
            stricter.consider(without_waste(stricter.instance, stricter.policy, plan))
        self._stop_if_within_gap()
        return cost

    def prefer(self, plan: Plan) -> None:
        """Offers the plan, and keeps it even if it only costs the same as the best."""
        if (cost := sum(price(self.instance, plan))) != self.cost:
            self.offer(plan)
        elif violations := self.judge(plan):  # guard: preferred-plan-is-checked
            raise InvalidPlan(violations[0])
        else:
            with self._lock:
                self.plan = plan if cost == self.cost else self.plan

    def consider(self, plan: Plan) -> int | None:
        """Offers a plan that was made without regard to some of the model's variants. None if it breaks one."""
        try:
            return self.offer(plan)
        except InvalidPlan:
            if not self.instance.has_variant_keys:
                raise
            return None

    def judge(self, plan: Plan) -> Sequence[Violation]:
        """What the plan breaks. It is an error if the two halves of an own rule disagree on it."""
        violations, own = check(self.instance, self.policy, plan).violations, {r.name for r in self.instance.rules}
        if self.own_rules and all(violation.rule in own for violation in violations):
            self.spend(rates.SOLVER_CALL)
            self.own_rules.confirm(plan)
        return violations

    def refute(self, source: BoundSource) -> None:
        """There is no plan. A general solver says so only by way of `backends.trust`."""
        with self._lock:
            self.refuted_by = source
            self._take_stock("a proof that there is no plan")
        if self.serving.relaxes:
            self.serving.relaxes.refute(source)
        if self.is_refuted:
            self.stop()

    def raise_bound(self, bound: int, source: BoundSource) -> None:
        """A general solver's bound comes here only by way of `backends.trust`."""
        self.observer.on_bound(self, bound, source)
        with self._lock:
            if is_best := bound > self.bound:
                self._credit(self.cost, bound, bounds=1)
            if bound > self.bounds.setdefault(source, 0):
                self.bounds[source] = bound
                self.history.append((self.elapsed, source, bound))
            if is_best:
                self._take_stock(f"a bound from {source}")  # guard: better-bound-is-tested
        if self.serving.on_bound:
            self.serving.on_bound(bound, source)
        self._stop_if_within_gap()

    def domains(self, narrowed: Domains | None = None) -> Domains:
        """Limits on which a bound may rest: they hold every plan without waste that costs no more than the best.

        A step that has `narrowed` them further passes its own through here. With own rules, waste is allowed.
        """
        if self.instance.rules:  # guard: rules-need-wide-domains
            narrowed = affordable(self.instance, self.rule_domains[0], self.cost)
        domains = narrowed or find_domains(self.instance, self.policy, self.cost)
        self.observer.on_domains(self, domains)
        self.most_held = list(map(min, self.most_held or domains.held, domains.held))
        self.spend(
            rates.CALL + 2 * rates.PERIOD * self.instance.periods + rates.SHIPMENT / 4 * len(self.instance.orders)
        )
        return domains

    def snapshot(self) -> tuple[Plan | None, int | None, int]:
        with self._lock:
            if self.cost is not None and self.bound > self.cost:  # guard: bound-above-cost-is-an-error
                raise SolverError(self._contradiction("the method", self.bound, self.cost))
            return self.plan, self.cost, self.bound

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def stop(self) -> None:
        with self._lock:
            self.halt[0] = 1
            cancellers = list(self._cancellers)
        for cancel in cancellers:
            cancel()

    @contextmanager
    def cancelled_by(self, cancel: Callable[[], object]) -> Iterator[None]:
        """While inside, stopping the search calls `cancel`, perhaps more than once."""
        with self._lock:
            self._cancellers.append(cancel)
        try:
            yield
        finally:
            with self._lock:
                self._cancellers.remove(cancel)

    def carry_on_from(self, other: "Search") -> None:
        """Takes over the clock and the count of work of a search that has ended."""
        self._started, self.meter = other._started, other.meter

    def together(self, tasks: Sequence[Callable[[], None]]) -> None:
        """Runs the first task here and each other in a thread. One that fails stops them all."""
        run_together(tasks, self.stop)

    def _credit(self, cost: int | None, bound: int, plans: int = 0, bounds: int = 0) -> None:
        """To this thread's step, for a cost or a bound that is about to be the best."""
        if self.cost is not None and cost is not None:
            self.meter.thread.gain += math.log((1 + max(0, self.cost - self.bound)) / (1 + max(0, cost - bound)))
        if self.serving.outermost is None:
            self.meter.add(plans=plans, bounds=bounds)

    def _take_stock(self, news: str) -> None:
        """Discredits any source whose bound the best plan now contradicts. An own method's is an error instead."""
        for source, name in SOURCE_NAMES.items():
            # guard: contradicted-source-is-discredited
            if self.cost is not None and self.bounds.get(source, 0) > self.cost:
                self.faults.contradictions.setdefault(source, self._contradiction(name, self.bounds[source], self.cost))
        if self.refuted_by and self.plan:  # guard: plan-contradicts-refutation
            claim = f"{SOURCE_NAMES[self.refuted_by]} found no plan, although a checked one exists"
            self.faults.contradictions.setdefault(self.refuted_by, claim)
        if _log.isEnabledFor(logging.INFO):
            cost = "none" if self.cost is None else f"{self.scaling.original_cost(self.cost):,.15g}"
            bound = f"{self.scaling.original_cost(self.bound):,.15g}"
            _log.info("Problem %d, %s: cost %s, lower bound %s", self.policy, news, cost, bound)

    def _contradiction(self, prover: str, bound: int, cost: int) -> str:
        claimed, found = map(self.scaling.original_cost, (bound, cost))
        return f"{prover} gave a lower bound of {claimed:,.15g}, above a checked plan's cost of {found:,.15g}"

    def _stop_if_within_gap(self) -> None:
        if self.is_within_gap:
            self.stop()
