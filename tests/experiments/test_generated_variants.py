import random
from dataclasses import replace
from itertools import accumulate

import pytest

from cpsat_planning import InputError, Policy, Shipment, check, complete_plan, solve
from experiments import generate
from experiments.claims.samples import small_cases
from experiments.generated_variants import VariantRecipe
from experiments.generator import Recipe
from experiments.witness_plan import find_witness

EVERY_KEY = {
    "window_share": 0.2,
    "earliest_share": 0.3,
    "stock_cover": 0.7,
    "vehicle_cover": 0.5,
    "lateness_ratio": 3,
    "overload": 0.2,
    "late_cost_share": 0.3,
    "latest_share": 0.4,
    "storage_slack": 0,
    "dispatch_slack": 0,
    "closed_share": 0.2,
    "no_split_share": 0.3,
    "no_consolidate_share": 0.3,
}
NEEDS_LATENESS = ("overload", "late_cost_share", "latest_share")


def test_the_witness_keeps_to_the_tightest_limits_under_every_problem(monkeypatch):
    witnesses, chance = [], random.Random(0)

    def spy(*arguments):
        witnesses.append(find_witness(*arguments))
        return witnesses[-1]

    monkeypatch.setattr("experiments.generated_variants.find_witness", spy)
    for seed in range(120):
        keys = {key: value for key, value in EVERY_KEY.items() if chance.random() < 0.6 or key.endswith("slack")}
        keys = {key: value for key, value in keys.items() if key not in NEEDS_LATENESS or "lateness_ratio" in keys}
        sizes = {"orders": chance.randint(1, 25), "periods": chance.randint(1, 10), "full_loads": seed % 2 == 0}
        tight = {"capacity_slack": chance.choice((0, 0.3)), "deadline_tightness": chance.choice((0, 0.7, 1))}
        instance = generate(seed, **sizes, **tight, **keys)
        shipments = [Shipment(order.id, witnesses[-1].periods[order.id], order.size) for order in instance.orders]
        for policy in list(Policy)[: 6 if sizes["full_loads"] else 4]:
            assert check(instance, policy, complete_plan(instance, policy, shipments)).violations == ()


def test_every_key_is_drawn():
    assert set(EVERY_KEY) == set(VariantRecipe.model_fields)
    instance = generate(1, orders=20, periods=10, **EVERY_KEY)
    assert len(instance.variant_keys) == 6 and instance.max_early == 2 and instance.dispatch_capacity.count(0) == 2
    keys = ("earliest", "late_cost", "latest", "split", "consolidate")
    assert [sum(key in order._asdict() for order in instance.orders) for key in keys] == [6, 6, 8, 6, 6]


@pytest.mark.parametrize(("orders", "periods"), [(6, 4), (30, 12), (400, 52)])
def test_with_lateness_more_is_due_than_can_be_made(orders, periods):
    instance = generate(orders=orders, periods=periods, lateness_ratio=2, stock_cover=0.5)
    assert max(due / made for due, made in zip(instance.due_by, accumulate(instance.unit_supply), strict=True)) > 1.1
    assert generate(lateness_ratio=2, overload=0).orders == generate().orders


@pytest.mark.parametrize("key", ["storage", "dispatch"])
def test_a_limit_raises_the_optimum(key):
    limited = generate(0, orders=14, periods=6, window_share=0.15, lateness_ratio=4, **{f"{key}_slack": 0.1})
    free = replace(limited, **{f"{key}_capacity": None})
    best = solve(limited, 4, "cpsat", workers=1)
    assert best.lower_bound > solve(free, 4, "cpsat", workers=1).cost and best.breakdown.lateness > 0


def test_a_parameter_leaves_the_other_draws_alone():
    plain, few, many = generate(3), generate(3, earliest_share=0.2), generate(3, earliest_share=0.6, no_split_share=1)
    assert replace(many, orders=plain.orders) == plain and list(map(tuple, many.orders)) == list(plain.orders)
    assert all(a.earliest in (None, b.earliest) for a, b in zip(few.orders, many.orders, strict=True))
    assert not set(Recipe().settings()) & set(EVERY_KEY) and Recipe(stock_cover=1).settings()["stock_cover"] == 1


@pytest.mark.parametrize("name", [*NEEDS_LATENESS, "closed_share"])
def test_a_parameter_that_would_do_nothing_is_refused(name):
    with pytest.raises(InputError, match=f"{name}: it has no effect without"):
        generate(**{name: 0.5})


def test_the_papers_claims_are_given_no_variant():
    with pytest.raises(InputError, match="stock_cover: the claims are about the paper's model"):
        next(small_cases("theorem", (1,), stock_cover=1))
