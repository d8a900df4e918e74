import random

import numpy as np
import pytest

from cpsat_planning import Order
from cpsat_planning.solvers.auto.beam import labels_kernel as kernel
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.beam.labels_kernel import FIELDS, LabelCaps
from cpsat_planning.solvers.auto.beam.pruning_kernel import COST, HELD, KEY, LEFT, STOCK
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import Tables
from tests.support.instances import orders, small
from tests.support.relaxations import all_extensions, relax, started
from tests.support.uncompiled import uncompile


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    uncompile(monkeypatch, kernel)


def survivors(labels, cell, subsets):
    """The keys that thinning keeps, with room for all."""
    none, rows, bounds = np.zeros(1, np.int64), labels.copy(), labels[:, COST].astype(float)
    tables = Tables(none, none + 3, none + 11 // cell + 1, cell, 1, *np.zeros((3, 1)))
    with np.errstate(over="ignore"):  # the hash of a key
        kept, _ = kernel._thin(
            rows, bounds, len(rows), len(rows), not subsets, tables, 0, LabelCaps(1, 1, 50, 1, np.zeros(4, int))
        )
    return set(rows[:kept, KEY].tolist())


def random_labels(chance):
    labels = np.zeros((60, FIELDS), np.int64)
    for key, label in enumerate(labels):
        label[[KEY, LEFT, STOCK, HELD, COST]] = key, key, *(chance.randint(0, most) for most in (11, 3, 30))
    return labels[chance.sample(range(60), 60)]


@pytest.mark.parametrize("cell", [1, 4])
def test_a_label_is_struck_only_for_one_that_is_no_worse_in_any_way(cell):
    for seed in range(30):
        labels = random_labels(random.Random(seed))
        measures = labels[:, [LEFT, STOCK, HELD, COST]]
        undominated = set(labels[[(measures <= own).all(axis=1).sum() == 1 for own in measures], KEY].tolist())
        kept = survivors(labels, cell, subsets=False)
        assert undominated <= kept and len(kept) < len(labels)
        assert cell > 1 or kept == undominated


def test_labels_that_ship_different_subsets_are_never_compared():
    assert len(survivors(random_labels(random.Random(0)), 1, subsets=True)) == 60


def test_a_full_beam_reports_the_best_bound_that_it_drops():
    labels = random_labels(random.Random(0))
    with np.errstate(over="ignore"):
        assert kernel.keep_best(labels, 100.0 - labels[:, KEY], 60, 2, COST) == (2, 43)
    assert labels[:2, KEY].tolist() == [59, 58]


FREE_AT_LAST = {"type1": [10, 0], "holding": 100}
TRAPS = {
    "fewer units left need more vehicles": (small([3, 3], orders((3, 2), (1, 2), (1, 2)), 3, FREE_AT_LAST), 4, 10),
    "fewer units left hold the opening stock": (small([0, 2], orders((2, 2)), 2, FREE_AT_LAST, opening_stock=2), 1, 10),
    "a fuller vehicle is late": (small([1, 2], orders((1, 1), (1, 2)), 2, lateness=100), 1, 20),
    "a part load leaves stock behind": (small([2, 0], orders((1, 1), (1, 2)), 2, max_early=0), 1, 21),
    "the later of two like orders goes first": (
        small([0, 1, 1], [Order("A", 1, 1, late_cost=1), Order("B", 1, 2, late_cost=2)]),
        3,
        22,
    ),
}


@pytest.mark.parametrize("name", TRAPS)
def test_no_shortcut_is_taken_where_it_would_lose_the_optimum(name):
    instance, problem, optimum = TRAPS[name]
    dual = started(instance, problem)
    evaluated = relax(dual, True).frozen_at(dual.multipliers, True)
    with np.errstate(over="ignore"):
        assert search_labels(evaluated, all_extensions(dual, dual.multipliers), 100, 1000)[1] == optimum
