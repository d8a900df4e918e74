from decimal import Decimal

from cpsat_planning.problem.variants.change_charges import Commitments
from cpsat_planning.solvers.plans.as_planned import keep_within_totals
from tests.support.instances import orders, small

PLANNED = {"O0": ((2, 1),), "O1": ((2, 2),), "O2": ((3, 1),), "O3": ((2, 4), (3, 5))}
BOOK = small([20, 20, 20], orders((1, 2), (2, 3), (1, 3), (9, 3))).with_commitments(Commitments(PLANNED, Decimal(1)))


def test_one_large_order_takes_up_the_difference_in_totals():
    kept = [("O0", 2, 1), ("O1", 2, 2), ("O2", 3, 1)]
    assert sorted(keep_within_totals(BOOK, [6, 3, 4])) == [*kept, ("O3", 1, 6), ("O3", 3, 3)]


def test_an_order_moves_if_its_period_has_no_room_for_it():
    moved = [("O0", 1, 1), ("O1", 3, 2), ("O2", 3, 1), ("O3", 3, 9)]
    assert sorted(keep_within_totals(BOOK, [1, 0, 12])) == moved


def test_totals_that_miss_a_deadline_give_nothing():
    assert keep_within_totals(BOOK, [0, 0, 13]) is None


def test_it_gives_up_at_the_time_limit():
    assert keep_within_totals(BOOK, [6, 3, 4], lambda: True) is None
