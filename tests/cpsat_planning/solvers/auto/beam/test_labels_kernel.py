import random

import numpy as np
import pytest

from cpsat_planning.solvers.auto.beam import labels_kernel as kernel
from cpsat_planning.solvers.auto.beam.labels_kernel import COST, FIELDS, HELD, KEY, LEFT, STOCK, LabelCaps
from cpsat_planning.solvers.auto.relaxed_dp.tables_kernel import Tables


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """Compiled helpers can be called only by kernels."""
    for name in ("_thin", "_strike_outshipped", "least_up_to", "enter", "bucket_of"):
        monkeypatch.setattr(kernel, name, getattr(kernel, name).py_func)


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
