import json

import pytest

from cpsat_planning.solvers.auto.steps import STEPS
from cpsat_planning.solvers.auto.tuning import skipped_names
from experiments.figures.ablation import ablation_table
from experiments.sweeps.config import load_config
from tests.support.instances import ROOT
from tests.support.sweeps import lines

STORED = lines(ROOT / "tests" / "stored" / "v1")[0] | {"method": "auto"}


def run(seed, work, cost=100, skip=None, **options):
    options |= {"parameters": {"skip": skip}} if skip else {}
    outcome = {"status": "optimal" if cost == 100 else "feasible", "cost": cost, "lower_bound": 100, "work": work}
    return STORED | outcome | {"seed": seed, "options": STORED["options"] | options}


def test_a_row_sets_the_runs_that_skip_a_step_against_the_same_runs_with_it():
    whole = [run(0, 1), run(1, 1), run(2, 9, cost=200)]
    without = [run(0, 4, cost=125, skip="bands"), run(1, 4, skip=["bands"]), run(2, 8, skip="labels,filling")]
    assert ablation_table(whole + without).rows == [
        ("bands", 2, 2, 1, 0, 10, 1, 4),
        ("labels, filling", 1, 0, 1, 50, 0, 9, 8),
    ]


@pytest.mark.parametrize(("status", "gap"), [("unknown", 100), ("infeasible", 0)])
def test_a_run_without_a_plan_has_a_whole_gap_unless_there_is_none(status, gap):
    without = run(0, 2, skip="any-plan") | {"status": status, "cost": None}
    assert ablation_table([run(0, 1), without]).rows[0][5] == gap


def test_a_run_counts_only_if_it_has_a_partner_and_skipping_changed_it():
    unchanged, other_case, other_limit = run(0, 1, skip="a"), run(1, 2, skip="b"), run(0, 2, skip="c", work_limit=2)
    other_method, uncounted = run(0, 2, skip="d") | {"method": "heuristic"}, run(0, None, skip="e")
    runs = [STORED, run(0, 1), unchanged, other_case, other_limit, other_method, uncounted, run(0, 2, skip="f")]
    assert [row[0] for row in ablation_table(runs).rows] == ["f"]


@pytest.mark.usefixtures("blank_figures")
def test_a_report_has_the_table(command, tmp_path):
    pair = [each | {"key": name, "run": name} for name, each in (("a", run(0, 1)), ("b", run(0, 2, skip="f")))]
    (tmp_path / "runs.jsonl").write_text("".join(json.dumps(each) + "\n" for each in pair))
    assert command("plot", tmp_path)[0] == 0 and "Ablation" in (tmp_path / "README.md").read_text()


def test_the_shipped_config_leaves_out_each_step_that_runs_once_the_kernels_are_compiled():
    runs = load_config("ablation").runs
    skipped = {name for each in runs for name in skipped_names(each.options.parameters.get("skip", ()))}
    assert skipped == {step.name for step in STEPS if not step.cold}
