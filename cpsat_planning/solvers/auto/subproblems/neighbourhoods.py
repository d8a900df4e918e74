"""The step `neighbourhoods`: CP-SAT improves a few periods of the best plan at a time, in the compact model.

It knows nothing of any variant beyond that model, so it serves all of them, and a user's own rules.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.auto.sizes import model_size
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.backends import cpsat_jobs
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.runtime import work as rates

_LEAST_SPAN = 2


class SearchNeighbourhoods(Task):
    """A neighbourhood grows by a period after each one that is solved, and otherwise shrinks."""

    _span = 2 * _LEAST_SPAN
    _compact: CompactModel | None = None
    _modelled: Plan | None = None  # the plan that the model's hints stand for

    @cached_property
    def first_work(self) -> float:
        return self.tuning.neighbourhood_work + self.tuning.easy_solver_work / 4 * model_size(self.search)

    def run(self, work: float) -> None:
        search, end = self.search, self.search.own_work + work
        while not (search.done or self.is_finished):
            is_solved = self._improve(self._draw_periods())
            self._span = max(_LEAST_SPAN, min(search.instance.periods, self._span + (1 if is_solved else -1)))
            if search.own_work > end - self.tuning.neighbourhood_work / 2:
                return

    def _draw_periods(self) -> set[int]:
        """One run of periods. An own rule may tie distant periods together, so then there may be two."""
        horizon, runs = self.search.instance.periods, self.chance.choice((1, 2)) if self.search.own_rules else 1
        length = max(_LEAST_SPAN, self._span // runs)
        firsts = [self.chance.randrange(1 - length // 2, max(1, horizon - length // 2)) for _ in range(runs)]
        return {t for first in firsts for t in range(first, first + length)}

    def _improve(self, periods: Collection[int]) -> bool:
        search = self.search
        if self._compact is None or self._modelled is not search.plan:
            self._modelled, self._compact = search.plan, CompactModel(search, LinearModel(has_elements=False))
        compact, before = self._compact, search.incumbent[1]
        model, free = compact.model.with_fixed(_outside(compact, periods))
        search.spend(rates.MODEL_TERM * (model.count_terms() + compact.model.count_terms() / 8))

        def whole(values: Sequence[int]) -> list[int]:
            merged = compact.model.hints.copy()
            for variable, value in zip(free, values, strict=True):
                merged[variable] = value
            return merged

        seed, work = self.chance.getrandbits(30), self.tuning.neighbourhood_work
        job = cpsat_jobs.Job(model, 1, seed, {"linearization_level": 2}, compact.is_hinted, work=work)
        trust = replace(trust_in_cpsat(model), doubt=None)  # it gives no bound, so there is none to doubt
        outcome = cpsat_jobs.find_plans(search, job, trust, lambda values: compact.read_plan(whole(values)))
        is_whole = all(t in periods for t in range(search.instance.periods))
        self.is_finished = outcome.failure is not None or (is_whole and outcome.is_solved)
        if outcome.values and (plan := search.incumbent[0]) == compact.read_plan(values := whole(outcome.values)):
            self._modelled, compact.model.hints = plan, values
        return outcome.is_solved or search.incumbent[1] < before


def _outside(compact: CompactModel, periods: Collection[int]) -> set[Variable]:
    """The other periods' shipments and vehicles. Their stock and held vehicles follow, and stay free."""
    shipping = compact.shipping
    by_period = [*(stream.amounts for stream in shipping.streams), *shipping.by_size]
    fixed = {variable for amounts in by_period for t, variable in amounts.items() if t not in periods}
    return fixed.union(*((p.vehicles, p.type1, p.type2) for t, p in enumerate(compact.periods) if t not in periods))
