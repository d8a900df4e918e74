"""`repeats`, `reference` and grids of a method's parameters."""

import pytest

from cpsat_planning import InputError
from experiments import load_runs
from experiments.sweeps.differences import Noise, compare_folders
from experiments.sweeps.labels import method_label
from tests.support.studies import parsed, write_study

TINY = "problems = 1\ngenerate = { orders = 2, periods = 2 }\n"


def test_repeats_change_only_the_methods_seed_and_the_first_is_the_plain_run():
    plain, repeated = (parsed(f"{TINY}seeds = [0, 1]\n{more}").runs for more in ("", "repeats = 3"))
    assert [run.key for run in repeated[::3]] == [run.key for run in plain]
    assert len({run.options.seed for run in repeated}) == 6
    cases = [(run.description["seed"], run.subject.fingerprint) for run in repeated]
    assert cases == [(run.options.seed, run.subject.fingerprint) for run in plain for _ in range(3)]


def test_each_repeat_is_a_row_and_is_compared_with_its_like(tmp_path):
    for name in "ab":
        write_study(tmp_path / name, TINY + "repeats = 2", lambda run: {"status": "feasible", "cost": run["repeat"]})
    found = compare_folders(tmp_path / "a", tmp_path / "b", Noise(2, 0))
    assert (found.compared, found.regressions, found.improvements) == (2, [], [])
    assert load_runs(tmp_path / "a")[["seed", "repeat"]].to_numpy().tolist() == [[0, 1], [0, 2]]


def test_a_grid_reaches_the_methods_that_have_the_parameter_and_makes_the_runs_of_a_list():
    fixed = "{ method = 'model1', parameters.symmetry_level = 2 }"
    grid = f"methods = ['auto', 'dp', {{ method = 'cpsat', label = 'x' }}, {fixed}]\n"
    grid += "vary.parameters.symmetry_level = [0, 1]"
    runs = parsed(TINY + grid).runs
    labels = ["auto", "dp", "x symmetry_level=0", "x symmetry_level=1", "model1 symmetry_level=2"]
    assert [method_label(run.description) for run in runs] == labels
    assert runs[3].key == parsed(TINY + "methods = 'cpsat'\nparameters.symmetry_level = 1").runs[0].key


def test_a_reference_goes_by_its_label_or_by_its_method():
    text = TINY + "methods = ['auto', { method = 'cpsat', label = 'x' }]\n"
    assert [parsed(f"{text}reference = '{name}'").reference for name in ("x", "cpsat")] == ["x", "x"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("repeats = 0", "repeats: 0 is too small"),
        ("repeats = [1, 2]", "repeats: this is a list"),
        ("reference = 'atuo'", "reference: 'atuo' is not among the methods that run; did you mean 'auto'"),
        ("methods = 'cpsat'\nreference = 'cpsat'\nvary.parameters.symmetry_level = [0, 1]", "several forms"),
        ("methods = 'cpsat'\nvary.parameters.symetry_level = [0, 1]", "no method takes.*symmetry_level"),
        ("vary.parameters.skip = ['bands', 'band']", "parameters.skip: auto: .*'band' is not a step"),
        ("scale.parameters.skip = 2", "a method's parameter cannot be scaled"),
    ],
)
def test_a_slip_is_refused_with_the_config(text, words):
    with pytest.raises(InputError, match=words):
        parsed(TINY + text)
