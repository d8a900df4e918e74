import json
import shutil
from pathlib import Path

import pytest

from experiments import load_result, load_runs
from experiments.sweeps import runner
from experiments.sweeps.config import load_config, parse_config
from experiments.sweeps.shards import Shard
from tests.support.instances import ROOT
from tests.support.processes import start
from tests.support.sweeps import lines, rewrite, run_in_process

# Both patterns draw the same instance, so each of the six runs stands for two cells.
STUDY = """
problems = [1, 5]
methods = [{ method = "dp", label = "staged" }]
seeds = [0, 1, 2]
generate = { orders = 3, periods = 3, full_loads = true, type2_total = 0, type2_pattern = ["even", "late"] }
figures = [{ x = "problem", y = "cost" }]
"""


@pytest.fixture
def shards(command, config, monkeypatch):
    """Runs shards of a config into folders of the given names, without the child processes."""

    def run(text=STUDY, **folders):
        for name, shard in folders.items():
            assert command("run", config(text), "--out", name, *(["--shard", shard] if shard else []))[0] == 0

    monkeypatch.setattr(runner, "run_locally", run_in_process)
    return run


def merged(command, *arguments):
    code, out, _ = command("merge", *arguments, "--out", "all", "--json")
    return json.loads(out) | {"code": code}


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).glob("*/*")}


@pytest.mark.parametrize("parts", [1, 4, 7, 30])
def test_shards_are_even_and_hold_each_run_once_in_whatever_order_the_config_lists_them(parts):
    def keys(problems):
        experiment = parse_config("c", {"problems": problems, "seeds": [*range(6)], "generate": {"orders": 2}}, Path())
        dealt = [sorted(run.key for run in Shard(i, parts).runs_of(experiment)) for i in range(1, parts + 1)]
        assert sorted(key for each in dealt for key in each) == sorted(run.key for run in experiment.runs)
        return dealt

    dealt = keys([1, 2, 3, 4])
    assert dealt == keys([4, 3, 2, 1]) and max(map(len, dealt)) - min(map(len, dealt)) <= 1


@pytest.mark.parametrize(
    ("written", "cause"), [("0/4", "from 1"), ("5/4", "no part 5"), ("1/0", "0 parts"), ("/4", "I/N")]
)
def test_a_bad_shard_is_refused(command, config, written, cause):
    code, _, err = command("run", config(STUDY), "--shard", written)
    assert code == 2 and cause in err and not Path("runs").exists()


def test_merged_shards_are_the_whole_run(command, config, shards):
    shards(a="1/2", b="2/2", whole=None)
    assert merged(command, "a", "b", "--strict").items() >= {"code": 0, "runs": 6, "new": 6, "missing": []}.items()
    assert files("all") == files("a") | files("b") and files("all").keys() == files("whole").keys()
    assert sorted(map(json.dumps, lines("all"))) == sorted(map(json.dumps, lines("a") + lines("b")))
    assert json.loads(Path("all/view.json").read_text()) == json.loads(Path("whole/view.json").read_text())
    cells = load_runs("all")
    assert len(cells) == 12 and load_result("all", cells["key"][0]).cost == cells["cost"][0]
    assert json.loads(command("run", config(STUDY), "--out", "all", "--json")[1])["new"] == 0
    assert merged(command, "b", "a", "all")["new"] == 0 and len(lines("all")) == 6


def test_a_shard_has_a_folder_of_its_own_and_may_be_empty(command, config, shards):
    assert json.loads(command("run", config(STUDY), "--shard", "8/8", "--dry-run", "--json")[1])["runs"] == 0
    assert [command("run", config(STUDY), "--shard", shard)[0] for shard in ("1/8", "8/8")] == [0, 0]
    found = merged(command, "runs/config-shard-1-of-8", "runs/config-shard-8-of-8")
    assert found["missing"] == ["2/8", "3/8", "4/8", "5/8", "6/8"]


def test_overlapping_shards_double_nothing(command, shards):
    shards(a="1/2", b="2/2", c="1/3")
    assert merged(command, "a", "c", "b", "a").items() >= {"runs": 6, "overlapping": 2, "missing": []}.items()
    assert len(lines("all")) == 6


def test_missing_and_unfinished_shards_are_named_and_can_follow(command, config, shards):
    shards(a="1/3", b="2/3")
    Path("b/runs.jsonl").write_text(Path("b/runs.jsonl").read_text()[:-40])  # as a killed job leaves it
    code, _, err = command("merge", "a", "b", "--out", "all")
    assert code == 0 and all(text in err for text in ("missing shards: 3/3", "unfinished shards: 2/3", "lacks 3 runs"))
    shards(c="3/3")
    assert merged(command, "c", "--strict").items() >= {"code": 1, "missing": [], "runs_left": 1}.items()
    assert json.loads(command("run", config(STUDY), "--out", "all", "--json")[1])["new"] == 1


@pytest.mark.parametrize(("name", "cause"), [("config.toml", "another version"), ("other.toml", "'other', not")])
def test_a_foreign_shard_is_refused_unless_it_is_wanted(command, shards, name, cause):
    shards(a="1/2")
    Path(name).write_text(STUDY.replace("[0, 1, 2]", "7"))
    command("run", name, "--shard", "2/2", "--out", "b")
    code, _, err = command("merge", "a", "b", "--out", "all")
    assert code == 2 and cause in err and not Path("all").exists()
    assert merged(command, "a", "b", "--mixed")["runs"] == 4


def test_a_crash_keeps_its_log_and_never_hides_the_finished_run(command, shards):
    shards(good="1/6")
    key = lines("good")[0]["key"]
    for name in "ab":
        shutil.copytree("good", name)
        crash = {"status": "crashed", "key": f"{key}-crash1", "error": name, "result_stored": False, "cost": None}
        rewrite(name, lambda records, crash=crash: records[0].update(crash))
        Path(name, "logs", f"{key}-crash1.log").write_text(name)
    assert [merged(command, "a")["unfinished"] for _ in range(2)] == [["1/6"]] * 2
    assert merged(command, "good", "b", "a")["unfinished"] == []
    assert [record["key"] for record in lines("all")] == [f"{key}-crash1", f"{key}-crash2", key]
    assert Path(f"all/logs/{key}-crash2.log").read_text() == "b"


def test_a_copy_that_is_left_out_keeps_its_cell_and_can_still_contradict(command, shards):
    shards(STUDY.replace('["even", "late"]', '"even"'), a=None)
    shards(STUDY.replace('["even", "late"]', '"late"'), b=None)
    rewrite("b", lambda records: records[0].update(lower_bound=10**6))
    found = merged(command, "a", "b")
    assert found["code"] == 1 and " in b) has a lower bound of 1000000" in found["contradictions"][0]
    assert load_runs("all")["parameters.type2_pattern"].value_counts().to_dict() == {"even": 6, "late": 6}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: shutil.rmtree("a/instances"), "is missing"),
        (lambda: next(Path("a/results").iterdir()).write_text('{"format'), "is damaged"),
        (lambda: Path("a/shards.json").write_text("{}"), "shards.json: the file is damaged"),
        (lambda: Path("a/runs.jsonl").unlink(), "runs.jsonl: cannot be read"),
        (lambda: rewrite("a", lambda records: records[0].update(run="../x")), "'../x' is no run"),
    ],
)
def test_a_damaged_folder_is_refused_before_anything_is_written(command, shards, spoil, cause):
    shards(a="1/6")
    spoil()
    code, _, err = command("merge", "a", "--out", "all")
    assert code == 2 and cause in err and not Path("all").exists()


def test_a_folder_of_the_last_release_merges_and_resumes(command):
    study = ROOT / "tests/stored/v1/study"
    assert merged(command, study / "folder")["code"] == 0 and files("all") == files(study / "folder")
    assert load_runs("all")["instance"].tolist() == load_runs(study / "folder")["instance"].tolist()
    assert json.loads(command("run", study / "config.toml", "--out", "all", "--json")[1])["new"] == 0


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_shards_in_processes_of_their_own_merge_and_plot(command, config):
    path = config(STUDY)
    jobs = [start("run", path, "--shard", f"{number}/3", "--jobs", 1) for number in (1, 2, 3)]
    assert [(job.communicate(), job.returncode)[1] for job in jobs] == [0, 0, 0]
    assert merged(command, *Path("runs").iterdir(), "--strict")["code"] == 0
    assert sorted(record["key"] for record in lines("all")) == sorted(run.key for run in load_config(path).runs)
    assert command("plot", "all")[0] == 0 and Path("all/figures/cost-vs-problem-by-method.csv").exists()
