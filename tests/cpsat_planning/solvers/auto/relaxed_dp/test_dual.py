"""What both Lagrangian duals must do."""

import pytest

from cpsat_planning import Policy
from cpsat_planning.solvers.auto.relaxed_dp.band_dual import BandDual
from cpsat_planning.solvers.auto.relaxed_dp.item_dual import ItemDual
from cpsat_planning.solvers.auto.relaxed_dp.linear import linear_bound
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from tests.support.instances import orders, small


@pytest.mark.parametrize("kind", [ItemDual, BandDual])
def test_a_tiny_last_order_does_not_spoil_the_first_multipliers(kind):
    book = orders((200, 2), (200, 4), (199, 6), (1, 7))
    search = Search(small([200] * 7, book, load=100, costs={"type1": 1000}), Policy(1), parse_options(600, workers=1))
    construct(search)
    linear = linear_bound(search, 60)
    assert linear.unit_duals[-1] > 10 * linear.unit_duals[0]
    kind(search, linear).raise_dual_bound(60)
    assert search.bound == linear.bound == 6000
