"""Runs what a folder does not hold yet."""

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from cpsat_planning.cli import terminal
from cpsat_planning.machine import available_cores, memory_limit
from experiments.sweeps.cells import cells_of, runs_of
from experiments.sweeps.config import Experiment
from experiments.sweeps.consistency import contradictions
from experiments.sweeps.environment import versions
from experiments.sweeps.executors import run_locally, run_on_cluster
from experiments.sweeps.runs import Run
from experiments.sweeps.shards import WHOLE, Shard, note_shard
from experiments.sweeps.store import Record, finished_runs, open_store
from experiments.sweeps.view import View


@dataclass(frozen=True)
class Outcome:
    """`records` are this experiment's, `new` of them from this call and `outdated` from other code or solvers."""

    records: list[Record]
    new: int
    outdated: int
    contradictions: list[str]

    @property
    def statuses(self) -> dict[str, int]:
        return dict(Counter(record["status"] for record in self.records))


def default_jobs(experiment: Experiment) -> int:
    runs = experiment.runs
    return jobs_that_fit(max(run.options.workers for run in runs), max(run.memory_limit_mb for run in runs))


def jobs_that_fit(threads: int, memory_limit_mb: float) -> int:
    """Under a control group's memory limit, runs that each keep to their own must not be killed for their sum."""
    jobs = available_cores() // threads
    if limit := memory_limit():
        jobs = min(jobs, int(limit / 1e6 / memory_limit_mb))
    return max(1, jobs)


def runs_left(runs: Sequence[Run], stored: Sequence[Record]) -> list[Run]:
    finished = finished_runs(stored)
    return [run for run in runs if run.key not in finished]


def run_experiment(
    experiment: Experiment, folder: Path, jobs: int | None = None, scheduler: str | None = None, shard: Shard = WHOLE
) -> Outcome:
    """A shard's folder gets the view of the whole experiment, so the views of all shards agree."""
    runs = shard.runs_of(experiment)
    with open_store(folder, lambda: terminal.tell(f"Another sweep is writing to {folder}; waiting for it.")) as store:
        view = View.read_unless_damaged(folder).updated(experiment, store.records)
        view.write(folder)
        note_shard(folder, experiment, shard)
        left = runs_left(runs, store.records)
        results = run_on_cluster(left, scheduler) if scheduler else run_locally(left, jobs or default_jobs(experiment))
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        bar = Progress(
            *columns, console=terminal.console(stderr=True), refresh_per_second=1, disable=not sys.stderr.isatty()
        )
        with bar, closing(results):
            total = len(runs)
            task = bar.add_task(experiment.name, total=total, completed=total - len(left))
            for done, (run, record) in enumerate(results, start=total - len(left) + 1):
                store.add(run, record)
                bar.advance(task)
                if bar.disable and 10 * done // total > 10 * (done - 1) // total:
                    terminal.tell(f"{experiment.name}: {done} of {total} runs done")
        stored, keys = runs_of(cells_of(view.of(store.records), view, folder)), {run.key for run in runs}
    records = [record for record in stored if record["run"] in keys]
    outdated = sum(record["versions"] != versions() for record in records)
    if outdated:
        terminal.tell(
            f"Warning: {folder} has runs from other code or solver versions: {outdated}. A new --out redoes them."
        )
    return Outcome(records, len(left), outdated, list(contradictions(stored)))
