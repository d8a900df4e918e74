"""Stored runs, for Python. Nothing here runs a config's code."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.instances import build_instance
from cpsat_planning.io.results import parse_result
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.problem.result import Result, Status, is_own_bound
from experiments.sweeps.cells import read_cells
from experiments.sweeps.consistency import mark_false_claims
from experiments.sweeps.labels import method_label
from experiments.sweeps.measures import with_measures
from experiments.sweeps.store import Record, instance_path, read_records, result_path
from experiments.sweeps.view import View

if TYPE_CHECKING:
    from pandas import DataFrame


def load_runs(folder: PathLike) -> "DataFrame":
    """A row for each cell of the design, from its run's last attempt. Nested fields become dotted columns."""
    from pandas import json_normalize

    cells = with_measures(read_cells(folder, View.read(folder)))
    has_repeats = any("repeat" in cell for cell in cells)

    def row(cell: Record) -> Record:
        first_repeat = {"repeat": 1, "method_seed": cell["seed"]} if has_repeats and "repeat" not in cell else {}
        return cell | first_repeat | {"label": method_label(cell)}

    return json_normalize(list(map(row, cells)))


def load_result(folder: PathLike, key: str) -> Result:
    """A run's result, with its instance and its plan, which is checked again."""
    record = _find(folder, key)
    if "result_stored" not in record:
        raise InputError(f"run {key}: no plan was stored, because an earlier release ran it; run it into a new folder")
    if not record["result_stored"]:
        raise InputError(f"run {key}: no plan was stored, because its status is {record['status']}: {record['error']}")
    source, path = instance_path(folder, record["fingerprint"]), result_path(folder, record["key"])
    with located(source):
        document = read_document(source)
    with located(path):
        stored = read_document(path)
    instance = build_instance(document | {"name": stored.get("name", "")}, source, None, Reading())
    with located(path):
        result = parse_result(stored, instance)
    return _without_false_claim(result, folder, record) if is_own_bound(result.bound_source) else result


def _without_false_claim(result: Result, folder: PathLike, record: Record) -> Result:
    """An own method's bound may have been refuted since, by another run's plan."""
    judged = mark_false_claims(read_records(folder, containing=record["fingerprint"]))
    if refuted := next((run for run in judged if run["key"] == record["key"] and run["status"] == "wrong"), None):
        notes = (*result.notes, f"Its bound is left out: {refuted['error']}.")
        trace = tuple(point._replace(lower_bound=0) for point in result.trace)
        status = Status.FEASIBLE if result.plan else Status.UNKNOWN
        return replace(result, status=status, lower_bound=0, bound_source="trivial", notes=notes, trace=trace)
    return result


def _find(folder: PathLike, key: str) -> Record:
    found = [record for record in read_records(folder, containing=str(key)) if key in (record["key"], record["run"])]
    if not found or not re.fullmatch(r"[\w-]+", f"{found[-1]['key']}{found[-1]['fingerprint']}"):
        raise InputError(f"{folder}: no run has the key {quote(key)}; take one from the column `key` of load_runs")
    return found[-1]
