import pytest

from cpsat_planning import InputError, save_instance
from cpsat_planning.machine import available_cores
from experiments.sweeps.config import load_config, shipped_configs
from experiments.sweeps.runner import default_jobs
from tests.support.instances import example
from tests.support.sweeps import QUICK


@pytest.mark.parametrize("name", [name for name in shipped_configs() if name != "many-runs"])
def test_shipped_configs_load_and_fit_the_cores(name):
    experiment = load_config(name)
    threads = max(run.options.workers for run in experiment.runs)
    assert default_jobs(experiment) * threads <= max(threads, available_cores())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("method = 'dp'\ngenerate = {}", "did you mean 'methods'"),
        ("generate = { period = 3 }", "generate: .*did you mean 'periods'"),
        ("[[sweeps]]\ngenerate = {}\nmethods = ['dq']", "sweep 1: method: unknown"),
        ("instances = ['none/*.json']", "no file matches"),
        ("problems = []\ngenerate = {}", "empty"),
        ("time_limit = 'long'\ngenerate = {}", "time_limit"),
        ("problems = [5]\ngenerate = {}", "nothing to run"),
        ("problems = [1]", "nothing to solve"),
        ("generate = {}\nmethods = [{ method = 'cpsat', parameters = { linearisation = 0 } }]", "linearization_level"),
        ("generate = {}\nmethods = [{ method = 'cpsat', lable = 'a' }]", "did you mean 'label'"),
        ("generate = {}\nmethods = [{ method = 'cpsat', label = 'auto' }, 'auto']", "two different methods"),
        ("generate = {}\nmethods = [{ method = 'cpsat', label = 'a' }, 'cpsat']", "listed twice"),
        ("generate = {}\nmethods = 'mine.py:f'", "cannot be read"),
        ("generate = {}\nlog = 'yes'", "true or false"),
        ("generate = {}\nfigures = [{ x = 'order', y = 'cost' }]", "figure 1: x: .*did you mean 'orders'"),
        ("generate = {}\nfigures = [{ x = 'orders', y = 'cots' }]", "did you mean 'cost'"),
    ],
)
def test_a_bad_config_is_refused(config, text, words):
    with pytest.raises(InputError, match=words):
        load_config(config(text))


def test_keys_follow_what_is_run_and_not_how_it_is_written(config):
    def keys(*arguments):
        return {run.key for run in load_config(config(*arguments)).runs}

    reordered = 'methods = ["dp", "cpsat"]\r\nproblems = [2, 1, 1]\r\ngenerate = { periods = 3, orders = [3, 2] }'
    assert keys(QUICK) == keys(reordered, "utf-16") and len(keys(QUICK)) == 6
    assert not keys(QUICK) & keys("time_limit = 11\n" + QUICK)


def test_instance_globs_are_relative_to_the_config(config, tmp_path):
    save_instance(example(), tmp_path / "data" / "a.json")
    assert [run.subject.name for run in load_config(config("instances = ['data/*.json']\nproblems = 1")).runs] == ["a"]
