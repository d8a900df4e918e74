import json
from pathlib import Path

from experiments.sweeps.execution import make_record
from experiments.sweeps.solving import solve

QUICK = 'problems = [1, 2]\nmethods = ["cpsat", "dp"]\n[generate]\norders = [2, 3]\nperiods = 3\n'
# The heuristic cannot prove these, so each run lasts as long as its limit.
SLOW = f'problems = 4\nmethods = "heuristic"\ntime_limit = 0.3\nseeds = {[*range(8)]}\ngenerate.cost_shape = "concave"'


def lines(folder):
    path = Path(folder) / "runs.jsonl"
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def rewrite(folder, change):
    records = lines(folder)
    change(records)
    (Path(folder) / "runs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


def run_in_process(runs, jobs):
    """In place of `run_locally`, whose children take seconds to start. Each run logs its key."""
    yield from ((run, make_record(run, solve(run) | {"log": f"log of {run.key}"})) for run in runs)
