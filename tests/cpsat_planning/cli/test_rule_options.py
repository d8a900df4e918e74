import json
from pathlib import Path

import pytest
from ortools.linear_solver.python import model_builder

from cpsat_planning import save_instance
from tests.support.instances import example
from tests.support.variants import every_key

SOURCE = """from cpsat_planning import Rule

def stock(instance, least):
    print("chatter")
    return Rule(lambda b: b.model.add(b.inventory[1] >= least), lambda plan: plan.periods[1].inventory >= least)

def toll(instance, rate=0.125):
    def price(plan):
        return rate * sum(row.type1 for row in plan.periods) + 3
    return Rule(cost=lambda built: rate * sum(built.type1) + 3, price=price)

def faulty(instance):
    return Rule(lambda built: {}["missing"], lambda plan: {}["missing"])

def square(instance):
    def constrain(built):
        built.model.add_multiplication_equality(built.inventory[1], [built.held[0], built.held[0]])
    return Rule(constrain, lambda plan: plan.periods[1].inventory == plan.periods[0].held ** 2)
"""
BOTH = "--rule", "mine.py:stock", "--rule", "mine.py:toll", "--rule-parameter", "least=5"
COST = 224 + 3 + 3.125


@pytest.fixture(autouse=True)
def files(tmp_path):
    save_instance(every_key(), tmp_path / "a.json")
    (tmp_path / "mine.py").write_text(SOURCE)


def test_rules_are_solved_stored_and_checked(command):
    code, out, err = command("solve", "a.json", "--problem", 1, *BOTH, "--json", "--out", "p.json", "--out", "p.xlsx")
    result = json.loads(out)
    assert (code, result["cost"], result["rules"]) == (0, COST, ["stock", "toll"]) and "chatter" in err
    for stored in ("p.json", "p.xlsx"):
        code, out, err = command("check", "a.json", stored)
        assert code == 0 and "Not checked: your own rules 'stock', 'toll'." in out and "states a cost" not in err
    report = json.loads(command("check", "a.json", "p.json", *BOTH[2:4], "--json")[1])
    assert (report["cost"], report["rules"], report["unchecked_rules"]) == (COST, ["toll"], ["stock"])
    assert command("check", "a.json", "p.xlsx", *BOTH, "--out", "again.json")[0] == 0
    assert json.loads(Path("again.json").read_text())["rules"] == ["stock", "toll"]
    code, out, _ = command("check", "a.json", "p.json", *BOTH[:-1], "least=6")
    assert code == 1 and "stock: the plan does not meet this rule" in out


def test_rules_hold_for_every_policy_of_a_comparison(command):
    save_instance(example(), "a.json")
    document = json.loads(command("compare", "a.json", *BOTH, "--json", "--workers", 1)[1])
    assert [each["plan"]["periods"][1]["inventory"] >= 5 for each in document["results"].values()] == [True] * 4
    assert document["baseline"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (BOTH[:2], "rule 'stock' needs a value for its parameter 'least'"),
        ((*BOTH, "--rule-parameter", "rat=1"), "no rule takes the parameter 'rat'; did you mean 'rate'"),
        ((*BOTH, "--rule-parameter", "least=1"), "'least' is set twice"),
        (BOTH[4:], "no rule takes the parameter 'least'"),
        (("--rule", "mine.py:stok"), "--rule: mine.py has no function 'stok'"),
    ],
)
def test_a_wrong_name_is_refused(command, options, message):
    code, _, err = command("solve", "a.json", "--problem", 1, *options)
    assert code == 2 and message in err


@pytest.mark.parametrize(
    "words", [("solve", "--problem", 1), ("compare",), ("export", "--problem", 1, "--out", "m.lp")]
)
def test_a_rules_failure_is_shown_with_its_own_traceback_alone(command, words):
    code, out, err = command(words[0], "a.json", *words[1:], "--rule", "mine.py:faulty")
    assert (code, out) == (1, "") and 'mine.py", line' in err and "KeyError: 'missing'" in err and "solvers" not in err


@pytest.mark.parametrize("formulation", ["compact", "model1"])
def test_an_exported_file_has_the_variants_and_the_rules(command, formulation):
    assert command("export", "a.json", "--problem", 1, "--formulation", formulation, *BOTH, "--out", "m.mps")[0] == 0
    program, scip = model_builder.Model(), model_builder.Solver("scip")
    assert program.import_from_mps_file("m.mps") and scip.solve(program) == model_builder.SolveStatus.OPTIMAL
    assert scip.objective_value == pytest.approx(COST)


def test_a_constraint_that_is_not_linear_is_refused_rather_than_dropped(command):
    code, _, err = command(
        "export", "a.json", "--problem", 1, "--rule", "mine.py:square", "--out", "m.lp", "--out", "m.pb.txt"
    )
    assert code == 2 and "m.lp: a rule has a constraint of CP-SAT's kind `int_prod`" in err and "export to .pb" in err
    assert not Path("m.lp").exists() and "int_prod" in Path("m.pb.txt").read_text()
