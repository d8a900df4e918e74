"""The command of the crosscheck and of the audit: it runs trials until enough solves are stored, and resumes."""

import json
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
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
from experiments.crosscheck.variants import has_variants
from experiments.sweeps.environment import versions

_TRIAL_SECONDS = 900  # the first may have to wait for the kernels
_TRIALS_A_REPORT = 200
_MOST_LISTED = 15


@dataclass(frozen=True)
class Check:
    """`run_trial` and `draw_case` take a seed; a case starts with its instance and its policy.

    `coverage` has, by kind, the names that the trials of a full run must between them report as `covered`.
    """

    summary: str
    run_trial: Callable[[int], dict[str, Any]]
    draw_case: Callable[[int], Sequence[Any]]
    solves: int
    out: Path
    coverage: Mapping[str, Sequence[str]]


def run_command(check: Check) -> None:
    app = Typer(add_completion=False, pretty_exceptions_enable=False)

    @app.command(cls=Command, help=f"{check.summary} Exits with 1 if there is a fault.")
    def main(
        solves: Annotated[int, Option(min=1, help="Stop once this many solves are stored.")] = check.solves,
        out: Annotated[Path, Option(help="The folder for the trials, and for any instance with a fault.")] = check.out,
        first_seed: Annotated[int, Option(min=0, help="Cases are drawn from this seed on.")] = 0,
        jobs: Annotated[int, Option(min=1, help="Trials at once.")] = 1,
        variants_only: Annotated[bool, Option("--variants-only", help="Skip the cases of the paper's model.")] = False,
    ) -> None:
        # Trials count only for the code that they tested.
        path = out / f"trials-{versions()['code']}-ortools-{versions()['ortools']}.jsonl"
        trials = run_trials(check, path, solves, first_seed, jobs, variants_only)
        terminal.print_table(_summary(trials))
        faulty = [trial for trial in trials if trial["faults"]]
        for trial in faulty:
            instance = check.draw_case(trial["seed"])[0]
            save_instance(instance.with_rules(()), file := out / f"fault-{trial['seed']}.json")
            rules = "".join(f" with the rule {rule.name}" for rule in instance.rules)
            terminal.print_lines(*(f"{file}, Problem {trial['problem']}{rules}, {fault}" for fault in trial["faults"]))
        is_covered = _report_coverage(check, trials) or solves < check.solves
        total = f"{_solves(trials):,} solves of {len(trials):,} instances"
        terminal.print_lines("", f"{total}; {len(faulty)} with a fault.")
        raise Exit(int(bool(faulty) or not is_covered))

    library.run(app)


def _report_coverage(check: Check, trials: list[dict[str, Any]]) -> bool:
    """Returns whether everything was covered."""
    counts = Counter(name for trial in trials for name in trial.get("covered", ()))
    for kind, names in check.coverage.items():
        rarest = min(names, key=counts.__getitem__)
        terminal.print_lines(
            f"Solves for each {kind}: {', '.join(f'{name} {counts[name]:,}' for name in names)}."
            if len(names) <= _MOST_LISTED
            else f"Of {len(names)}, the {kind} tested least is {rarest}, in {counts[rarest]:,} solves."
        )
    return all(counts[name] for names in check.coverage.values() for name in names)


def run_trials(
    check: Check, path: Path, solves: int, first_seed: int, jobs: int, variants_only: bool = False
) -> list[dict[str, Any]]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        file.seek(0)
        whole = file.read().rpartition(b"\n")[0]
        file.truncate(len(whole) + bool(whole))  # a last line without its end is a write that was cut off
        trials = [json.loads(line) for line in whole.splitlines()]
        done, left = {trial["seed"] for trial in trials}, solves - _solves(trials)
        seeds = (seed for seed in count(first_seed) if seed not in done and (has_variants(seed) or not variants_only))
        lock, stopping = threading.Lock(), False

        def work() -> None:
            nonlocal left
            worker = Worker()
            while left > 0 and not stopping:
                with lock:
                    seed = next(seeds)
                trial = _in_child(check, worker, seed)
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


def _in_child(check: Check, worker: Worker, seed: int) -> dict[str, Any]:
    """A solver that aborts or hangs takes only the child with it, and counts as a fault."""
    try:
        return worker.call(check.run_trial, seed, seconds=_TRIAL_SECONDS)
    except WorkerFailure as failure:
        problem = check.draw_case(seed)[1].value
        return {"seed": seed, "problem": problem, "outcomes": {"unknown": "error"}, "faults": [str(failure)]}


def _solves(trials: list[dict[str, Any]]) -> int:
    return sum(len(trial["outcomes"]) for trial in trials)


def _summary(trials: list[dict[str, Any]]) -> Table:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for trial in trials:
        for method, outcome in trial["outcomes"].items():
            counts[method][outcome] += 1
    outcomes = [outcome for outcome, _ in sum(counts.values(), Counter[str]()).most_common()]
    rows = [(method, found.total(), *(found[outcome] for outcome in outcomes)) for method, found in counts.items()]
    return Table("Solves by method and outcome", ("method", "solves", *outcomes), rows)
