import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cpsat_planning import solve
from cpsat_planning.problem.checker import price
from cpsat_planning.solvers.auto.beam import segments_kernel
from cpsat_planning.solvers.auto.beam.extensions import in_segments
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.steps import steps_for
from tests.support.instances import example_costs, lumpy_book, orders
from tests.support.relaxations import all_extensions, drowned, relax, shaken, started
from tests.support.slices import slow


@cache
def solved_books():
    """With the optimum of the search that tries every total, and makes no use of full vehicles."""
    books = []
    for seed in range(500):
        dual = started(lumpy_book(seed), 1)
        dual.search.halt[0] = 0
        every = all_extensions(dual, dual.multipliers)
        every = type(every)(every.item_list._replace(fills=False), every.read, True)
        evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
        books.append((dual, search_labels(evaluated, every, 20_000, dual.search.cost + 1)[1]))
    return books


def search_segments(dual, multipliers, cell, width, below):
    evaluated = relax(dual, True, cell).frozen_at(multipliers, True)
    return search_labels(evaluated, in_segments(dual.search.instance, dual.items, multipliers.items), width, below)


@pytest.mark.parametrize("cell", [slow(1), 4])
def test_segments_find_and_prove_the_optimum(cell):
    chance = random.Random(cell)
    for dual, optimum in solved_books():
        below = chance.choice((math.inf, optimum + 1))
        plan, bound = search_segments(dual, shaken(dual.multipliers, chance), cell, 5_000, below)
        assert plan and bound == sum(price(dual.search.instance, plan)) == optimum


@pytest.mark.parametrize("width", [1, 5])
def test_a_narrow_beam_proves_no_more_than_is_true(width):
    bounds = [(search_segments(d, d.multipliers, 3, width, math.inf)[1], optimum) for d, optimum in solved_books()]
    assert all(bound <= optimum for bound, optimum in bounds) and any(bound < optimum for bound, optimum in bounds)


def test_rounding_errors_prove_nothing():
    chance = random.Random(5)
    for dual, optimum in solved_books()[:60]:
        assert search_segments(dual, drowned(dual, chance), 1, 5_000, optimum + 1)[1] <= optimum


def test_a_halted_search_proves_nothing():
    dual = started(lumpy_book(0), 1)
    evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
    dual.search.stop()
    segments = in_segments(dual.search.instance, dual.items, dual.multipliers.items)
    assert search_labels(evaluated, segments, 100, dual.search.cost) == (None, 0)


def test_segments_need_problem_1_and_holding_costs_that_rise_linearly():
    def has_segments(holding, problem):
        instance = replace(example_costs(holding=holding), orders=orders((10, 2), (20, 4)))
        return "segments" in [
            step.name for step in steps_for(started(instance, problem, most_totals_a_period=0).search)
        ]

    for holding, suits in ((1, True), ({"table": [0, 4, 9]}, False), ({"fixed": 3, "rate": 1}, False), (0, False)):
        assert has_segments(holding, 1) == suits
    assert not has_segments(1, 5)


def test_auto_proves_a_book_of_millions_of_units_by_itself():
    result = solve(lumpy_book(1, 10**5, periods=25), 1, time_limit=60, workers=1, parameters={"large_model": 1})
    assert (result.status, result.bound_source) == ("optimal", "label-search")


def test_a_halt_during_thinning_proves_nothing(monkeypatch):
    """Compiled helpers can be called only by kernels, so this one runs as Python."""
    monkeypatch.setattr(segments_kernel, "halted", any)
    segments = np.zeros((1, segments_kernel.FIELDS), np.int64)
    assert segments_kernel._trim.py_func(segments, np.zeros(1), 1, 1, 1, bytearray([1])) == (0, -math.inf)
