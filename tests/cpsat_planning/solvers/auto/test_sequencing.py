"""The sequence of production, against every permutation."""

import random
from itertools import accumulate, permutations

import pytest

from cpsat_planning import Order, Policy, check, complete_plan
from cpsat_planning.solvers.auto.annealing.sequencing import Resequence
from cpsat_planning.solvers.auto.task import Findings
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search
from tests.support.instances import small

FREE_VEHICLES = {"type1": 0, "type2": 0}


def resequenced(instance):
    search = Search(instance, Policy(3), parse_options(60, workers=1))
    construct(search)
    return search.cost, Resequence(Findings(search), "sequencing")._resequenced(search.plan, 0.005)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_best_sequence(seed):
    chance = random.Random(seed)
    book = [Order(f"O{i}", chance.randint(2, 14), 1, late_cost=chance.randint(1, 9)) for i in range(5)]
    instance = small([5] * 14, book, costs=FREE_VEHICLES)

    def cost_of(sequence):
        made = accumulate(order.size for order in sequence)
        shipments = [(order.id, -(-total // 5), order.size) for order, total in zip(sequence, made, strict=True)]
        return check(instance, 3, complete_plan(instance, 3, shipments)).cost

    assert check(instance, 3, resequenced(instance)[1]).cost == min(map(cost_of, permutations(book)))


def test_a_cheap_order_still_ships_by_its_latest_period():
    book = [Order("cheap", 5, 1, late_cost=1, latest=2), *(Order(f"O{i}", 5, 1, late_cost=9) for i in range(3))]
    instance = small([5] * 4, book, costs=FREE_VEHICLES)
    constructed, plan = resequenced(instance)
    assert ("cheap", 2, 5) in plan.shipments and check(instance, 3, plan).cost < constructed


def test_an_order_waits_for_an_earliest_period_beyond_its_deadline():
    instance = small([10] * 3, [Order("A", 1, 1, earliest=3), Order("B", 1, 1)], lateness=1)
    assert ("A", 3, 1) in resequenced(instance)[1].shipments
