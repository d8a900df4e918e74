"""Methods that give plans and no bounds, set against a reference."""

from pathlib import Path

import pytest

from experiments import load_runs
from experiments.figures.catalogue import drawings
from experiments.figures.costs import savings_table
from experiments.figures.pairs import pairs_table
from experiments.figures.styles import method_styles
from experiments.figures.summaries import methods_table, quality_table
from tests.support.studies import NO_PLAN, study, unproved, write_study

RACE = "methods = ['heuristic', 'cpsat']\nreference = 'cpsat'\ngenerate = { orders = 2, periods = 2 }\n"


def race(run):
    if run["method"] == "cpsat":
        return unproved(100, 80) if run["seed"] == 2 else 100
    return [unproved(100, stopped_by="finished"), unproved(125, stopped_by="finished"), unproved(200), NO_PLAN][
        run["seed"]
    ]


def test_savings_and_distances_with_their_ranges(tmp_path):
    _, cells = study(tmp_path, RACE + "problems = 1\nseeds = [0, 1, 2]", race)
    runs = load_runs(tmp_path).query("method == 'heuristic'")
    columns = ["saving", "saving_at_least", "saving_at_most", "above_best", "above_bound"]
    expected = [(0, 0, 0, 0, 0), (0.2, 0.2, 0.2, 0.25, 0.25), (0.5, -0.25, 0.6, 1, 1.5)]
    assert runs[columns].to_numpy().tolist() == list(map(pytest.approx, expected))
    (row,) = savings_table(cells).records()
    assert (row["against"], row["mean_%"], row["mean_at_least_%"], row["largest_%"]) == ("heuristic", 23.33, -1.67, 50)


def test_the_best_known_bound_comes_from_a_looser_problem_but_not_from_a_claim(tmp_path):
    claim = unproved(150, 140) | {"bound_source": "own:mine"}
    outcomes = {1: 100, 2: 120, 3: claim, 4: claim}
    _, cells = study(tmp_path, "problems = [1, 2, 3, 4]\ngenerate.orders = 2", lambda run: outcomes[run["problem"]])
    assert [cell["above_bound"] for cell in cells] == [0, 0, 0.5, 0.25]


def test_a_heuristic_has_a_profile_of_quality_and_no_gap_of_its_own(tmp_path):
    _, cells = study(tmp_path, RACE + "problems = 1\nseeds = [0, 1, 2, 3]", race)
    figures = {drawing.name: drawing.figure for drawing in drawings(cells, [], method_styles(cells))}
    line = figures["quality"].axes[0].lines[1]
    assert line.get_label() == "heuristic" and line.get_xydata()[1:4].tolist() == [[0, 25], [25, 50], [100, 75]]
    assert "Left out, for giving no bounds: heuristic" in figures["methods"].get_suptitle()
    assert [row["worst_gap_%"] for row in methods_table(cells).records()] == [20, None]
    assert quality_table(cells).rows[1] == ("", "heuristic", 3, 1, 41.67, 100, 58.33, 150)


def test_each_method_is_tested_against_the_reference_with_holms_correction(tmp_path):
    """Of the 64 patterns of six signs, 2 are as extreme as all alike, and 4 as all but the smallest alike."""
    text = (
        f"methods = ['auto', 'cpsat', 'scip']\nreference = 'scip'\nproblems = 1\nrepeats = 2\nseeds = {[*range(6)]}\n"
    )
    costs = {"scip": [100] * 6, "auto": [101, 102, 103, 104, 105, None], "cpsat": [99, 102, 103, 104, 105, 106]}
    _, cells = study(tmp_path, text + "generate.orders = 2", lambda run: costs[run["method"]][run["seed"]] or NO_PLAN)
    rows = [row for row in pairs_table(cells).records() if row["measure"] == "cost"]
    assert [[row[key] for key in ("method", "against", "losses", "units", "wilcoxon_p", "holm_p")] for row in rows] == [
        ["auto", "scip", 12, 6, 2 / 64, 4 / 64],
        ["cpsat", "scip", 10, 6, 4 / 64, 4 / 64],
    ]


def test_run_ends_with_the_costs_at_each_value_and_the_savings(command):
    text = RACE + "problems = 1\nvary.costs.waiting = [100, 20]"
    Path("config.toml").write_text(text)
    write_study("out", text, lambda run: run["costs.waiting"] if run["method"] == "cpsat" else unproved(200))
    code, out, _ = command("run", "config.toml", "--out", "out")
    rows = [line.split() for line in out.splitlines()]
    assert code == 0 and "0 of them new" in out and "Savings by cpsat" in out and "Group" not in out
    assert [row[1:] for row in rows if row[:1] == ["costs.waiting"] and row[2] == "cpsat"] == [
        ["20", "cpsat", "20"],
        ["100", "cpsat", "100"],
    ]
