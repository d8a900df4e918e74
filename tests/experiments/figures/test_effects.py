import csv
import math
import re
from pathlib import Path

import pytest

from cpsat_planning import InputError
from experiments.figures.effect_plots import effects_figure
from experiments.figures.effects import analyse
from tests.support.studies import NO_PLAN, parsed, study, unproved, write_study

TINY = "generate = { orders = 2, periods = 2 }\n"
SQUARE = TINY + 'problems = 1\nseeds = [0, 1, 2]\nvary = { "costs.waiting" = [0, 9], "costs.holding" = [1, 2] }\n'
ON_COST = "[[effects]]\ny = 'cost'\n"
YIELDS = {(0, 1): (28, 25, 27), (9, 1): (36, 32, 32), (0, 2): (18, 19, 23), (9, 2): (31, 30, 29)}


def square(run):
    return YIELDS[run["costs.waiting"], run["costs.holding"]][run["seed"]]


def analysed(folder, text, outcome):
    view, cells = study(folder, text, outcome)
    return analyse(view.asked_effects[0], cells)


def by_term(analysis):
    return {row["term"]: row for row in analysis.data().records()}


def test_a_full_design_has_the_effects_and_intervals_worked_out_by_hand(tmp_path):
    """The seeds' own effects of the first factor are 10.5, 9 and 5.5, and Student's t for 2 degrees is 4.302653."""
    analysis = analysed(tmp_path, SQUARE + ON_COST, square)
    found = {term: (row["estimate"], row["high"] - row["estimate"]) for term, row in by_term(analysis).items()}
    assert found == {
        "costs.waiting": pytest.approx((25 / 3, 4.302653 * math.sqrt(79 / 36))),
        "costs.holding": pytest.approx((-5, 4.302653 * math.sqrt(19 / 12))),
        "costs.waiting:costs.holding": pytest.approx((5 / 3, 4.302653 * math.sqrt(13 / 36))),
    }
    assert analysis.notes == [] and not analysis.has_ranges


def test_a_seed_is_a_block_as_in_students_paired_test_of_his_sleep_data(tmp_path):
    sleep = {
        0: (0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2),
        9: (1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4),
    }
    text = f'{TINY}problems = 1\nseeds = {[*range(10)]}\nvary."costs.waiting" = [0, 9]\n{ON_COST}'
    analysis = analysed(tmp_path, text, lambda run: 1000 * (1 + run["seed"]) + sleep[run["costs.waiting"]][run["seed"]])
    row = by_term(analysis)["costs.waiting"]
    assert (row["estimate"], row["low"], row["high"]) == pytest.approx((1.58, 0.7001142, 2.4598858))


def test_repeats_do_not_narrow_an_interval(tmp_path):
    once = by_term(analysed(tmp_path, SQUARE + ON_COST, square))
    assert by_term(analysed(tmp_path, f"repeats = 3\n{SQUARE}{ON_COST}", lambda r: square(r) + r["repeat"])) == once


def test_later_levels_are_set_against_the_first_listed_in_numeric_order(tmp_path):
    text = f'{TINY}problems = 1\nvary."costs.waiting" = [50, 100, 9]\n{ON_COST}'
    analysis = analysed(tmp_path, text, lambda run: run["costs.waiting"])
    assert [row[1:6] for row in analysis.data().rows] == [(50, 9, -41, None, None), (50, 100, 50, None, None)]
    assert "one seed has no interval" in analysis.notes[0]


def test_a_missing_cell_is_told_and_lets_no_other_effect_leak_in(tmp_path):
    def outcome(run):
        is_lost = (run["costs.waiting"], run["costs.holding"], run["seed"]) == (9, 2, 1)
        return NO_PLAN if is_lost else run["costs.waiting"] + 1000 * run["costs.holding"] + 77 * run["seed"]

    analysis = analysed(tmp_path, SQUARE + ON_COST, outcome)
    assert [(row["estimate"], row["seeds"], row["comparisons"]) for row in by_term(analysis).values()] == [
        (9, 3, 5),
        (1000, 3, 5),
        (0, 2, 2),
    ]
    assert "unbalanced: there is no cost for 1 of its 12" in effects_figure(analysis).get_suptitle()


def test_settings_that_are_not_crossed_are_told(tmp_path):
    def sweeps(*cells):
        own = (f'[[sweeps]]\nvary = {{ "costs.waiting" = {w}, "costs.holding" = {h} }}\n' for w, h in cells)
        return analysed(tmp_path, f"{TINY}problems = 1\n{ON_COST}{''.join(own)}", square)

    assert "include those of costs.holding" in sweeps((0, 1), (9, 2)).warnings[0]
    one_at_a_time = sweeps((0, 1), (9, 1), (0, 2))
    assert [row["estimate"] for row in by_term(one_at_a_time).values()] == [8, -10]
    assert "costs.waiting × costs.holding, so there is no estimate" in one_at_a_time.warnings[1]


def test_the_range_of_an_effect_is_what_the_unproved_optima_could_make_it(tmp_path):
    def with_two_cells(first, second):
        own = {(0, 1, 0): first, (9, 1, 2): second}
        return lambda run: own.get((run["costs.waiting"], run["costs.holding"], run["seed"])) or square(run)

    analysis = analysed(tmp_path, SQUARE + ON_COST, with_two_cells(unproved(28, 22), unproved(32, 20)))
    extremes = [by_term(analysed(tmp_path, SQUARE + ON_COST, with_two_cells(a, b))) for a in (22, 28) for b in (20, 32)]
    for term, row in by_term(analysis).items():
        estimates = [each[term]["estimate"] for each in extremes]
        assert (row["at_least"], row["at_most"]) == pytest.approx((min(estimates), max(estimates)))
    assert analysis.notes == ["2 of the 12 runs are unproved. Proofs could move an effect by up to 3."]


def test_a_premium_over_a_problem_with_no_bound_could_be_anything(tmp_path):
    text = SQUARE.replace("problems = 1", "problems = [1, 2]") + "[[effects]]\ny = 'premium'\nwhere.problem = 2"
    analysis = analysed(tmp_path, text, lambda run: unproved(10) if run["problem"] == 1 else square(run))
    assert "no limit to how far" in analysis.notes[-1] and next(analysis.printed()).rows[0][-2:] == ("n/a", "n/a")
    assert all(map(math.isfinite, effects_figure(analysis).axes[0].get_xlim()))


def test_the_problem_and_the_method_are_factors_or_panels(tmp_path):
    text = TINY + 'problems = [1, 2]\nmethods = ["cpsat", "auto"]\nvary."costs.waiting" = [0, 9]\n'

    def outcome(run):
        return 100 + run["problem"] * run["costs.waiting"] + 5 * (run["method"] == "auto")

    found = {term: row["estimate"] for term, row in by_term(analysed(tmp_path, text + ON_COST, outcome)).items()}
    assert (found["problem"], found["method"], found["problem:costs.waiting"]) == (4.5, 5, 4.5)
    rows = analysed(tmp_path, text + ON_COST + "panels = ['method', 'problem']", outcome).data().records()
    assert [(row["method"], row["problem"], row["estimate"]) for row in rows] == [
        (method, problem, 9 * problem) for method in ("auto", "cpsat") for problem in (1, 2)
    ]


def test_a_grid_of_parameters_gives_a_factor_for_each(tmp_path):
    grid = "vary.parameters = { linearization_level = [0, 2], symmetry_level = [0, 1] }\n"
    text = f"{TINY}problems = 1\nmethods = {{ method = 'cpsat', label = 'mine' }}\n{grid}{ON_COST}"
    analysis = analysed(tmp_path, text, lambda run: 9 + run["parameters.linearization_level"])
    assert [row["estimate"] for row in by_term(analysis).values()] == [2, 0, 0] and not analysis.warnings


def test_plot_writes_the_table_and_the_figure(command, monkeypatch):
    monkeypatch.setattr("experiments.figures.report.drawings", lambda *_: ())
    write_study("out", SQUARE + ON_COST, lambda run: NO_PLAN if square(run) == 19 else square(run))
    code, _, err = command("plot", "out")
    assert code == 0 and all("unbalanced" in text for text in (err, Path("out/README.md").read_text()))
    with Path("out/tables/effects-cost.csv").open() as file:
        assert [row["term"] for row in csv.DictReader(file)][-1] == "costs.waiting:costs.holding"
    assert re.search(r"costs.holding: 1 \$\\to\$ 2 & \$-\$4.33 &", Path("out/tables/effects-cost.tex").read_text())
    assert Path("out/figures/effects-cost.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SQUARE + "[[effects]]\ny = 'cots'", "effects 1: y: no run has 'cots'; did you mean 'cost'"),
        (SQUARE + "[[effects]]\ny = 'saving'", "reference"),
        (SQUARE.replace("problems = 1", "problems = 2") + "[[effects]]\ny = 'premium'", "add 1 to the problems"),
        (SQUARE + ON_COST + "factors = ['orders']", "'orders' does not vary: it is always 2"),
        (SQUARE + ON_COST + "panels = 'problem'", "'problem' does not vary"),
        (SQUARE + ON_COST + "factors = 'seed'", "can be no factor"),
        (SQUARE + ON_COST + "factors = 'costs.waiting'\npanels = 'costs.waiting'", "makes panels"),
        (SQUARE + ON_COST + "where.costs.waiting = 5", "no run has costs.waiting = 5"),
        (TINY + "problems = 1\nseeds = [0, 1]\n" + ON_COST, "no setting varies"),
    ],
)
def test_what_cannot_be_analysed_is_refused_with_the_config(text, words):
    with pytest.raises(InputError, match=words):
        parsed(text)


def test_an_own_methods_counter_must_be_marked_so_that_a_slip_is_caught(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("def plan(instance, problem, run): pass")
    text = f"methods = 'mine.py:plan'\n{SQUARE}[[effects]]\n"
    assert parsed(text + "y = 'counters.swaps'").effects[0].y == "swaps"
    with pytest.raises(InputError, match=r"counters\.NAME"):
        parsed(text + "y = 'swaps'")
