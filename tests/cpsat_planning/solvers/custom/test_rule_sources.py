import pickle
import shutil

import pytest

from cpsat_planning import InputError, RuleError
from cpsat_planning.solvers.custom.rule_sources import check_rule_parameters, make_rules, read_rules
from cpsat_planning.solvers.custom.sources import read_source
from tests.support.instances import example

RULES = """
from cpsat_planning import Rule

def _fee(amount, **name):
    return Rule(cost=lambda built: amount, price=lambda plan: amount, **name)

def fee(instance, amount, *, times=1):
    return _fee(amount * times)

def pair(instance, **parameters):
    return [_fee(len(parameters)), _fee(0, name="free")]

def late(instance):
    def price(plan):
        from tools import value
        return value
    return Rule(cost=price, price=price)

def nothing(instance):
    pass

def bare():
    pass

alias = fee
"""


@pytest.fixture
def folder(tmp_path):
    files = {"a/rules.py": RULES, "a/tools.py": "value = 1", "b/rules.py": RULES, "b/tools.py": "value = 2"}
    files["a/method.py"] = "def f(*_):\n    from steps import value\n    return value\n"
    files |= {"a/steps.py": "value = 7", "a/more.py": RULES.replace("amount * times", "-1"), "loud.py": "1 / 0\nf = 1"}
    for name, text in files.items():
        (tmp_path / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "mine" / name).write_text(text)
    return tmp_path / "mine"


def made(folder, *names, **parameters):
    return [(rule.name, rule.price(None)) for rule in make_rules(read_rules(names, folder), example(), parameters)]


def test_each_function_gets_the_parameters_that_it_takes_and_names_its_rules(folder):
    rules = made(folder, "a/rules.py:fee", "a/rules.py:pair", "a/rules.py:late", amount=3, other=1)
    assert rules == [("fee", 3), ("pair", 2), ("free", 0), ("late", 1)]


def test_several_files_and_a_method_coexist_and_need_no_files(folder):
    method = read_source("a/method.py:f", folder)
    sources = pickle.loads(pickle.dumps(read_rules(["a/rules.py:fee", "a/more.py:fee", "a/more.py:late"], folder)))
    shutil.rmtree(folder)
    before = method.load()
    rules = make_rules(sources, example(), {"amount": 5})
    assert (before(), method.load()(), [rule.price(None) for rule in rules]) == (7, 7, [5, -1, 1])


def test_a_module_of_one_name_is_switched_between_solves_and_refused_within_one(folder):
    assert made(folder, "a/rules.py:late") + made(folder, "b/rules.py:late") == [("late", 1), ("late", 2)]
    with pytest.raises(InputError, match="would both be imported as tools"):
        read_rules(["a/rules.py:late", "b/rules.py:late"], folder)


@pytest.mark.parametrize(
    ("function", "parameters", "words"),
    [
        ("fee", {"amount": 1, "time": 2}, "no rule takes the parameter 'time'; did you mean 'times'"),
        ("fee", {}, "rule 'fee' needs a value for its parameter 'amount'"),
        ("late", {"cap": 1}, "no rule takes the parameter 'cap'"),
        ("bare", {}, "takes no instance"),
    ],
)
def test_bad_parameters_are_refused_with_and_without_running_the_file(folder, function, parameters, words):
    sources = read_rules([f"a/rules.py:{function}"], folder)
    with pytest.raises(InputError, match=words):
        check_rule_parameters(sources, parameters)
    with pytest.raises(InputError, match=words):
        make_rules(sources, example(), parameters)


def test_what_the_text_does_not_show_is_refused_once_it_runs(folder):
    check_rule_parameters(read_rules(["loud.py:f", "a/rules.py:alias"], folder), ["cap"])
    with pytest.raises(InputError, match="rule 'alias' needs a value for its parameter 'amount'"):
        made(folder, "a/rules.py:alias")
    with pytest.raises(RuleError, match="rule 'nothing': it returned None"):
        made(folder, "a/rules.py:nothing")


def test_a_rule_that_is_listed_twice_is_refused(folder):
    with pytest.raises(InputError, match="listed twice"):
        read_rules(["a/rules.py:fee", "a/rules.py:fee"], folder)
