import random
from itertools import product

import numpy as np
import pytest

from cpsat_planning.solvers.auto.relaxed_dp import knapsacks_kernel as kernel
from cpsat_planning.solvers.auto.relaxed_dp.items import Items
from cpsat_planning.solvers.auto.relaxed_dp.knapsacks_kernel import MEMBERS, ROOM, UNITS, Limits
from tests.support.uncompiled import uncompile


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    uncompile(monkeypatch, kernel)


def limits_with(**given):
    return Limits(**dict.fromkeys(Limits._fields) | given)


def test_a_period_ranks_its_open_items_by_what_they_earn_there():
    """In period 2 the first item is not yet open, and the second has lost its lead by being two periods late."""
    #        latest, deadline, earliest, load, room, late rate, count
    rows = [(3, 3, 3, 1, 1, 0, 1), (3, 0, 0, 1, 1, 4, 1), (2, 2, 0, 2, 2, 0, 1), (2, 2, 0, 1, 1, 0, 1)]
    limits = limits_with(differ_by_period=True, tolls=np.array([0, 0, 0.5, 0]))
    profits, ranks = kernel.in_period(Items(*np.array(rows).T), np.array([20, 10, 7, 5]), limits, np.zeros(1), None, 2)
    assert profits[1:].tolist() == [1.5, 6, 4.5] and ranks.tolist() == [[3, 2, 1]]


def test_some_packing_that_is_kept_is_as_good_as_any_set_of_bulky_items():
    chance, sets = random.Random(0), np.array(list(product((0, 1), repeat=5)))
    for _ in range(20):
        loads, earnings = (np.array([chance.randint(1, 9) for _ in range(5)]) for _ in range(2))
        rooms, none = -(-loads // 4) * 4, np.zeros(5, np.int64)
        limits = limits_with(shipped=np.array([20]), bulky=np.arange(5), most_packings=32)
        rows, profits, counts = kernel.pack_bulky(Items(*[none] * 3, loads, rooms, none, none + 1), earnings, limits, 0)
        members = rows[:, [MEMBERS]] >> np.arange(5) & 1
        kept, measures = np.array([rows[:, UNITS], rows[:, ROOM], -profits]).T, np.array([loads, rooms, -earnings]).T
        assert (kept == members @ measures).all() and not counts.any() and len(kept) < len(sets)
        assert all((kept <= each).all(axis=1).any() for each in sets[sets @ loads <= 20] @ measures)
