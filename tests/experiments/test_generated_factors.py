from statistics import fmean, pstdev
from typing import get_args

import pytest

from cpsat_planning import InputError, cost_conditions
from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.feasibility import find_shortfall
from experiments import generate
from experiments.generated_costs import CostShape
from experiments.generator import Recipe
from experiments.sweeps.config import parse_config


def parts(instance):
    document = instance_document(instance)
    orders, costs = document.pop("orders"), document.pop("costs")
    return document | costs | {key: [order[key] for order in orders] for key in ("size", "deadline")}


def moved(first, second):
    before, after = parts(first), parts(second)
    return {name for name in before if before[name] != after[name]}


def cv(amounts):
    return pstdev(amounts) / fmean(amounts)


@pytest.mark.parametrize(
    ("factor", "levels", "changes"),
    [
        ("type2_cv", (0.3, 1.5), {"type2_availability"}),
        ("type1_ratio", (1.2, 3), {"type1"}),
        ("holding_ratio", (0.1, 1), {"holding"}),
        ("waiting_ratio", (0.1, 1), {"waiting"}),
        ("deadline_slack", (0, 0.2), {"deadline"}),
        ("size_cv", (0.2, 1.5), {"size", "deadline"}),
        ("capacity_slack", (0, 1), {"production_capacity", "deadline"}),
    ],
)
def test_a_factor_moves_what_the_manual_says(factor, levels, changes):
    plain, low, high = (generate(2, cost_shape="concave", **each) for each in ({}, *({factor: x} for x in levels)))
    assert moved(low, high) == moved(plain, low) == changes


@pytest.mark.parametrize("kind", [{}, {"size_distribution": "skewed"}, {"full_loads": True}])
@pytest.mark.parametrize("wanted", [0, 0.5, 1.5])
def test_sizes_have_their_mean_and_their_variability(kind, wanted):
    instance = generate(1, orders=60, size_mean=4, size_cv=wanted, **kind)
    sizes = parts(instance)["size"]
    assert fmean(sizes) == 4 * instance.vehicle_capacity and cv(sizes) == pytest.approx(wanted, abs=0.02)
    assert find_shortfall(instance) is None


def test_a_mean_size_is_a_demand():
    assert generate(1, orders=10, size_mean=0.75) == generate(1, orders=10, demand=150)


@pytest.mark.parametrize("pattern", ["random", "late"])
@pytest.mark.parametrize("wanted", [0, 0.4, 2, 11**0.5])
def test_arrivals_have_their_variability_and_keep_their_total(pattern, wanted):
    arrivals = generate(3, type2_total=240, type2_pattern=pattern, type2_cv=wanted).type2_availability
    assert sum(arrivals) == 240 and cv(arrivals) == pytest.approx(wanted, abs=0.02)


def test_no_arrivals_have_any_variability():
    assert generate(type2_total=0, type2_cv=1) == generate(type2_total=0)


@pytest.mark.parametrize("shape", get_args(CostShape))
def test_costs_have_their_ratios(shape):
    instance = generate(4, cost_shape=shape, demand=720, type1_ratio=1.5, holding_ratio=0.4, waiting_ratio=0.05)
    type1, type2, holding, waiting = instance.costs
    vehicles = fmean(cost(3) for cost in type2)
    assert [float(cost(5)) for cost in type1] == pytest.approx([1.5 * float(cost(5)) for cost in type2], rel=0.005)
    assert fmean(cost(60) for cost in holding) / vehicles == pytest.approx(0.4, rel=0.005)
    assert fmean(cost(3) for cost in waiting) / vehicles == pytest.approx(0.05, rel=0.005)


@pytest.mark.parametrize(("shape", "ratio"), [("linear", 1.01), ("concave", 1.61), ("table", 1.61), ("fixed", 2.5)])
def test_the_least_ratios_in_the_manual_meet_the_conditions(shape, ratio):
    instance = generate(periods=200, cost_shape=shape, type1_ratio=ratio, holding_ratio=0.001, waiting_ratio=0.001)
    assert all(condition.holds for condition in cost_conditions(instance))


def test_lateness_stays_a_multiple_of_holding():
    low, high = (generate(lateness_ratio=4, holding_ratio=ratio) for ratio in (0.1, 1))
    assert moved(low, high) == {"holding", "lateness"} and high.lateness == 10 * low.lateness


@pytest.mark.parametrize("besides", [{}, {"capacity_in_loads": True}, {"lateness_ratio": 2}])
def test_deadlines_can_be_held_while_capacity_varies(besides):
    for seed in range(5):
        held = {"deadline_slack": 0.1, "deadline_tightness": 1, **besides}
        least, near, most = (generate(seed, capacity_slack=slack, **held) for slack in (0.1, 0.11, 1))
        assert moved(least, near) <= moved(least, most) == {"production_capacity"}
        assert not any(map(find_shortfall, (least, near, most)))
    assert generate(capacity_slack=0.1, deadline_slack=0.1) == generate(capacity_slack=0.1)


def test_deadlines_can_be_held_while_a_flat_capacity_varies():
    low, high = (generate(periods=10, period_capacity=x, deadline_slack=0.2, deadline_tightness=1) for x in (0.12, 0.5))
    assert moved(low, high) == {"production_capacity"} and find_shortfall(low) is None


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"size_mean": 1, "demand": 600}, "size_mean: `demand` fixes"),
        ({"size_mean": 0.5, "full_loads": True}, "size_mean: no order can be smaller than 1 "),
        ({"size_cv": 3, "orders": 4}, "size_cv: 3 cannot be met"),
        ({"type2_cv": 3.4}, "type2_cv: 3.4 cannot be met: the most is 3.31"),
        ({"type2_cv": 1, "type2_pattern": "even"}, "type2_cv: the pattern even"),
        ({"holding_ratio": -1}, "holding_ratio"),
    ],
)
def test_a_factor_that_cannot_be_met_is_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        generate(**wrong)


def test_factors_are_stored_only_where_they_are_given(tmp_path):
    assert len(Recipe().settings()) == 13
    config = {"problems": 1, "generate": {"type1_ratio": [1.5, 3], "type2_cv": 1}}
    stored = [run.description["parameters"] for run in parse_config("c", config, tmp_path).runs]
    assert stored == [Recipe().settings() | {"type1_ratio": ratio, "type2_cv": 1} for ratio in (1.5, 3)]
