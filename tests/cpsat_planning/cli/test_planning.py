import json
import os
import pty
import signal
from pathlib import Path

import pytest

from cpsat_planning import save_instance
from experiments import generate
from tests.support.instances import example
from tests.support.processes import start


@pytest.fixture(autouse=True)
def instance_file(tmp_path):
    save_instance(example(), tmp_path / "a.json")


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_json_is_one_document_that_check_accepts(command, method):
    code, out, _ = command("solve", "a.json", "--policy", "no-consolidate-split", "--method", method, "--json")
    result = json.loads(out)
    assert (code, result["status"], result["cost"], result["problem"]) == (0, "optimal", result["lower_bound"], 2)
    assert list(result["plan"]["periods"][0]) == ["period", "production", "inventory", "type1", "type2", "held"]
    Path("r.json").write_text(out)
    code, out, _ = command("check", "a.json", "r.json", "--problem", 2, "--json")
    assert (code, json.loads(out)["valid"], json.loads(out)["cost"]) == (0, True, result["cost"])


def test_check_lists_violations_and_doubts_a_stated_cost(command):
    command("solve", "a.json", "--problem", 1, "--out", "r.json")
    result = json.loads(Path("r.json").read_text())
    result["plan"]["periods"][3] |= {"type2": 9}
    Path("r.json").write_text(json.dumps(result))
    code, out, err = command("check", "a.json", "r.json")
    assert code == 1 and "type2-supply, period 4" in out and "states a cost" in err


@pytest.mark.parametrize("arguments", [("solve", "a.json", "--problem", 1), ("compare", "a.json")])
def test_an_infeasible_instance_exits_1(command, arguments):
    save_instance(example(production_capacity=5), "a.json")
    code, out, _ = command(*arguments, "--out", "r.html", "--out", "r.xlsx", "--out", "r.json")
    assert code == 1 and "By period 2, 14 units are due but only 10 can be made" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.toml", "--problem", 1], "missing.toml: cannot be read"),
        (["a.json"], "--problem"),
        (["a.json", "--problem", 5], "a.json: orders: full-truckload"),
        (["a.json", "--problem", 1, "--method", "cpsta"], "did you mean 'cpsat'"),
        (["a.json", "--problem", 1, "--out", "plan.txt"], ".xlsx"),
        (["a.json", "--problem", 1, "--out", "a.json"], "overwrite an input"),
        (["a.json", "--problem", 1, "--out", "a.json/b.json"], "cannot be written"),
        (["a.json", "--problem", 1, "--time-limit", "nan"], "time_limit"),
    ],
)
def test_bad_input_exits_2(command, arguments, words):
    code, out, err = command("solve", *arguments, "--json")
    assert (code, out) == (2, "") and words in err


def test_text_stays_text_in_the_terminal(command):
    names = ["[red]", "[/]", ":smile:", "\x1b[2J"]
    save_instance(example(orders=[{"id": name, "size": 1, "deadline": 1} for name in names]), "a.json")
    out = command("solve", "a.json", "--problem", 1)[1]
    assert all(name in out for name in [*names[:3], "\\x1b[2J"]) and "\x1b[2J" not in out


def test_init_overwrites_nothing(command):
    Path("orders.csv").write_text("mine")
    assert command("init")[0] == 2
    assert Path("orders.csv").read_text() == "mine" and not Path("instance.toml").exists()


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_plan(tmp_path):
    save_instance(generate(orders=300, periods=30, cost_shape="concave"), tmp_path / "a.json")
    screen, terminal = pty.openpty()
    arguments = (
        "solve",
        tmp_path / "a.json",
        "--problem",
        2,
        "--time-limit",
        600,
        "--json",
        "--out",
        tmp_path / "r.json",
    )
    process, shown = start(*arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}), b""
    os.close(terminal)
    while b"gap" not in shown:
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)
    assert json.loads((tmp_path / "r.json").read_text())["cost"] == result["cost"]


def test_a_work_limit_ends_a_solve_and_is_shared_out_in_a_comparison(command):
    save_instance(generate(orders=70, periods=12, cost_shape="concave"), "a.json")
    limits = "--work-limit", 0.1, "--workers", 1, "--time-limit", 600, "--json"
    solved = json.loads(command("solve", "a.json", "--problem", 4, *limits)[1])
    compared = json.loads(command("compare", "a.json", *limits)[1])["results"]
    assert solved["stopped_by"] == compared["4"]["stopped_by"] == "work"
    assert 0.1 <= solved["work"] < 0.15 and 0.1 <= sum(result["work"] for result in compared.values()) < 0.15


@pytest.mark.parametrize("arguments", [("solve", "a.json", "--problem", 1), ("compare", "a.json")])
@pytest.mark.parametrize("work", ["-1", "nan", "much"])
def test_a_bad_work_limit_exits_2(command, arguments, work):
    code, out, err = command(*arguments, f"--work-limit={work}")
    assert (code, out) == (2, "") and "work-limit" in err.replace("_", "-")


def test_steps_are_skipped_by_name(command):
    save_instance(generate(orders=70, periods=12, cost_shape="concave"), "a.json")
    arguments = "solve", "a.json", "--problem", 4, "--work-limit", 0.03, "--workers", 1, "--json"
    every, fewer = (
        {step["name"] for step in json.loads(command(*arguments, *skip)[1])["steps"]}
        for skip in ((), ("--parameter", "skip=annealing,linear-bound"))
    )
    assert every - fewer >= {"annealing", "linear-bound"}
