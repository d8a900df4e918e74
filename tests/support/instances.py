import json
import random
import tomllib
from decimal import Decimal
from functools import cache
from itertools import accumulate
from pathlib import Path

import pytest

from cpsat_planning import Instance, Order
from tests.support.enumeration import optimum

ROOT = Path(__file__).resolve().parents[2]
PUBLIC_DATA = ROOT.parent / "shared" / "data"
needs_public_data = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="other people's data is not in the repository")

EXAMPLE = {
    "periods": 4,
    "vehicle_capacity": 10,
    "production_capacity": [12, 12, 8, 15],
    "type2_availability": [2, 0, 1, 0],
    "orders": [{"id": "A", "size": 14, "deadline": 2}, {"id": "B", "size": 7, "deadline": 4}],
    "costs": {
        "type1": {"fixed": 20, "rate": 100},
        "type2": {"tiers": [{"up_to": 2, "rate": 60}, {"rate": 45.5}]},
        "holding": 0.25,
        "waiting": {"table": [0, 5, 12, 21]},
    },
}


def example(**changes):
    return Instance(**{**EXAMPLE, **changes})


def example_costs(**changes):
    return example(costs={**EXAMPLE["costs"], **changes})


def manual_example(costs=None, **changes):
    """The one in docs/model.md, whose optima under Problems 1 to 4 are 129, 320, 154 and 324."""
    written = tomllib.loads((ROOT / "docs" / "example.toml").read_text())
    return Instance(**written | changes | {"costs": written["costs"] | (costs or {})})


def small(capacities, book, load=1, costs=None, **keys):
    """No Type II vehicle arrives. One of Type I costs 10, and the other rates are 1."""
    costs = {"type1": 10, "type2": 1, "holding": 1, "waiting": 1} | (costs or {})
    supplies = {"vehicle_capacity": load, "production_capacity": capacities, "type2_availability": 0}
    return Instance(periods=len(capacities), orders=book, costs=costs, **supplies, **keys)


def orders(*pairs):
    return [{"id": f"O{i}", "size": size, "deadline": deadline} for i, (size, deadline) in enumerate(pairs)]


@cache
def known_optima():
    lines = (ROOT / "tests" / "data" / "known-optima.jsonl").read_text().splitlines()
    rows = [json.loads(line, parse_float=Decimal) for line in lines]
    return [
        (Instance(**row["instance"]), int(problem), None if value is None else float(value))
        for row in rows
        for problem, value in row["optimum"].items()
    ]


def _any_cost(chance, scale):
    """Free, flat in parts, charged at zero, jumping: anything that never decreases."""
    steps = [chance.choice((0, 1, 2, 3, 5, 9, 20)) * scale for _ in range(chance.randint(2, 7))]
    return chance.choice(
        (
            steps[0],
            {"fixed": 3 * steps[0], "rate": steps[1]},
            {"table": list(accumulate(steps))},
            {"table": [0, *accumulate(sorted(steps))]},
            {"table": [0, *accumulate(sorted(steps, reverse=True))]},
        )
    )


def tiny(seed):
    """Odd seeds have FTL sizes. Every third one meets the paper's conditions."""
    chance = random.Random(seed)
    periods, capacity = chance.randint(1, 4), chance.randint(1, 4)
    sizes = [capacity * chance.randint(1, 2) if seed % 2 else chance.randint(1, 6) for _ in range(chance.randint(1, 4))]
    scales = {"type1": 3, "type2": 1, "holding": Decimal("0.25"), "waiting": Decimal("0.5")}
    costs = {name: [_any_cost(chance, scale) for _ in range(periods)] for name, scale in scales.items()}
    if seed % 3 == 0:
        costs = {"type1": chance.randint(8, 20), "type2": chance.randint(1, 7), "holding": 1, "waiting": 2}
    return Instance(
        periods=periods,
        vehicle_capacity=capacity,
        production_capacity=[chance.randint(0, 1 + 4 * sum(sizes) // periods) for _ in range(periods)],
        type2_availability=[chance.choice((0, 0, 1, 2, 4)) for _ in range(periods)],
        orders=orders(*((size, max(chance.randint(1, periods), chance.randint(1, periods))) for size in sizes)),
        costs=costs,
    )


def lumpy_book(seed, units=1, periods=9):
    """Vehicles are cheap in a few periods only, and stock is cheap, so that it pays to build stock for them."""
    chance = random.Random(seed)
    load, made = chance.randint(5 * units, 14 * units), chance.randint(4 * units, 16 * units)
    capacity, orders, spare = [chance.randint(made // 2, 3 * made // 2) for _ in range(periods)], [], 0
    for t in range(periods):
        spare += capacity[t]
        if t == periods - 1 or chance.random() < 0.35:
            orders.append(Order(f"O{t}", chance.randint(max(1, 2 * spare // 3), spare), t + 1))
            spare -= orders[-1].size
    vehicle = 40 * load
    costs = {
        "type1": [
            {"fixed": chance.randint(0, vehicle), "rate": chance.randint(vehicle, 3 * vehicle)} for _ in capacity
        ],
        "type2": vehicle // 2,
        "holding": [chance.choice((1, 2, 5, 15)) for _ in capacity],
        "waiting": chance.randint(vehicle // 10, vehicle),
    }
    arrivals = [chance.choice((0, 0, 1, 3)) for _ in capacity]
    supplies = {"vehicle_capacity": load, "production_capacity": capacity, "type2_availability": arrivals}
    return Instance(periods=periods, orders=orders, costs=costs, **supplies)


@cache
def _enumerated(seed, problem):
    instance = tiny(seed)
    return instance, problem, optimum(instance, problem)


def enumerated(count, problems=range(1, 7)):
    """(instance, problem, optimum) for `count` seeds."""
    return [_enumerated(seed, problem) for seed in range(count) for problem in problems if problem <= 4 or seed % 2]


VARIANT_KEYS = ("windows", "lateness", "opening", "storage", "dispatch", "policies")


def tiny_variant(seed):
    """Each kind of key in turn, often with others. Some have one window and one late rate for all orders."""
    chance = random.Random(f"variant/{seed}")
    keys = {VARIANT_KEYS[seed % 6], *(key for key in VARIANT_KEYS if chance.random() < 0.3)}
    periods, load, is_uniform = chance.randint(3, 4), chance.randint(2, 4), chance.random() < 0.4
    sizes = [load * chance.randint(1, 2) if seed % 5 == 0 else chance.randint(1, 4) for _ in range(3)]
    book = []
    for number, size in enumerate(sizes):
        deadline, own = chance.randint(1 if "lateness" in keys else 2, periods), {}
        if "windows" in keys and not is_uniform:
            own["earliest"] = chance.randint(1, deadline)
        if "lateness" in keys and not is_uniform and chance.random() < 0.8:
            own |= {"late_cost": chance.choice((0, 1, 4, 15)), "latest": chance.randint(deadline, periods)}
        if "policies" in keys:
            own |= {"split": chance.random() < 0.5, "consolidate": chance.random() < 0.5}
        book.append(Order(f"O{number}", size, deadline, **own))
    scales = {"type1": 3, "type2": 1, "holding": 1, "waiting": 1}
    costs = {name: [_any_cost(chance, scale) for _ in range(periods)] for name, scale in scales.items()}
    if chance.random() < 0.5:
        costs = {"type1": [chance.randint(8, 40) for _ in range(periods)], "type2": 7, "holding": 1, "waiting": 2}
    by_kind = {
        "windows": {"max_early": chance.randint(0, 2)},
        "lateness": {"lateness": chance.choice((1, 4))} if is_uniform else {},
        "opening": {"opening_stock": chance.randint(1, sum(sizes) + 1), "opening_vehicles": chance.randint(0, 2)},
        "storage": {"storage_capacity": [chance.randint(1, sum(sizes)) for _ in range(periods)]},
        "dispatch": {"dispatch_capacity": [chance.choice((0, 1, 2, 3, 3)) for _ in range(periods)]},
    }
    return Instance(
        periods=periods,
        vehicle_capacity=load,
        production_capacity=[chance.randint(1, 3 * sum(sizes) // periods) for _ in range(periods)],
        type2_availability=[chance.choice((0, 0, 1, 2)) for _ in range(periods)],
        orders=book,
        costs=costs,
        **{name: value for key in sorted(keys) for name, value in by_kind.get(key, {}).items()},
    )


@cache
def _enumerated_variant(seed, problem):
    instance = tiny_variant(seed)
    return instance, problem, optimum(instance, problem)


def enumerated_variants(count, problems=range(1, 7)):
    """(instance, problem, optimum) for `count` seeds, wherever there is a plan. Costs are whole numbers."""
    cases = (_enumerated_variant(seed, p) for seed in range(count) for p in problems if p <= 4 or seed % 5 == 0)
    return [(instance, problem, round(best)) for instance, problem, best in cases if best is not None]


HOSTILE = [
    "=1+1",
    "<b>bold</b>",
    "[red]",
    "$x^$",
    "@SUM(A1)",
    "<script>document.title='ran'</script>",
    "\x1b[2J",
    "订单",
]


def hostile():
    return example(name="<i>$^$", production_capacity=30, orders=[{"id": i, "size": 7, "deadline": 3} for i in HOSTILE])
