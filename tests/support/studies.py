"""Run folders whose outcomes are made up, so that a study can be analysed with no solving."""

import json
import tomllib
from decimal import Decimal
from pathlib import Path

from experiments.sweeps.cells import read_cells
from experiments.sweeps.config import parse_config
from experiments.sweeps.execution import make_record
from experiments.sweeps.labels import tell_resources_apart
from experiments.sweeps.measures import with_measures
from experiments.sweeps.settings import keys_of, settings_of
from experiments.sweeps.view import View

NO_PLAN = {"status": "unknown", "cost": None, "lower_bound": 0}


def optimal(cost):
    return {"status": "optimal", "cost": float(cost), "lower_bound": float(cost), "stopped_by": "proof"}


def unproved(cost, bound=0, stopped_by="work"):
    return {"status": "feasible", "cost": float(cost), "lower_bound": float(bound), "stopped_by": stopped_by}


def parsed(text):
    return parse_config("config", tomllib.loads(text, parse_float=Decimal), Path())


def write_study(folder, text, outcome):
    """`outcome` gets a run's settings, and gives its optimal cost or else the fields of its line."""
    experiment, folder = parsed(text), Path(folder)
    folder.mkdir(exist_ok=True)
    View().updated(experiment, []).write(folder)
    with (folder / "runs.jsonl").open("w") as file:
        for run in experiment.runs:
            found = outcome(keys_of(run.description, settings_of(run.description)))
            record = make_record(run, {"seconds": 1.0} | (found if isinstance(found, dict) else optimal(found)))
            file.write(json.dumps({"format": 1, "key": run.key, "run": run.key} | record) + "\n")
    return experiment


def study(folder, text, outcome):
    """The view and the measured cells, as `plot` reads them."""
    write_study(folder, text, outcome)
    view = View.read(folder)
    return view, tell_resources_apart(with_measures(read_cells(folder, view)))
