import json
from pathlib import Path

import pytest

from cpsat_planning import save_instance
from tests.support.instances import example
from tests.support.processes import start

SOURCE = """import os
from cpsat_planning.cli.starter.mine import last_minute
print("loading")

def chatty(instance, problem, run):
    print(run.parameters)
    os.write(1, b"from C")
    return last_minute(instance, problem, run)

def faulty(instance, problem, run):
    return {}["missing"]
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    save_instance(example(), tmp_path / "a.json")
    (tmp_path / "mine.py").write_text(SOURCE)


def test_what_it_prints_stays_out_of_the_json(tmp_path):
    settings = "--parameter", "n=3", "--parameter", "on=true", "--parameter", "name=x"
    out, err = start(
        "solve", "a.json", "--problem", 1, "--method", "mine:chatty", *settings, "--json", cwd=tmp_path
    ).communicate()
    assert json.loads(out)["status"] == "feasible"
    assert all(text in err for text in ("loading", "from C", "{'n': 3, 'on': True, 'name': 'x'}"))


def test_its_failure_is_shown_with_its_own_traceback_alone(command):
    code, out, err = command("solve", "a.json", "--problem", 1, "--method", "mine.py:faulty", "--out", "r.json")
    assert (code, out) == (1, "") and not Path("r.json").exists()
    assert 'mine.py", line 11, in faulty' in err and "KeyError: 'missing'" in err and "solvers" not in err
