"""Ways to run `auto` that take a tiny instance through the steps that otherwise only a large one reaches."""

import contextlib
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.assumptions import PAPERS_MODEL
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto import scheduler
from cpsat_planning.solvers.auto.relaxed_dp.linear import linear_bound
from cpsat_planning.solvers.auto.sizes import split_policy
from cpsat_planning.solvers.auto.steps import STEPS, Step, steps_for
from cpsat_planning.solvers.formulation.feasibility import seek_any_plan
from cpsat_planning.solvers.methods import METHODS, Method
from cpsat_planning.solvers.plans.construction import simple_plans
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime.search import Observer, Search

_BY_NAME = {step.name: step for step in STEPS}
_TURN = 0.005
_ANY_PLAN_WORK = 0.1
_SKIPPED = ("annealing", "whole-ahead", "scip", "highs", "labels", "polynomial")

STEPS_FOR_VARIANTS = (
    *("linear-bound", "knapsacks", "overflow", "labels over totals", "labels over subsets", "split-problem"),
    *("item-models", "papers-problem", "without-rules", "any-plan", "neighbourhoods"),
)


@dataclass(frozen=True)
class Variant(Method):
    """`auto` with other steps. It is run only where the `tested` one applies.

    Unless it `constructs`, it starts from a poor plan.
    """

    steps: tuple[Step, ...] = ()
    tested: tuple[Step, ...] = ()

    def suits(self, search: Search) -> bool:
        return any(steps_for(search, self.tested))

    def load(self) -> Callable[[Search], None]:
        return self._run

    def _run(self, search: Search) -> None:
        if not self.constructs:
            _start_poorly(search)
        scheduler.run(search, self.steps)


@dataclass(frozen=True)
class OverflowVariant(Variant):
    """The bound with an overflow state, which `auto` takes only where there are too many states for its tables."""

    def _run(self, search: Search) -> None:
        step = random.Random(search.options.seed).choice(list(steps_for(search, self.tested)))
        if search.plan is None:
            with contextlib.suppress(TooLargeError):
                seek_any_plan(search, _ANY_PLAN_WORK)
        if search.plan and not search.done:
            dual = step.load().new_dual(search, linear_bound(search, _TURN))
            dual.improve_multipliers(_TURN)
            if dual.latest:
                with search.meter.step("overflow"):
                    dual.bound_with_overflow(dual.latest, _TURN)


def _start_poorly(search: Search) -> None:
    """The best simple plan is often optimal, and the first bound then leaves the later steps nothing to do."""
    instance, policy = search.instance, search.policy
    hired = (
        plan_without_waste(instance, policy, each.shipments, [0] * instance.periods)
        for each in simple_plans(instance, policy)
    )
    for plan in sorted(hired, key=lambda plan: -sum(price(instance, plan))):
        if search.plan is None:
            search.consider(plan)


def _at_any_size(name: str, applies: Callable[[Search], bool] = lambda search: True) -> Step:
    return replace(_BY_NAME[name], applies=applies)


def _variant(tested: Step, *others: str) -> Variant:
    """Without annealing, whose plans would leave the other steps little to rule out."""
    steps = tested, *(_BY_NAME[name] for name in ("linear-bound", "any-plan", *others))
    return Variant(**vars(METHODS["auto"]), steps=steps, tested=(tested,))


def _for_variants(name: str) -> Step:
    """On the paper's model, other ways to run `auto` reach it often enough."""
    return _at_any_size(name, lambda search: _has_variants(search) and _BY_NAME[name].applies(search))


def _has_variants(search: Search) -> bool:
    return PAPERS_MODEL not in search.assumptions


def _can_split(search: Search) -> bool:
    return split_policy(search) is not None


_WITHOUT_KERNELS = tuple(replace(step, cold=False) for step in STEPS if not step.kernels)
_DUALS = replace(_at_any_size("bands"), replaces=None), _BY_NAME["knapsacks"]
_SEGMENTS = _at_any_size("segments", lambda search: search.policy is Policy.CONSOLIDATE_SPLIT)
_SPLITS = _at_any_size("whole-ahead", _can_split), _at_any_size("split-problem", _can_split)
_LABELS_OF_SPLIT = _at_any_size("labels", lambda search: search.pools_orders)
_RELAXED = _BY_NAME["papers-problem"], _BY_NAME["without-rules"]
_BOUNDS = _BY_NAME["linear-bound"], _BY_NAME["any-plan"], _BY_NAME["knapsacks"]

AUTO_VARIANTS = {
    "auto without kernels": Variant(**vars(METHODS["auto"]), steps=_WITHOUT_KERNELS, tested=_WITHOUT_KERNELS),
    "auto's overflow bound": OverflowVariant(**vars(METHODS["auto"]), tested=_DUALS),
    "auto's band prices": _variant(_at_any_size("bands"), "labels"),
    "auto's network flow": replace(_variant(_BY_NAME["polynomial"]), constructs=False),
    "auto's segments": _variant(_SEGMENTS, "knapsacks"),
    "auto's split problem": Variant(
        **vars(METHODS["auto"]), steps=(*_BOUNDS, *_SPLITS, _LABELS_OF_SPLIT), tested=_SPLITS
    ),
    "auto's labels": replace(_variant(_for_variants("labels"), "knapsacks"), constructs=False),
    "auto's item models": replace(_variant(_for_variants("item-models")), constructs=False),
    "auto's relaxed problems": Variant(
        **vars(METHODS["auto"]), steps=(*_RELAXED, *_BOUNDS, _BY_NAME["labels"]), tested=_RELAXED
    ),
    "auto's neighbourhoods": replace(_variant(_BY_NAME["neighbourhoods"]), constructs=False),
}


def steps_with_variants(search: Search) -> list[str]:
    """Those that did some work in this search, if a variant binds there."""
    names = {"labels": "labels over totals" if search.pools_orders else "labels over subsets"}
    worked = (step.name for step in search.meter.statistics() if step.work and _has_variants(search))
    return [names.get(name, name) for name in worked]


class EarlyHalt(Observer):
    """Stops a search at one of its first steps, just before or after a kernel, as the clock may at any time."""

    def __init__(self, chance: random.Random) -> None:
        self._steps_left = chance.randint(1, 15)

    def on_domains(self, search: Search, domains: Domains) -> None:
        self._steps_left -= 1
        if self._steps_left <= 0:
            search.halt[0] = 1


def draw_tuning(chance: random.Random) -> dict[str, Any]:
    """Coarse resolutions, narrow beams, short tables, early turns for the general solvers, and a few steps left out."""
    return {
        "most_additions": round(10 ** chance.uniform(3, 8)),
        "fewest_cells": chance.choice((1, 8)),
        "held_lots": chance.choice((1, 12)),
        "likely_carried": chance.choice((0.1, 1.4)),
        "overflow_penalties": [chance.choice((0.1, 0.5, 3))],
        "first_beam_width": chance.choice((1, 3, 100)),
        "solver_work": chance.choice((0.02, 1.1)),
        "coarse_loads": [chance.choice((3, 30, 1000))],
        "cover_work": 0.01,
        "neighbourhood_work": chance.choice((0.002, 0.1)),
        "large_fleet": chance.choice((0, 20)),
        "cells_a_load": chance.choice((1, 2, 5)),
        "skip": chance.sample(_SKIPPED, chance.randint(0, 2)),
    }
