import json
from pathlib import Path

import pytest

from tests.support.instances import ROOT
from tests.support.sweeps import lines

RUN = lines(ROOT / "tests" / "stored" / "v1")[0] | {"time_limit": 10.0}
PROVED = {"status": "optimal", "cost": 1000, "lower_bound": 1000, "seconds": 1.0}
OPEN = {"status": "feasible", "cost": 1000, "lower_bound": 900, "seconds": 10.0}


def diff(command, before, after, *flags):
    for folder, outcome in (("a", before), ("b", after)):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "runs.jsonl").write_text(json.dumps(RUN | outcome) + "\n")
    return command("diff", "a", "b", *flags)


@pytest.mark.parametrize(
    ("before", "after", "measure"),
    [
        (PROVED, PROVED | {"seconds": 1.8}, None),
        (PROVED | {"seconds": 0.01}, PROVED | {"seconds": 0.1}, None),
        (PROVED, PROVED | {"seconds": 5, "group": "renamed"}, "seconds"),
        (PROVED, OPEN, "status"),
        (PROVED | {"seconds": 9.5}, OPEN | {"lower_bound": 999.5}, None),
        (OPEN, OPEN | {"cost": 1020}, "cost"),
        (OPEN, OPEN | {"lower_bound": 800}, "lower_bound"),
        (OPEN, {"status": "crashed", "cost": None, "lower_bound": None, "seconds": None, "error": "x"}, "status"),
    ],
)
def test_a_regression_one_way_is_an_improvement_the_other(command, before, after, measure):
    expected = [measure] if measure else []
    for pair, found, empty in (
        ((before, after), "regressions", "improvements"),
        ((after, before), "improvements", "regressions"),
    ):
        code, out, _ = diff(command, *pair, "--json")
        document = json.loads(out)
        assert [change["measure"] for change in document[found]] == expected
        assert (code, document[empty], document["contradictions"], document["compared"]) == (0, [], [], 1)


def test_two_optima_contradict_each_other_whatever_the_methods(command):
    code, out, err = diff(command, PROVED, PROVED | {"cost": 990, "lower_bound": 990, "method": "other"})
    assert code == 1 and "1 contradiction" in out and "in a) has a lower bound of 1000" in err and "Not compared" in err


def test_a_row_names_what_was_varied(command):
    changed = {"vary": {"costs.waiting": 30}, "scale": {"costs.type1": 2}}
    out = diff(command, PROVED | changed, OPEN | changed, "--json")[1]
    assert json.loads(out)["regressions"][0]["varied"] == "costs.waiting=30 costs.type1×2"


def test_several_versions_of_an_own_method_are_told(command):
    diff(command, PROVED | {"method_version": "1"}, PROVED | {"method_version": "1"})
    with Path("b", "runs.jsonl").open("a") as file:
        file.write(json.dumps(RUN | OPEN | {"run": "edited", "method_version": "2"}) + "\n")
    _, out, err = command("diff", "a", "b")
    assert "1 regression" in out and "b has 2 versions" in err and "a has" not in err
