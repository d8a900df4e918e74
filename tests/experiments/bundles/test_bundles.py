import csv
import json
import os
import shutil
from pathlib import Path

import pytest

from cpsat_planning import InputError, load_instance, save_instance
from experiments import generate
from experiments.bundles import entering, second_proofs
from experiments.bundles.cases import Proof
from experiments.bundles.second_proofs import engines_of
from tests.support.instances import ROOT
from tests.support.sweeps import lines, rewrite

SMALL = "problems = [1, 5]\nmethods = 'dp'\ngenerate = { orders = 4, periods = 3, vehicle_capacity = 1 }\n"
NAME = "linear-4x3-seed0"
INSTANCE, PLAN, TABLE, INDEX = (
    f"lib/{name}" for name in (f"instances/{NAME}.json", f"plans/{NAME}.problem1.json", "best-known.csv", "bundle.json")
)
# With one period's vehicle cheaper than the other's, shipping early costs 11 and shipping at the deadline 50.
TWO_PLANS = """
periods = 2
vehicle_capacity = 1
production_capacity = 1
type2_availability = 0
orders = [{ id = "=A", size = 1, deadline = 2 }]
costs = { type1 = [11, 50], type2 = 1, holding = 1, waiting = 1 }
"""
EARLY = {"periods": [[1, 1, 0, 1, 0, 0], [2, 0, 0, 0, 0, 0]], "shipments": [["=A", 1, 1]]}
LATE = {"periods": [[1, 0, 0, 0, 0, 0], [2, 1, 0, 1, 0, 0]], "shipments": [["=A", 2, 1]]}


@pytest.fixture
def library(command, runs):
    def write(text=SMALL):
        runs(text)
        assert command("bundle", "runs", "--out", "lib")[0] == 0
        return table()

    return write


@pytest.fixture
def late_library(command, runs):
    """A bundle whose only plans are the dear one, with the bounds that are given for Problems 1 and 5."""

    def write(*bounds):
        Path("site.toml").write_text(TWO_PLANS)
        Path("early.json").write_text(json.dumps(EARLY))
        runs("problems = [1, 5]\nmethods = 'dp'\ninstances = 'site.toml'")
        for record in lines("runs"):
            edit(f"runs/results/{record['key']}.json", lambda result: result.update(plan=LATE))
        rewrite("runs", lambda all: [run.update(cost=50.0, lower_bound=b) for run, b in zip(all, bounds, strict=True)])
        assert command("bundle", "runs", "--out", "lib")[0] == 0

    return write


def table():
    return list(csv.DictReader(Path(TABLE).read_text().splitlines()))


def edit(path, change):
    document = json.loads(Path(path).read_text())
    change(document)
    Path(path).write_text(json.dumps(document))


def set_cell(column, value, separator=","):
    rows = table()
    rows[0][column] = value
    with Path(TABLE).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)


def answer(command, *arguments):
    code, out, _ = command(*arguments, "--json")
    return json.loads(out) | {"code": code}


def contents():
    return {path: path.read_bytes() for path in Path("lib").rglob("*.*") if path.suffix != ".lock"}


def link_out(name):
    Path(name).rename("elsewhere")
    Path(name).symlink_to(Path("elsewhere").absolute())


def test_a_bundle_has_the_runs_figures_and_files_that_the_other_commands_read(command, library):
    rows = library(SMALL.replace("'dp'", "['dp', 'algorithm1']"))
    optima = {run["problem"]: run["cost"] for run in lines("runs")}
    assert list(rows[0]) == ["instance", "problem", "cost", "lower_bound", "proved_by"]
    assert [(int(row["problem"]), float(row["cost"])) for row in rows] == sorted(optima.items())
    assert {(row["instance"], row["proved_by"]) for row in rows} == {
        (f"instances/{NAME}.json", "algorithm1 (recursion); dp (recursion)")
    }
    assert load_instance(INSTANCE) == generate(orders=4, periods=3, vehicle_capacity=1)
    assert answer(command, "check", INSTANCE, PLAN).items() >= {"valid": True, "cost": optima[1]}.items()
    assert answer(command, "verify", "lib").items() >= {"code": 0, "faults": [], "plans": 2, "optimal": 2}.items()
    before = contents()
    assert command("bundle", "runs", "--out", "lib")[0] == 2 and contents() == before


FAULTS = {
    "but its plan costs": lambda: set_cell("cost", "1"),
    "which is not a plain number": lambda: set_cell("cost", "=1+1"),
    "lower_bound is '1', but dp (recursion) gave": lambda: set_cell("lower_bound", "1"),
    "if that groups thousands": lambda: set_cell("cost", "1,234"),
    "format: 'one' is not a number": lambda: edit(PLAN, lambda plan: plan.update(format="one")),
    "proved_by is 'scip'": lambda: set_cell("proved_by", "scip"),
    "no instance '../runs/view.json'": lambda: set_cell("instance", "../runs/view.json"),
    "is on line 2 too": lambda: set_cell("problem", "5"),
    "Problem 5 has no row": lambda: Path(TABLE).write_text("\n".join(Path(TABLE).read_text().splitlines()[:2])),
    "no line has the headers": lambda: Path(TABLE).write_text(""),
    "the bundle has no plan for it": lambda: Path(PLAN).unlink(),
    "the plan is not valid": lambda: edit(PLAN, lambda plan: plan["plan"]["shipments"].popitem()),
    "needs 6 values, not 5": lambda: edit(PLAN, lambda plan: plan["plan"]["periods"][0].pop()),
    "'May' is not a period": lambda: edit(PLAN, lambda plan: plan["plan"]["shipments"].update(May={})),
    "states a cost of 1,": lambda: edit(PLAN, lambda plan: plan.update(cost=1)),
    "belongs to no case": lambda: shutil.copy(PLAN, "lib/plans/mine.json"),
    "fingerprint has changed": lambda: edit(INSTANCE, lambda instance: instance.update(production_capacity=999)),
    "unknown key 'rules'": lambda: edit(INSTANCE, lambda instance: instance.update(rules=["mine.py:cap"])),
    "contradicts the lower bound of 99999": lambda: edit(INDEX, lambda index: bounds(index).update(lower_bound=99999)),
    "'mine.py:f' is no built-in": lambda: edit(
        INDEX, lambda index: bounds(index)["proofs"][0].update(method="mine.py:f")
    ),
    "not a file in the bundle": lambda: edit(
        INDEX, lambda index: index["instances"][0].update(file="instances/../../a.json")
    ),
    "bundle.json: cannot be read": lambda: Path(INDEX).unlink(),
    "problem1.json: it is a link": lambda: link_out(PLAN),
    "seed0.json: it is a link, or lies behind one": lambda: link_out("lib/instances"),
    "no ordinary file": lambda: (Path(PLAN).unlink(), os.mkfifo(PLAN)),
}


def bounds(index):
    return index["instances"][0]["bounds"][0]


def test_each_fault_is_found_and_named(command, library):
    library()
    Path("lib").rename("sound")
    for cause, spoil in FAULTS.items():
        shutil.copytree("sound", "lib")
        spoil()
        code, _, err = command("verify", "lib")
        assert code == 1 and cause in err, cause
        shutil.rmtree("lib")
        shutil.rmtree("elsewhere") if Path("elsewhere").is_dir() else Path("elsewhere").unlink(missing_ok=True)


def test_what_is_no_bundle_of_this_release_is_bad_input(command, library):
    library()
    edit(INDEX, lambda index: index.update(format=2))
    assert [command("verify", folder)[0] for folder in ("runs", "nowhere", "lib")] == [2, 2, 2]


def test_a_table_that_a_spreadsheet_saved_still_verifies(command, library):
    cost = float(library()[0]["cost"])
    set_cell("cost", f"{cost:.2f}".replace(".", ","), separator=";")
    Path(TABLE).write_text("\ufeffBest known;;\n\n" + Path(TABLE).read_text())
    assert answer(command, "verify", "lib")["faults"] == []


def test_own_methods_give_plans_but_no_bounds_and_own_rules_give_nothing(command, runs):
    Path("site.toml").write_text(TWO_PLANS)
    runs("problems = [1, 5]\nmethods = 'dp'\ninstances = 'site.toml'")
    rules = {"names": ["mine.py:cap"], "version": "1", "parameters": {}, "columns": None}
    rewrite("runs", lambda all: all[0].update(method="mine.py:f", bound_source="own:mine.py:f"))
    rewrite("runs", lambda all: all[1].update(own_rules=rules))
    code, _, err = command("bundle", "runs", "--out", "lib")
    assert code == 0 and "1 run that had own rules" in err
    assert [list(row.values()) for row in table()] == [["instances/site.json", "1", "11", "0", ""]]
    assert answer(command, "verify", "lib")["faults"] == []


def test_problems_share_plans_and_bounds(command, runs):
    Path("site.toml").write_text(TWO_PLANS)
    runs("problems = [1, 5]\nmethods = 'dp'\ninstances = 'site.toml'")
    rewrite("runs", lambda all: all[1].update(status="unknown", cost=None, lower_bound=3.0))
    command("bundle", "runs", "--out", "lib")
    assert list(table()[1].values())[1:] == ["5", "11", "11", "dp (recursion, Problem 1)"]
    assert answer(command, "verify", "lib")["faults"] == []


def test_runs_that_contradict_each_other_or_lack_their_files_give_no_bundle(command, runs):
    runs(SMALL)
    rewrite("runs", lambda all: all[0].update(lower_bound=99999.0))
    code, _, err = command("bundle", "runs", "--out", "lib")
    assert code == 1 and "CONTRADICTION" in err
    shutil.rmtree("runs/instances")
    code, _, err = command("bundle", "runs", "--out", "lib")
    assert code == 2 and "is missing" in err and not Path("lib").exists()


def test_a_lack_of_capacity_is_checked_directly(command, library):
    rows = library(SMALL.replace("orders", "capacity_slack = -0.5, orders"))
    assert {tuple(row.values())[2:] for row in rows} == {("", "inf", "shortfall")}
    assert answer(command, "verify", "lib").items() >= {"faults": [], "infeasible": 2}.items()


def test_instances_of_one_name_stay_apart_and_equal_ones_are_one(command, library):
    for seed, name in enumerate(["a/site", "b/site", "A-Site", "nul", "工場"]):
        save_instance(generate(seed, orders=2, periods=2), f"{name}.json")
    shutil.copy("nul.json", "copy.json")
    files = "instances = ['*/site.json', 'A-Site.json', 'nul.json', 'copy.json', '工場.json']"
    drawn = "generate = { orders = 2, periods = 2, type1_ratio = [2, 3] }"
    names = [Path(row["instance"]).stem for row in library(f"problems = 1\nmethods = 'dp'\n{files}\n{drawn}")]
    assert [name.partition("_")[0] for name in names[:5]] == ["A-Site", "a-site", "b-site", "instance-nul", "instance"]
    assert names[5:] == [f"linear-2x2-seed0_type1_ratio={ratio}" for ratio in (2.0, 3.0)]
    assert len(set(map(str.lower, names))) == 7 and answer(command, "verify", "lib")["faults"] == []


def test_a_folder_of_the_last_release_gives_a_sound_bundle(command):
    assert answer(command, "bundle", ROOT / "tests/stored/v1/study/folder", "--out", "lib")["instances"] == 5
    assert answer(command, "verify", "lib")["faults"] == []


@pytest.mark.parametrize(
    ("first", "second", "is_independent"),
    [
        (("auto", "scip"), ("scip", "scip"), False),
        (("auto", "scip"), ("highs", "highs"), True),
        (("auto", "scip"), ("highs", "linear-relaxation"), False),
        (("auto", "label-search"), ("cpsat", "cpsat"), True),
        (("cpsat", "cpsat"), ("model1", "cpsat"), False),
        (("dp", "recursion"), ("algorithm1", "recursion"), False),
    ],
)
def test_proofs_are_independent_if_they_share_no_engine(first, second, is_independent):
    assert engines_of([Proof(*first)]).isdisjoint(engines_of([Proof(*second)])) == is_independent


def test_a_second_proof_counts_only_if_it_is_independent(command, runs, monkeypatch):
    runs(SMALL)
    rewrite("runs", lambda all: all[0].update(method="auto", bound_source="scip"))
    command("bundle", "runs", "--out", "lib")
    again = "verify", "lib", "--solve-again"
    found = answer(command, *again, "--method", "algorithm1")
    assert found["confirmed"] == {f"instances/{NAME}.json, Problem 1": "algorithm1 (recursion)"} and found["code"] == 0
    assert list(found["unconfirmed"].values()) == ["no method is independent of dp (recursion)"]

    def by_relaxation(runs, jobs):
        optimum = {"status": "optimal", "cost": None, "lower_bound": float(table()[0]["cost"])}
        yield from ((run, optimum | {"method": "highs", "bound_source": "linear-relaxation"}) for run in runs[:1])

    monkeypatch.setattr(second_proofs, "run_locally", by_relaxation)
    found = answer(command, *again, "--method", "highs")
    assert not found["confirmed"] and "not independent" in next(iter(found["unconfirmed"].values()))
    assert command(*again, "--method", "mine.py:f")[0] == command("verify", "lib", "--method", "dp")[0] == 2


def test_solving_again_exposes_a_false_optimum(command, late_library):
    late_library(50.0, 50.0)
    edit(INDEX, lambda index: bounds(index).update(proofs=[{"method": "scip", "source": "scip"}]))
    set_cell("proved_by", "scip")
    assert command("verify", "lib")[0] == 0
    code, _, err = command("verify", "lib", "--solve-again", "--method", "dp")
    assert code == 1 and "dp found a valid plan of cost 11, which contradicts the lower bound of 50" in err


@pytest.mark.slow
@pytest.mark.parametrize("first", ["auto", "['highs', 'scip', 'cpsat']"])
def test_real_solvers_confirm_optima_and_conflicts(command, library, first):
    methods = first if first.startswith("[") else repr(first)
    drawn = "generate = { orders = 6, periods = 4, cost_shape = 'concave', dispatch_slack = [1, -0.9] }"
    rows = library(f"problems = [1, 4]\nmethods = {methods}\ntime_limit = 60\n{drawn}")
    assert sorted(row["lower_bound"] == "inf" for row in rows) == [False, False, True, True]
    found = answer(command, "verify", "lib", "--solve-again", "--time-limit", 60 if first == "auto" else 5)
    assert found["faults"] == [] and len(found["confirmed"]) >= (4 if first == "auto" else 2)


def test_a_better_plan_is_entered_wherever_it_is_valid(command, late_library):
    late_library(5.0, 11.0)
    set_cell("remark", "mine")
    before, offer = contents(), ("enter", "lib", "site", "early.json", "--problem", 5)
    assert answer(command, *offer, "--dry-run").items() >= {"improves": [1, 5], "entered": False}.items()
    assert command(*offer)[0] == 2 and contents() == before
    assert answer(command, *offer, "--by", "=Ayşe").items() >= {"code": 0, "cost": 11, "best_known": 50}.items()
    assert [list(row.values())[2:] for row in table()] == [["11", "5", "", "mine"], ["11", "11", "dp (recursion)", ""]]
    stored = json.loads(Path("lib/plans/site.problem5.json").read_text())
    assert (stored["found_by"], stored["earlier"]) == (["=Ayşe"], [{"cost": 50, "found_by": ["dp"]}])
    assert answer(command, "verify", "lib")["faults"] == []
    again = answer(command, "enter", "lib", "lib/instances/site.json", "lib/plans/site.problem1.json", "--by", "B")
    assert (again["code"], again["entered"]) == (0, False)


@pytest.mark.parametrize(("claimed", "problem"), [((12.0, 12.0), 1), ((5.0, 12.0), 1), ((12.0, 5.0), 5)])
def test_a_plan_below_a_bound_is_a_contradiction_and_is_not_entered(command, late_library, claimed, problem):
    late_library(*claimed)
    before = contents()
    code, _, err = command("enter", "lib", "instances/site.json", "early.json", "--problem", problem, "--by", "A")
    assert code == 1 and "CONTRADICTION" in err and contents() == before


def test_a_bad_entry_changes_nothing(command, late_library, monkeypatch):
    late_library(5.0, 5.0)
    Path("bad.json").write_text(json.dumps(EARLY | {"shipments": []}))
    before, write = contents(), entering.write_atomically

    def full_disk(path, content):
        if path.suffix == ".csv":
            raise InputError("no space left")
        write(path, content)

    monkeypatch.setattr(entering, "write_atomically", full_disk)
    for arguments, expected, cause in [
        (("site", "bad.json", "--problem", 1), 1, "0 units are shipped"),
        (("sight", "early.json", "--problem", 1), 2, "instances/site.json"),
        (("site", "early.json", "--problem", 2), 2, "no Problem 2"),
        (("site", "early.json"), 2, "give --problem"),
        (("site", "early.json", "--problem", 1), 2, "no space left"),
    ]:
        code, _, err = command("enter", "lib", *arguments, "--by", "A")
        assert (code, cause in err, contents()) == (expected, True, before), cause
