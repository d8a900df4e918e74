import pickle
import shutil

import pytest

from cpsat_planning import InputError
from experiments import load_result, load_runs
from experiments.figures.pairs import pairs_table
from experiments.figures.points import find_points
from experiments.figures.summaries import methods_table, premiums
from experiments.sweeps import solving
from experiments.sweeps.cells import read_cells
from experiments.sweeps.charts import Chart
from experiments.sweeps.config import load_config
from experiments.sweeps.consistency import contradictions
from experiments.sweeps.differences import Noise, compare_folders
from experiments.sweeps.execution import make_record
from experiments.sweeps.measures import with_measures
from experiments.sweeps.runner import run_experiment
from experiments.sweeps.view import View
from tests.support.sweeps import lines, rewrite

SITE = """
periods = 2
vehicle_capacity = 10
production_capacity = 20
type2_availability = 0
costs = { type1 = 100, type2 = 50, holding = 1, waiting = 1 }
"""
ORDERS = "id,size,deadline,Toll\nA,4,2,1\nB,5,2,2\n"
MINE = """
from pathlib import Path

from cpsat_planning import Rule

Path(__file__).with_name("loaded").touch() if Path(__file__).parent.exists() else None


def fleet(instance, most, fee=0):
    fee *= sum(map(int, instance.column("Toll").values()))
    return Rule(
        constrain=lambda built: built.model.add(sum(built.type1) <= most),
        holds=lambda plan: sum(row.type1 for row in plan.periods) <= most,
        cost=lambda built: fee * sum(built.type1),
        price=lambda plan: fee * sum(row.type1 for row in plan.periods),
    )


def disagrees(instance):
    return Rule(constrain=lambda built: None, holds=lambda plan: False)


def raises(instance):
    return Rule(constrain=lambda built: None, holds=lambda plan: 1 / 0)


hidden = fleet
"""
HEAD = "instances = { file = 'site.toml', orders = 'orders.csv' }\nproblems = [1, 4]\nmethods = 'cpsat'\n"
STUDY = """
rules = ["mine.py:fleet"]
rule_parameters = { fee = 0.5 }
vary."rules.most" = [1, 2]
figures = [{ x = "rules.most", y = "cost", by = "problem" }, { x = "rules.most", y = "rules" }]
sweeps = [{}, { rules = [] }]
"""


def write(folder, text):
    folder.mkdir(exist_ok=True)
    for name, content in {"site.toml": SITE, "orders.csv": ORDERS, "mine.py": MINE, "my.toml": HEAD + text}.items():
        (folder / name).write_text(content)
    return folder / "my.toml"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    experiment = load_config(write(folder, STUDY))
    assert not (folder / "loaded").exists()
    assert run_experiment(experiment, folder / "runs", jobs=1).contradictions == []
    (folder / "loaded").unlink()
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def test_each_value_of_a_parameter_is_a_problem_of_its_own(finished):
    runs = load_runs(finished / "runs").fillna(
        dict.fromkeys(("vary.rules.most", "cost", "breakdown.rules", "premium"), 0)
    )
    runs = runs.sort_values(["vary.rules.most", "problem"])
    assert runs["cost"].tolist() == [100, 200, 101.5, 0, 101.5, 203]
    assert runs["breakdown.rules"].tolist() == [0, 0, 1.5, 0, 1.5, 3] and runs["fingerprint"].nunique() == 1
    assert runs["premium"].tolist() == [0, 1, 0, 0, 0, 1] and "the rule 'fleet'" in runs["conflict"].iloc[3]
    records = lines(finished / "runs")
    assert premiums(records) == {4: [(1, 1), (1, 1)]}
    assert methods_table(with_measures(records)).records()[0]["worst_above_best_%"] == 0
    twins = [record | {"method": "other"} for record in records]
    assert pairs_table(records + twins).records()[0]["ties"] == 6


@pytest.mark.usefixtures("blank_figures")
def test_stored_runs_are_read_without_running_the_rules(finished, study, command):
    results = [load_result(study / "runs", record["key"]) for record in lines(study / "runs")]
    assert {each.breakdown.rules for each in results if each.plan} == {0, 1.5, 3}
    assert [each.conflict.rules for each in results if each.conflict] == [("fleet",)]
    assert command("plot", study / "runs")[0] == command("diff", study / "runs", finished / "runs")[0] == 0
    report = (study / "runs/README.md").read_text()
    assert "1 run proved infeasible" in report and "Cost of own rules" in report and "no plan can keep" in report
    assert not (study / "loaded").exists() and not (finished / "loaded").exists()


def test_only_runs_that_share_the_rules_contradict_each_other(finished):
    records = lines(finished / "runs")
    refuted = next(record for record in records if record["status"] == "infeasible")
    planned = next(record for record in records if record["cost"] == 203)
    assert list(contradictions(records)) == []
    assert len(list(contradictions([refuted, planned | {"own_rules": refuted["own_rules"]}]))) == 1
    assert list(contradictions([refuted, planned | {"own_rules": refuted["own_rules"] | {"version": "0"}}])) == []


@pytest.mark.parametrize(
    ("name", "old", "new"), [("mine.py", "fee=0", "fee=1"), ("orders.csv", "2,2", "2,3"), ("my.toml", "0.5", "0.6")]
)
def test_an_edit_repeats_only_the_runs_with_rules(study, name, old, new):
    stored = {record["key"] for record in lines(study / "runs")}
    assert {run.key for run in load_config(study / "my.toml").runs} == stored
    edit(study / name, old, new)
    again = load_config(study / "my.toml").runs
    assert [run.key in stored for run in again] == [False] * 4 + [True] * 2
    assert [run.key for run in again[4:]] == [run.key for run in load_config(write(study / "plain", "")).runs]


@pytest.mark.parametrize(("name", "old", "new"), [("mine.py", "fee=0", "fee=1"), ("orders.csv", "2,2", "2,3")])
def test_runs_on_an_earlier_version_leave_the_figures(study, name, old, new):
    edit(study / name, old, new)
    view = View.read(study / "runs").updated(load_config(study / "my.toml"), lines(study / "runs"))
    points = find_points(Chart("problem", "cost", "method"), read_cells(study / "runs", view)).points
    assert [point.mean for point in points] == [100, 200]


def test_diff_matches_runs_by_the_version_of_their_rules(finished, study):
    assert compare_folders(finished / "runs", study / "runs", Noise(2, 0)).compared == 6
    rewrite(study / "runs", lambda records: [record.get("own_rules", {}).update(version="0") for record in records])
    assert compare_folders(finished / "runs", study / "runs", Noise(2, 0)).compared == 2


def test_a_run_carries_its_rules_and_columns(tmp_path):
    run = load_config(write(tmp_path / "gone", STUDY)).runs[0]
    shutil.rmtree(tmp_path / "gone")
    assert solving.solve(pickle.loads(pickle.dumps(run)))["cost"] == 101.5


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        ("disagrees", "wrong", "the two halves of the rule 'disagrees' disagree"),
        ("raises", "crashed", "ZeroDivisionError"),
        ("hidden", "crashed", "needs a value for its parameter 'most'"),
    ],
)
def test_a_faulty_rule_fails_its_run(tmp_path, function, status, words):
    run = load_config(write(tmp_path, f"rules = 'mine.py:{function}'")).runs[0]
    record = make_record(run, solving.solve(run))
    assert record["status"] == status and words in record["error"]


def test_a_file_that_cannot_be_loaded_crashes_its_run(tmp_path):
    config = write(tmp_path, STUDY)
    edit(tmp_path / "mine.py", "hidden = fleet", "import missing_library")
    outcome = solving.prepare_rules(load_config(config).runs[0].subject.rules.sources)
    assert outcome["status"] == "crashed" and "missing_library" in outcome["error"]


def test_a_method_that_takes_no_rules_is_refused(tmp_path):
    config = write(tmp_path, STUDY)
    edit(config, "cpsat", "dp")
    run = load_config(config).runs[0]
    outcome = solving.solve(run)
    assert outcome["status"] == "refused" and "use auto" in outcome["error"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rules = 'mine.py:flet'", "rules: .*did you mean 'fleet'"),
        ("rules = 'mine.py:fleet'", "needs a value for its parameter 'most'"),
        ("rules = 'mine.py:fleet'\nvary.rules.mots = 1", "did you mean 'most'"),
        ("rules = 'mine.py:fleet'\nscale.rules.most = 2", "cannot be scaled"),
        ("vary.rules.most = 1", "no rule takes the parameter 'most'"),
        ("rules = 3", "not text"),
        ("rule_parameters = 3", "rule_parameters: .*not a table"),
    ],
)
def test_a_bad_name_or_parameter_is_refused_before_anything_runs(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_config(write(tmp_path, text))
    assert not (tmp_path / "loaded").exists()
