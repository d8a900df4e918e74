"""Every cell of a design has a row, and different instances have different names."""

import csv
import json
import shutil
from pathlib import Path, PurePosixPath

import pytest

from cpsat_planning import InputError, InputWarning
from experiments import load_result, load_runs
from experiments.sweeps import runner
from experiments.sweeps.config import load_config
from experiments.sweeps.execution import make_record
from experiments.sweeps.origins import Origin, distinct_names
from tests.support.instances import ROOT
from tests.support.sweeps import lines, rewrite

SAME_NAMES = ROOT / "tests" / "data" / "same-names"
STUDY = ROOT / "tests" / "stored" / "v1" / "study"
TWINS = "problems = [1, 4]\ngenerate = { orders = 3, periods = 3, type2_total = %s, type2_pattern = %s }"


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("experiments.figures.report.render", lambda *_: b"")


@pytest.fixture
def sweep(command, monkeypatch):
    """Runs a config into `out` with no solver: a run costs its demand times its problem. Counts the new runs."""

    def pretend(runs, _jobs):
        for run in runs:
            cost = run.subject.instance.demand * run.problem.value
            yield run, make_record(run, {"status": "optimal", "cost": cost, "lower_bound": cost, "seconds": 1.0})

    def run(text, name="config.toml"):
        Path(name).write_text(text)
        return runner.run_experiment(load_config(name), Path("out")).new

    monkeypatch.setattr(runner, "run_locally", pretend)
    shutil.copytree(SAME_NAMES, ".", dirs_exist_ok=True)
    return run


def table(path, *columns):
    with Path(path).open() as file:
        return sorted(tuple(row[column] for column in columns) for row in csv.DictReader(file))


def rows(*columns, folder="out"):
    return sorted(load_runs(folder)[list(columns)].itertuples(index=False, name=None))


def forget_names():
    view = json.loads(Path("out/view.json").read_text())
    del view["names"]
    Path("out/view.json").write_text(json.dumps(view))


@pytest.mark.slow
def test_two_files_of_one_name_are_drawn_apart_with_or_without_their_names(command):
    def drawn():
        assert command("plot", "out")[0] == 0
        return table("out/figures/cost-vs-costs.waiting-by-method.csv", "instance", "cost", "costs.waiting")

    assert command("run", SAME_NAMES / "config.toml", "--out", "out", "--jobs", 1)[0] == 0
    named = drawn()
    assert [row[:2] for row in named] == [("north/site", "180.0")] * 2 + [("south/site", "280.0")] * 2
    forget_names()
    unnamed = drawn()
    assert sorted(row[1:] for row in unnamed) == [row[1:] for row in named]
    assert len({row[0] for row in unnamed}) == len({row[:2] for row in unnamed}) == 2


def test_two_order_tables_of_one_name_are_apart(sweep):
    for year, size in ((2026, 5), (2027, 9)):
        Path(str(year)).mkdir()
        Path(f"{year}/orders.csv").write_text(f"id,size,deadline\nA,{size},2\n")
    shutil.copy(STUDY / "instance.toml", "site.toml")
    sweep("problems = 1\ninstances = [{ file = 'site.toml', orders = '*/orders.csv' }]")
    assert rows("instance", "cost") == [("site+2026/orders", 5), ("site+2027/orders", 9)]


def origin(file, table=None, **reading):
    return Origin(PurePosixPath(file), table and PurePosixPath(table), tuple(reading.items()))


@pytest.mark.parametrize(
    ("origins", "names"),
    [
        ([origin("/a/x.toml"), origin("/b/y.toml"), origin("/a/x.toml")], ["x", "y"]),
        ([origin("/a/x.toml"), origin("/a/b/c/x.json")], ["x", "b/c/x"]),
        ([origin("/a/x.toml"), origin("/a/x.json")], ["x.toml", "x.json"]),
        ([origin("/x.toml", "/o.csv"), origin("/x.toml", "/o.xlsx")], ["x+o.csv", "x+o.xlsx"]),
        ([origin("/x.toml", "/o.csv"), origin("/x+o.toml")], ["x.toml+o", "x+o.toml"]),
        (
            [origin("/x.toml", "/o.xlsx", sheet=sheet, decimal=",") for sheet in ("May", "June")],
            ["x+o (sheet May)", "x+o (sheet June)"],
        ),
    ],
)
def test_a_name_gains_only_what_tells_it_apart(origins, names):
    assert list(distinct_names(origins).values()) == names


@pytest.mark.parametrize(
    ("variation", "names"), [("vary.costs.waiting = [1, 2]", 2), ("scale.orders.size = [1, 2]", 4)]
)
def test_lines_alone_keep_files_apart_and_join_only_what_is_surely_one_file(sweep, variation, names):
    sweep(f"problems = 1\ninstances = '*/site.toml'\n{variation}")
    Path("out/view.json").unlink()
    found = rows("instance", "cost")
    assert len(found) == 4 and len({name for name, _ in found}) == len(set(found)) == names


def test_an_edited_file_keeps_its_name_and_its_old_version_is_marked(sweep):
    sweep(text := "problems = 1\ninstances = '*/site.toml'")
    Path("north/site.toml").write_text(Path("north/site.toml").read_text().replace("14", "15"))
    sweep(text)
    old = f"north/site #{lines('out')[0]['fingerprint'][:8]}"
    assert rows("instance", "cost", "superseded") == [
        ("north/site", 22, False),
        (old, 21, True),
        ("south/site", 32, False),
    ]


def test_configs_that_share_a_folder_agree_on_names(sweep):
    for site in ("north", "south"):
        sweep(f"problems = 1\nmethods = 'dp'\ninstances = '{site}/site.toml'", f"{site}.toml")
    assert len(set(rows("instance"))) == 2
    sweep("problems = 1\ninstances = '*/site.toml'")
    assert rows("instance", "cost") == [("north/site", 21)] * 2 + [("south/site", 32)] * 2


def test_a_file_with_a_generated_instances_name_does_not_supersede_it(sweep):
    shutil.copy("north/site.toml", "linear-3x3-seed0.toml")
    sweep("problems = 1\ninstances = 'linear*'\ngenerate = { orders = 3, periods = 3 }")
    assert rows("source", "superseded") == [("file", False), ("generator", False)]


@pytest.mark.parametrize(
    ("text", "column", "values", "runs"),
    [
        (TWINS % (0, "['even', 'late', 'even']"), "parameters.type2_pattern", ["even", "late"], 2),
        (
            "problems = [1, 4]\ninstances = ['north/*', 'copy/*', './copy/*']",
            "instance",
            ["copy/site", "north/site"],
            2,
        ),
        ("problems = [1, 4]\ninstances = ['north/*', 'other.toml']", "instance", ["other", "site"], 4),
        ("problems = [1, 4]\ninstances = 'north/*'\nscale.orders.size = [1, 1.01]", "scale.orders.size", [1, 1.01], 4),
    ],
    ids=["parameters", "copies of one name", "copies", "rounding"],
)
def test_cells_with_the_same_instance_each_have_a_row_and_a_premium(sweep, command, text, column, values, runs):
    shutil.copytree("north", "copy")
    shutil.copy("north/site.toml", "other.toml")
    assert (sweep(text), sweep(text)) == (runs, 0)
    assert rows(column, "premium") == [(value, premium) for value in values for premium in (0, 3)]
    assert load_runs("out")["reused"].sum() == 4 - runs
    assert command("plot", "out")[0] == 0
    assert table("out/tables/premiums.csv", "problem", "instances") == [("4", "2")]
    assert table("out/tables/methods.csv", "runs") == [(str(runs),)]
    assert ("They stand for 4 cells" in Path("out/README.md").read_text()) == (runs < 4)


def test_the_seeds_of_a_file_are_one_cell_among_the_premiums(sweep, command):
    sweep("problems = [1, 4]\nseeds = [0, 1]\ninstances = 'north/*'")
    assert command("plot", "out")[0] == 0 and table("out/tables/premiums.csv", "instances") == [("1",)]


@pytest.mark.parametrize("later", ["['even', 'late']", "['late', 'even']", "'late'"])
def test_a_cell_that_is_added_later_gets_its_row(sweep, later):
    assert (sweep(TWINS % (0, "'even'")), sweep(TWINS % (0, later))) == (2, 0)
    assert rows("parameters.type2_pattern") == [("even",)] * 2 + [("late",)] * 2


def test_a_folder_that_lacks_cells_says_so_and_gets_them_back_without_a_run(sweep):
    runs = sweep(text := TWINS % ("[0, 4]", "['even', 'late']"))
    view = json.loads(Path("out/view.json").read_text())
    own_twins = {line["run"]: [line["parameters"]] for line in lines("out") if line["run"] in view["twins"]}
    for lose in (Path.unlink, lambda path: path.write_text(json.dumps(view | {"twins": own_twins}))):
        lose(Path("out/view.json"))
        with pytest.warns(InputWarning, match="may lack the rows"):
            assert len(load_runs("out")) == runs == 6
        assert sweep(text) == 0 and len(load_runs("out")) == 8


@pytest.mark.parametrize("damage", [{"names": {"key": "site"}}, {"twins": {"key": [1]}}, {"fingerprints": {"a": 1}}])
def test_a_damaged_view_is_refused_and_written_again(sweep, damage):
    sweep(text := "problems = 1\ninstances = '*/site.toml'")
    Path("out/view.json").write_text(json.dumps(json.loads(Path("out/view.json").read_text()) | damage))
    with pytest.raises(InputError, match="damaged"):
        load_runs("out")
    assert sweep(text) == 0 and rows("instance") == [("north/site",), ("south/site",)]


def test_diff_and_failures_name_each_cell(sweep, command):
    generated = "generate = { orders = 3, periods = 3, type2_total = [1, 4] }"
    sweep(f"problems = 1\ninstances = '*/site.toml'\nscale.orders.size = [1, 1.001]\n{generated}")
    shutil.copytree("out", "before")
    rewrite("out", lambda records: [run.update(status="memory", cost=None, lower_bound=None) for run in records])
    found = json.loads(command("diff", "before", "out", "--json")[1])
    named = {(change["instance"], change["varied"]) for change in found["regressions"]}
    assert found["compared"] == len(named) == 8
    assert {("south/site", "orders.size×1.001"), ("linear-3x3-seed0", "type2_total=4 orders.size×1")} <= named
    assert command("plot", "out")[0] == 0 and len(set(table("out/tables/failures.csv", "instance"))) == 8


def test_the_last_releases_study_opens_whole(command):
    shutil.copytree(STUDY / "folder", "out")
    runs = load_runs("out")
    assert len(runs) == 18 and len(lines("out")) == 16
    assert [load_result("out", key).cost for key in runs["key"]] == list(runs["cost"])
    twins = runs[runs["group"] == "twins"]
    assert sorted(zip(twins["parameters.type2_pattern"], twins["cost"], strict=True)) == [
        (pattern, cost) for pattern in ("even", "late") for cost in (1990, 2782)
    ]
    assert rows("instance", "cost")[-2:] == [("site #e062bca5", 180), ("site #f28072fa", 280)]
    assert command("plot", "out")[0] == 0
    assert table("out/tables/premiums.csv", "group", "instances") == [("book", "2"), ("twins", "2")]
    assert len(table("out/figures/cost-vs-costs.holding-by-method.csv", "cost")) == 12


def test_the_last_releases_study_resumes_with_no_run_repeated(command):
    shutil.copytree(STUDY, "study")
    code, out, err = command("run", "study/config.toml", "--out", "study/folder", "--json")
    assert (code, json.loads(out)["new"]) == (0, 0) and "share its run: 2." in err
    assert lines("study/folder") == lines(STUDY / "folder")
    found = rows("instance", "cost", folder="study/folder")
    assert len(found) == 18 and found[-2:] == [("north/site", 180), ("south/site", 280)]
