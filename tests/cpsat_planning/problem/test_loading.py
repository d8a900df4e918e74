import random
from collections import Counter
from itertools import combinations

import pytest

from cpsat_planning import Policy, Result, Shipment, Status, complete_plan
from cpsat_planning.problem import loading
from cpsat_planning.problem.loading import share_vehicles
from cpsat_planning.reports.loading import loading_remarks
from tests.support.instances import orders, small

# Neither heuristic packs these into four vehicles of 30.
AWKWARD = (14, 13, 12, 11, 10, 10, 9, 9, 8, 8, 8, 8)


def fit_whole(sizes, rooms):
    if not sizes:
        return True
    options = {room: at for at, room in enumerate(rooms) if room >= sizes[0]}
    return any(fit_whole(sizes[1:], [*rooms[:at], room - sizes[0], *rooms[at + 1 :]]) for room, at in options.items())


def pieces(sizes, capacity, vehicles, steps=100_000):
    """How many vehicles carry each order, once the loads are checked."""
    loads, is_fewest = share_vehicles(tuple(sizes), capacity, vehicles, steps)
    carried = Counter()
    for load in loads:
        assert 0 < sum(units for _, units in load) <= capacity and len(dict(load)) == len(load)
        carried.update(dict(load))
    assert len(loads) <= vehicles and carried == dict(enumerate(sizes))
    return Counter(at for load in loads for at, _ in load), is_fewest


def test_no_loading_cuts_fewer_orders():
    draw, seen = random.Random(0), Counter()
    for _ in range(400):
        capacity = draw.choice([10, 17, 30])
        sizes = [draw.randint(capacity // 5, draw.choice([capacity * 3 // 4] * 7 + [2 * capacity])) for _ in range(8)]
        vehicles = -(-sum(sizes) // capacity)
        counts, is_fewest = pieces(sizes, capacity, vehicles)
        descending, rooms = sorted(sizes, reverse=True), [capacity] * vehicles
        whole = next(n for n in range(8, -1, -1) if any(fit_whole(s, rooms) for s in set(combinations(descending, n))))
        assert is_fewest and list(counts.values()).count(1) == whole
        rests = [size % capacity for size in descending]
        if fit_whole([rest for rest in rests if rest], rooms[sum(size // capacity for size in sizes) :]):
            assert [counts[at] for at in range(8)] == [-(-size // capacity) for size in sizes]
        seen[sum(size <= capacity for size in sizes) > whole] += 1
    assert min(seen[True], seen[False]) > 20


def test_the_search_finds_every_planted_packing():
    draw = random.Random(1)
    for _ in range(60):
        cuts = [sorted(draw.sample(range(15, 85), 2)) for _ in range(6)]
        counts, is_fewest = pieces([size for a, b in cuts for size in (a, b - a, 100 - b)], 100, 6)
        assert is_fewest and set(counts.values()) == {1}


def test_a_period_of_ten_thousand_orders_is_loaded():
    draw = random.Random(2)
    sizes = [draw.randint(1, 130) for _ in range(10_000)]
    counts, _ = pieces(sizes, 100, -(-sum(sizes) // 100))
    assert all(counts[at] == 1 for at, size in enumerate(sizes) if size <= 100)


def one_period(sizes, load):
    instance = small([sum(sizes)], orders(*((size, 1) for size in sizes)), load)
    plan = complete_plan(instance, 3, [Shipment(order.id, 1, order.size) for order in instance.orders])
    return Result(instance=instance, problem=Policy(3), method="", status=Status.FEASIBLE, seconds=0, plan=plan)


def test_a_cut_that_cannot_be_avoided_is_told():
    result = one_period((6, 7, 6), 10)
    assert result.loading_cuts() == (("O1",), ())
    assert "cuts 1 order that one vehicle would hold: 'O1'. On this plan's vehicles" in loading_remarks(result)[0]
    assert result.loading_table()["vehicle_total"].tolist() in ([10, 10, 9, 9], [9, 9, 10, 10])


@pytest.mark.parametrize(("steps", "capped"), [(100_000, ()), (2, (1,))])
def test_a_capped_search_is_told(monkeypatch, steps, capped):
    monkeypatch.setattr(loading, "_MOST_STEPS_A_PERIOD", steps)
    result = one_period(AWKWARD, 30)
    assert result.loading_cuts().capped_periods == capped
    assert ["capped in period 1" in line for line in loading_remarks(result)] == [True] * len(capped)
