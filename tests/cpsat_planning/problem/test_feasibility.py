import random
from itertools import combinations

import pytest

from cpsat_planning.problem.feasibility import find_shortfall
from tests.support.instances import example, orders


def fits(capacities, pairs):
    return all(sum(s for s, d in pairs if d <= t) <= sum(capacities[:t]) for t in range(1, len(capacities) + 1))


def infeasible_cases():
    draw = random.Random(0)
    for _ in range(400):
        capacities = [draw.randint(0, 12) for _ in range(4)]
        pairs = [(draw.randint(1, 9), draw.randint(1, 4)) for _ in range(draw.randint(1, 7))]
        shortfall = find_shortfall(example(production_capacity=capacities, orders=orders(*pairs)))
        assert (shortfall is None) == fits(capacities, pairs)
        if shortfall:
            yield capacities, pairs, shortfall


def test_the_extra_capacity_is_enough_and_none_of_it_can_be_less_or_later():
    for capacities, pairs, shortfall in infeasible_cases():
        mended, before = [*capacities], 0
        for step in shortfall.extra_capacity:
            mended[step.period - 1] += step.units - before
            before = step.units
        assert fits(mended, pairs)
        for step in shortfall.extra_capacity:
            later = [units - (t == step.period) + (t == step.period + 1) for t, units in enumerate(mended, start=1)]
            assert not fits(later, pairs)


def test_the_postponements_are_enough_and_the_fewest():
    for capacities, pairs, shortfall in infeasible_cases():
        moves = {int(move.order[1:]): move.period or 99 for move in shortfall.postponements}
        assert fits(capacities, [(size, moves.get(i, due)) for i, (size, due) in enumerate(pairs)])
        assert not any(fits(capacities, kept) for kept in combinations(pairs, len(pairs) - len(moves) + 1))
        for sooner in moves:
            trial = moves | {sooner: min(moves[sooner] - 1, 4)}
            assert not trial[sooner] or not fits(capacities, [(s, trial.get(i, d)) for i, (s, d) in enumerate(pairs)])


@pytest.mark.parametrize(
    "words",
    ["4 units by period 2 (2027-03-14).", "postpone 1 order, the fewest that will do: 'A' to period 3 (2027-03-21)"],
)
def test_the_message_has_the_dates(words):
    assert words in str(find_shortfall(example(production_capacity=[5, 5, 9, 9], start="2027-03-01", period_days=7)))


def test_the_short_postponements_are_enough_and_no_shorter_delay_is():
    for capacities, pairs, shortfall in infeasible_cases():
        moves = {int(move.order[1:]): move for move in shortfall.short_postponements}
        assert bool(moves) == (sum(size for size, _ in pairs) <= sum(capacities)) != bool(shortfall.horizon_excess)
        if moves:
            assert fits(capacities, [(s, moves[i].period if i in moves else d) for i, (s, d) in enumerate(pairs)])
            assert all(0 < move.delay == move.period - pairs[i][1] for i, move in moves.items())
            longest = max(move.delay for move in moves.values())
            assert not fits(capacities, [(size, due + longest - 1) for size, due in pairs])


def test_a_short_delay_of_several_orders_is_offered_before_a_long_one():
    book = orders((10, 1), *((5, t) for t in (1, 2, 2, 3, 3, 4, 4)))
    shortfall = find_shortfall(example(periods=5, production_capacity=10, type2_availability=0, orders=book))
    _, short, fewest, lateness = shortfall.remedies
    assert short.startswith("Or postpone 4 orders by at most 1 period, the least delay")
    assert fewest.startswith("Or postpone 1 order, the fewest that will do, but by up to 4 periods")
    assert "`costs.lateness`" in lateness and "`latest`" in lateness and "`periods`" not in lateness
    assert "needs more `periods`" in str(find_shortfall(example(production_capacity=1)))


def test_a_postponements_day_is_a_due_date_with_the_days_in_transit():
    instance = example(production_capacity=[5, 5, 9, 9], start="2027-03-01", period_days=7, transit_days=9)
    (move,) = find_shortfall(instance).postponements
    assert instance.calendar.period_of_due(move.day) == move.period == 3
