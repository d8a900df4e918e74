"""The two lines of work that use the problem's structure: one raises the bound, the other lowers the cost."""

import math
import time

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.bounds.dual import Guide, Pricing
from cpsat_planning.solvers.auto.labels import extensions as cargo
from cpsat_planning.solvers.auto.labels.beam import search_labels
from cpsat_planning.solvers.auto.plans.annealing import Annealer
from cpsat_planning.solvers.auto.plans.matching import match_totals
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

ROUND_LENGTH = 2.3
_MOST_LABELS = 15_000_000
_RESEQUENCING_WIDTH = 200
_POLISHING_HEAT = 0.02


def labels_can_prove(search: Search) -> bool:
    policy = search.policy
    return policy.pools_orders or (not policy.splits and len(search.instance.orders) <= cargo.MOST_SUBSET_ORDERS)


def raise_bound(pricing: Pricing, seconds: float) -> None:
    """One round, of at most ROUND_LENGTH times `seconds`."""
    search = pricing.search
    certifying = (0.6 if labels_can_prove(search) else 1.2) * seconds
    pricing.tune(0.8 * seconds)
    if pricing.guide and not pricing.guide.valid:
        _search_labels(pricing, pricing.guide, 0.1 * seconds)
    if not search.done:
        pricing.narrow(0.3 * seconds)
    if not search.done and (certificate := pricing.certify(certifying)):
        _search_labels(pricing, certificate, 0.5 * seconds)


def _search_labels(pricing: Pricing, guide: Guide, seconds: float) -> None:
    search = pricing.search
    arguments = search.instance, search.policy, pricing.items, guide.prices.items
    if labels_can_prove(search) and not search.done:
        for freight in cargo.pooled(*arguments) if search.policy.pools_orders else [cargo.any_subset(*arguments)]:
            _widen_beam(search, guide, freight, seconds)


def _widen_beam(search: Search, guide: Guide, freight: cargo.Freight, seconds: float) -> None:
    width, give_up = 100, time.perf_counter() + seconds
    while not search.done and width * search.instance.periods <= _MOST_LABELS:
        started = time.perf_counter()
        plan, bound = search_labels(
            guide.relaxation, guide.prices, guide.evaluation, freight, width, search.incumbent[1]
        )
        if plan:
            search.offer(plan)
        if guide.valid and freight.complete:
            search.raise_bound(bound, BoundSource.LABEL_SEARCH)
        if bound >= search.incumbent[1] or 3 * time.perf_counter() - 2 * started > give_up:
            return
        width *= 4


class Improver:
    """Anneals the best plan, recuts it by the label search, and makes whole the plan of a looser policy."""

    def __init__(self, pricing: Pricing, stream: int, pooled: Plan | None) -> None:
        self.search, self.pricing, self.pooled = pricing.search, pricing, pooled
        self.annealer = Annealer(self.search, stream)
        self._spent = {self._anneal: 0.0, self._recut: 0.0} | ({self._match: 0.0} if pooled else {})

    def run(self, seconds: float) -> None:
        """Each way gets about the same time."""
        give_up = time.perf_counter() + seconds
        while not self.search.done and (started := time.perf_counter()) < give_up:
            way = min(self._spent, key=self._spent.__getitem__)
            way()
            self._spent[way] += time.perf_counter() - started

    def _anneal(self) -> None:
        self.annealer.next_cooling(self.search.incumbent[0])

    def _recut(self) -> None:
        if (guide := self.pricing.guide) is None or self.search.policy.pools_orders:
            return self._anneal()
        chance = self.annealer.chance
        return self._polish(self._resequenced(guide, self.search.incumbent[0], chance.choice((0, 0.15, 0.3, 0.5))))

    def _match(self) -> None:
        search = self.search
        assert self.pooled is not None
        plans = [match_totals(search.instance, search.policy, self.pooled, self.annealer.chance) for _ in range(8)]
        self._polish(min(plans, key=search.offer))

    def _resequenced(self, guide: Guide, plan: Plan, blur: float) -> Plan:
        instance, policy, chance = self.search.instance, self.search.policy, self.annealer.chance
        freight = cargo.resequenced(instance, policy, self.pricing.items, guide.prices.items, plan, chance, blur)
        found, _ = search_labels(
            guide.relaxation, guide.prices, guide.evaluation, freight, _RESEQUENCING_WIDTH, math.inf
        )
        return found or plan

    def _polish(self, plan: Plan) -> None:
        self.search.offer(plan)
        self.annealer.improve(plan, self.annealer.steps // 2, _POLISHING_HEAT)
