import json
import random
from itertools import combinations
from pathlib import Path

import pytest

from cpsat_planning import InputError, cost_conditions, solve
from reductions import Knapsack, read_knapsack, reduce_knapsack
from tests.support.instances import PUBLIC_DATA, ROOT, needs_public_data

LAYOUTS = ROOT / "tests/data/knapsack-layouts"
OPTIMA = json.loads((LAYOUTS / "optima.json").read_text())


@pytest.mark.parametrize("problem", [1, 5])
@pytest.mark.parametrize("seed", range(8))
def test_an_optimal_plan_packs_the_best_profit(problem, seed):
    chance = random.Random(seed)
    items = [(chance.randint(1, 20), chance.randint(1, 12)) for _ in range(6)]
    source = Knapsack(seed * 8, *zip(*items, strict=True))
    subsets = (subset for size in range(7) for subset in combinations(items, size))
    best = max(sum(p for p, _ in subset) for subset in subsets if sum(w for _, w in subset) <= source.capacity)
    built = reduce_knapsack(source, problem)
    result = solve(built.instance, problem)
    assert built.value(result.plan) == source.best_profit() == best
    assert result.cost == built.cost_of(best)
    assert all(condition.holds for condition in cost_conditions(built.instance))


@pytest.mark.parametrize(
    ("text", "line"), [("2 5\n1 2\n3", 3), ("2 5\n1 -2\n1 1", 2), ("1 5\n1 2\n3 4", 3), ("0 5", 1)]
)
def test_a_malformed_file_is_refused_with_its_line(command, text, line):
    Path("bad").write_text(text)
    code, _, err = command("reduce", "knapsack", "bad", "--problem", 1)
    assert code == 2 and f"bad: line {line}:" in err and "layouts are read" in err


@pytest.mark.parametrize("problem", [1, 5])
@pytest.mark.parametrize("name", ["decimals.txt", "numbered-items.txt", "named-block.csv", "six-digits.txt"])
def test_each_public_layout_gives_its_optimum_in_its_own_units(command, name, problem):
    code, out, _ = command("reduce", "knapsack", LAYOUTS / name, "--problem", problem, "--json")
    assert (code, json.loads(out)["value"], json.loads(out)["proved"]) == (0, OPTIMA[name], True)


def test_the_capacity_may_have_a_line_of_its_own():
    source = read_knapsack(LAYOUTS / "count-then-capacity.kp")
    assert (source.capacity, source.best_profit()) == (61, OPTIMA["count-then-capacity.kp"])


def test_two_thousand_items_give_an_instance():
    source = read_knapsack(LAYOUTS / "many-items.txt")
    assert reduce_knapsack(source, 1).instance.periods == reduce_knapsack(source, 5).instance.periods == 2000


def test_numbers_that_are_too_large_are_blamed_on_the_file(command):
    Path("huge").write_text("1000 1\n" + f"{10**12 - 1} 7\n" * 1000)
    code, _, err = command("reduce", "knapsack", "huge", "--problem", 1)
    assert code == 2 and "profits and weights" in err and "costs.holding" not in err


@needs_public_data
@pytest.mark.parametrize("problem", [1, 5])
@pytest.mark.parametrize("name", ["f2_l-d_kp_20_878", "knapPI_3_100_1000_1"])
def test_published_optima(command, name, problem):
    answer = json.loads(
        command("reduce", "knapsack", PUBLIC_DATA / "knapsack" / name, "--problem", problem, "--json")[1]
    )
    assert (answer["value"], answer["proved"]) == (
        int((PUBLIC_DATA / "knapsack" / f"{name}.optimum").read_text()),
        True,
    )


@pytest.mark.parametrize("row", ["{},{},{},0", "{};{};{};0", '"{}","{}","{}","0"', "{},{},{},0,,\n,,,"])
def test_a_named_block_is_read_as_a_spreadsheet_saves_it(tmp_path, row):
    (path := tmp_path / "block.csv").write_text(
        "\n".join(["one", "n 2", "c 9", row.format(1, 5, 4), row.format(2, 7, 6)])
    )
    knapsack = read_knapsack(path)
    assert (knapsack.capacity, knapsack.profits, knapsack.weights) == (9, (5, 7), (4, 6))


def test_an_empty_cell_does_not_shift_its_row(tmp_path):
    (path := tmp_path / "block.csv").write_text("one\nn 1\nc 9\n1,,4,1\n")
    with pytest.raises(InputError, match=r"line 4: .*\(empty\)"):
        read_knapsack(path)
