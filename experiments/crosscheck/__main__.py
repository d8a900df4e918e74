"""Runs trials until enough solves are stored, and sums them up. The same command resumes."""

import json
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option, Typer

from cpsat_planning.cli import app as library
from cpsat_planning.cli import terminal
from cpsat_planning.cli.helping import Command
from cpsat_planning.io.instances import save_instance
from cpsat_planning.problem.tables import Table
from cpsat_planning.workers import Worker, WorkerFailure
from experiments.crosscheck.cases import draw_case
from experiments.crosscheck.trial import run_trial
from experiments.sweeps.environment import versions

_TRIAL_SECONDS = 900  # the first may have to wait for the kernels
_TRIALS_A_REPORT = 200
app = Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command(cls=Command)
def crosscheck(
    solves: Annotated[int, Option(min=1, help="Stop once this many solves are stored.")] = 100_000,
    out: Annotated[Path, Option(help="The folder for the trials, and for any instance with a fault.")] = Path(
        "runs/crosscheck"
    ),
    first_seed: Annotated[int, Option(min=0, help="Cases are drawn from this seed on.")] = 0,
    jobs: Annotated[int, Option(min=1, help="Trials at once.")] = 1,
) -> None:
    """Check every method against exact enumeration. Exits with 1 if there is a fault."""
    # Trials count only for the code that they tested.
    path = out / f"trials-{versions()['code']}-ortools-{versions()['ortools']}.jsonl"
    trials = run_trials(path, solves, first_seed, jobs)
    terminal.print_table(_summary(trials))
    faulty = [trial for trial in trials if trial["faults"]]
    for trial in faulty:
        save_instance(draw_case(trial["seed"])[0], file := out / f"fault-{trial['seed']}.json")
        terminal.print_lines(*(f"{file}, Problem {trial['problem']}, {fault}" for fault in trial["faults"]))
    terminal.print_lines("", f"{_solves(trials):,} solves of {len(trials):,} instances; {len(faulty)} with a fault.")
    raise Exit(int(bool(faulty)))


def run_trials(path: Path, solves: int, first_seed: int, jobs: int) -> list[dict[str, Any]]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        file.seek(0)
        whole = file.read().rpartition(b"\n")[0]
        file.truncate(len(whole) + bool(whole))  # a last line without its end is a write that was cut off
        trials = [json.loads(line) for line in whole.splitlines()]
        done, left = {trial["seed"] for trial in trials}, solves - _solves(trials)
        seeds, lock, stopping = (seed for seed in count(first_seed) if seed not in done), threading.Lock(), False

        def work() -> None:
            nonlocal left
            worker = Worker()
            while left > 0 and not stopping:
                with lock:
                    seed = next(seeds)
                trial = _in_child(worker, seed)
                with lock:
                    file.write(json.dumps(trial).encode() + b"\n")
                    file.flush()
                    trials.append(trial)
                    left -= len(trial["outcomes"])
                    if len(trials) % _TRIALS_A_REPORT == 0:
                        terminal.tell(f"{solves - left:,} of {solves:,} solves")
            worker.close()

        with ThreadPoolExecutor(jobs) as pool:
            try:
                for job in [pool.submit(work) for _ in range(jobs)]:
                    job.result()
            finally:
                stopping = True
    return trials


def _in_child(worker: Worker, seed: int) -> dict[str, Any]:
    """A solver that aborts or hangs takes only the child with it, and counts as a fault."""
    try:
        return worker.call(run_trial, seed, seconds=_TRIAL_SECONDS)
    except WorkerFailure as failure:
        problem = draw_case(seed)[1].value
        return {"seed": seed, "problem": problem, "outcomes": {"unknown": "error"}, "faults": [str(failure)]}


def _solves(trials: list[dict[str, Any]]) -> int:
    return sum(len(trial["outcomes"]) for trial in trials)


def _summary(trials: list[dict[str, Any]]) -> Table:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for trial in trials:
        for method, outcome in trial["outcomes"].items():
            counts[method][outcome] += 1
    outcomes = ("optimal", "feasible", "infeasible", "unknown", "solver failed", "error")
    rows = [(method, found.total(), *(found[outcome] for outcome in outcomes)) for method, found in counts.items()]
    return Table("Solves by method and outcome", ("method", "solves", *outcomes), rows)


if __name__ == "__main__":
    library.run(app)
