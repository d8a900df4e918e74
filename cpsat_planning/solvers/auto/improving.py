"""Work on the best plan: simulated annealing, and two neighbourhoods that are searched by dynamic programming."""

import math
import time

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.bounds.dual import LagrangianDual
from cpsat_planning.solvers.auto.labels.beam import search_labels
from cpsat_planning.solvers.auto.labels.extensions import in_plan_order
from cpsat_planning.solvers.auto.plans.annealing import Annealer
from cpsat_planning.solvers.auto.plans.matching import match_totals
from cpsat_planning.solvers.auto.tuning import tuning_of


class PlanImprover:
    """One thread's work. `split_plan`, if there is one, is a plan of the same instance with splitting allowed."""

    def __init__(self, dual: LagrangianDual, stream: int, split_plan: Plan | None) -> None:
        self.search, self.dual, self.split_plan, self.tuning = dual.search, dual, split_plan, tuning_of(dual.search)
        self.annealer = Annealer(self.search, stream)
        steps = [self._anneal, self._repartition, *([self._match_totals] if split_plan else [])]
        self._seconds_spent = dict.fromkeys(steps, 0.0)

    def run(self, seconds: float) -> None:
        """Always takes the step that has had the least time so far."""
        give_up = time.perf_counter() + seconds
        while not self.search.done and (started := time.perf_counter()) < give_up:
            step = min(self._seconds_spent, key=self._seconds_spent.__getitem__)
            step()
            self._seconds_spent[step] += time.perf_counter() - started

    def _anneal(self) -> None:
        """One annealing run from the best plan."""
        self.annealer.run_longer(self.search.incumbent[0])

    def _repartition(self) -> None:
        """Lines up the best plan's shipments, with some noise, and divides that sequence among the periods anew."""
        search, chance, evaluated = self.search, self.annealer.chance, self.dual.latest
        if evaluated is None or search.policy.pools_orders:
            return self._anneal()
        plan, noise = search.incumbent[0], chance.choice(self.tuning.repartition_noise)
        multipliers = self.dual.items, evaluated.multipliers.items
        extensions = in_plan_order(search.instance, search.policy, *multipliers, plan, chance, noise)
        found, _ = search_labels(evaluated, extensions, self.tuning.repartition_width, math.inf)
        return self._polish(found or plan)

    def _match_totals(self) -> None:
        """Makes up the split plan's period totals from whole orders."""
        search, chance, tries = self.search, self.annealer.chance, range(self.tuning.matching_tries)
        assert self.split_plan is not None
        most_bits = self.tuning.matching_bits
        plans = [match_totals(search.instance, search.policy, self.split_plan, chance, most_bits) for _ in tries]
        self._polish(min(plans, key=search.offer))

    def _polish(self, plan: Plan) -> None:
        """Offers the plan, and anneals it briefly at a low temperature."""
        self.search.offer(plan)
        self.annealer.run(plan, self.annealer.moves // 2, self.tuning.polishing_temperature)
