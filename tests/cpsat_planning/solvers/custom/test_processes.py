"""Own methods that start processes, under `solve` and `run`."""

import json
import multiprocessing
import os
import signal
from pathlib import Path

import pytest

from cpsat_planning import SolverWarning, save_instance, solve
from cpsat_planning.solvers import supervisor
from experiments.sweeps import execution
from experiments.sweeps.config import load_config
from tests.support.instances import example
from tests.support.processes import is_gone, start, wait_until

HELPER = "def square(number):\n    return number * number\n"
SOURCE = """import ctypes, multiprocessing, os, pathlib, time
from concurrent.futures import ProcessPoolExecutor
from beside import square
from cpsat_planning.cli.starter.mine import last_minute

FORK = multiprocessing.get_context("fork")

def task(number):
    return square(number)

def stay(megabytes=0):
    (pathlib.Path(__file__).parent / f"{os.getpid()}.pid").touch()
    big = b"x" * megabytes * 10**6
    time.sleep(600)

def await_stayer():
    while not list(pathlib.Path(__file__).parent.glob("*.pid")):
        time.sleep(0.01)

def pools(instance, problem, run):
    for name in run.parameters["pool"].split():
        with multiprocessing.get_context(name).Pool(1) as pool:
            run.counters["sum"] += sum(pool.map(task, [1, 2]))
    for name in run.parameters["executor"].split():
        with ProcessPoolExecutor(1, multiprocessing.get_context(name)) as executor:
            run.counters["sum"] += sum(executor.map(task, [1, 2]))
    return last_minute(instance, problem, run)

def stuck_in_pool(instance, problem, run):
    run.offer(last_minute(instance, problem, run))
    with FORK.Pool(1) as pool:
        pool.map(stay, [run.parameters.get("megabytes", 0)])

def stuck_in_executor(instance, problem, run):
    run.offer(last_minute(instance, problem, run))
    with ProcessPoolExecutor(1, FORK) as executor:
        executor.submit(stay).result()

def holds_the_gil(instance, problem, run):
    FORK.Process(target=stay).start()
    ctypes.PyDLL(None).sleep(600)

def leaves_one_behind(instance, problem, run):
    FORK.Process(target=stay).start()
    await_stayer()
    return last_minute(instance, problem, run)
"""
SOLVE = "solve", "a.json", "--problem", 1, "--json", "--method"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instance(example(), "a.json")
    Path("mine.py").write_text(SOURCE)
    Path("beside.py").write_text(HELPER)
    yield
    for pid in stayers():
        if not is_gone(pid):
            os.kill(pid, signal.SIGKILL)


def stayers():
    return [int(path.stem) for path in Path().glob("*.pid")]


def all_stayers_end():
    wait_until(lambda: all(map(is_gone, stayers())), seconds=30)
    return len(stayers()) == 1


def write_config(method, settings=""):
    Path("c.toml").write_text(f"instances = ['a.json']\nproblems = 1\nmethods = '{method}'\n{settings}")
    return Path("c.toml").absolute()


@pytest.mark.slow
def test_every_start_method_works_in_a_sweep_with_no_copy_of_the_files():
    settings = "parameters = { pool = 'fork spawn', executor = 'fork forkserver' }"
    (run,) = load_config(write_config("mine.py:pools", settings)).runs
    Path("mine.py").unlink()
    Path("beside.py").unlink()
    record = execution.execute(run)
    assert (record["status"], record["counters"], record["error"]) == ("feasible", {"sum": 20}, None)


def test_every_start_method_works_under_solve():
    Path("cpsat_planning.py").write_text("raise SystemExit('the wrong module')")
    settings = "--parameter", "pool=fork forkserver", "--parameter", "executor=spawn"
    out, err = start(*SOLVE, "mine:pools", *settings).communicate()
    assert (json.loads(out)["counters"], err) == ({"sum": 15}, "")


@pytest.mark.parametrize(
    ("method", "settings", "status"),
    [
        ("holds_the_gil", "time_limit = 7", "timeout"),
        ("stuck_in_pool", "memory_limit_mb = 400\nparameters.megabytes = 400", "memory"),
        ("leaves_one_behind", "", "feasible"),
    ],
)
def test_a_runs_processes_end_with_it(monkeypatch, method, settings, status):
    monkeypatch.setattr(execution, "kill_after", lambda limit: 0.7 if limit == 7 else 600)
    (run,) = load_config(write_config(f"mine.py:{method}", settings)).runs
    assert execution.execute(run)["status"] == status
    assert [is_gone(pid) for pid in stayers()] == [True]


@pytest.mark.parametrize("arguments", [(*SOLVE, "mine.py:holds_the_gil"), ("run", "c.toml")], ids=["solve", "run"])
def test_nothing_outlives_a_killed_command(arguments):
    write_config("mine.py:holds_the_gil")
    with start(*arguments) as command:
        wait_until(stayers)
        command.kill()
    assert all_stayers_end()


def test_the_command_does_not_wait_for_a_process_that_was_left_behind(command):
    code, out, _ = command(*SOLVE, "mine.py:leaves_one_behind")
    assert (code, json.loads(out)["status"]) == (0, "feasible") and all_stayers_end()


def test_ctrl_c_reaches_the_pool_too_and_keeps_the_plan():
    command = start(*SOLVE, "mine.py:stuck_in_executor", start_new_session=True)
    wait_until(stayers)
    os.killpg(command.pid, signal.SIGINT)
    result = json.loads(command.communicate()[0])
    assert (result["status"], result["interrupted"]) == ("feasible", True) and all_stayers_end()


@pytest.mark.parametrize("method", ["stuck_in_pool", "stuck_in_executor"])
def test_an_overrun_ends_the_methods_pool_and_not_the_callers(monkeypatch, method):
    monkeypatch.setattr(supervisor, "_OWN_GRACE_SECONDS", 0)
    with multiprocessing.get_context("fork").Pool(1) as callers:
        with pytest.warns(SolverWarning, match="did not return"):
            result = solve(example(), 1, f"mine.py:{method}", 0.3, on_progress=lambda _: wait_until(stayers))
        assert result.status == "feasible" and all_stayers_end() and callers.apply(abs, [-1]) == 1
