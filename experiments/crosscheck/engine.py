"""Ways to run `auto` that take a tiny instance through the steps that otherwise only a large one reaches."""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpsat_planning.solvers.auto.bounds.linear import raise_linear_bound
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.methods import METHODS, Method
from cpsat_planning.solvers.search import Search

_STEP_SECONDS = 0.005


class _OverflowBound(Method):
    def load(self) -> Callable[[Search], None]:
        return _bound_with_overflow


def _bound_with_overflow(search: Search) -> None:
    from cpsat_planning.solvers.auto.bounds.item_dual import ItemDual  # importing it loads the kernels

    linear = raise_linear_bound(search, search.remaining, tuning_of(search))
    if search.done:
        return
    dual = ItemDual(search, linear)
    dual.improve_multipliers(_STEP_SECONDS)
    if dual.latest:
        dual.bound_with_overflow(dual.latest, _STEP_SECONDS)


# Without kernels, auto goes to the general solver at once, and so to the coarsening and to the models of items.
WITHOUT_KERNELS = replace(METHODS["auto"], function="run_without_kernels", kernels=())
OVERFLOW_BOUND = _OverflowBound(**vars(METHODS["auto"]))


def draw_tuning(chance: random.Random) -> dict[str, Any]:
    """As if the machine were slow: coarse resolutions, narrow beams, short tables and no model that counts as small."""
    return {
        "work_per_second": 10 ** chance.uniform(6, 9),
        "free_work": 1,
        "fewest_cells": chance.choice((1, 8)),
        "held_lots": chance.choice((1, 12)),
        "likely_stock": chance.choice((0.1, 1.3)),
        "likely_held": chance.choice((0.1, 1.5)),
        "overflow_penalties": [chance.choice((0.1, 0.5, 3))],
        "first_beam_width": chance.choice((1, 3, 100)),
        "small_model": chance.choice((1, 1500)),
        "coarse_loads": [chance.choice((3, 30, 1000))],
        "cover_delay_seconds": 0,
    }
