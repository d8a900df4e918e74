"""A row for each cell of a design. Cells that draw the same instance share a run, which has only one line."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from cpsat_planning.errors import InputWarning
from cpsat_planning.io.files import PathLike
from experiments.sweeps.identities import content_id
from experiments.sweeps.namesakes import tell_namesakes_apart
from experiments.sweeps.store import Record, read_records
from experiments.sweeps.view import FILE_NAME, View


def read_cells(folder: PathLike, view: View) -> list[Record]:
    runs = view.of(read_records(folder))
    if _may_lack_cells(runs, view, folder):
        warnings.warn(
            f"{folder} may lack the rows of cells that drew the same instance as another. "
            "`run` with the folder's config adds them, and repeats no finished run.",
            InputWarning,
            3,
        )
    return cells_of(runs, view, folder)


def cells_of(runs: Sequence[Record], view: View, folder: PathLike) -> list[Record]:
    """Each has its own `parameters`, and an `instance` name that no other file has.

    `reused` marks the cells of a run after its first. `superseded` marks those on a file that has changed since.
    """
    current = defaultdict(set)
    for by_name in view.fingerprints.values():
        for name, fingerprints in by_name.items():
            current[name].update(fingerprints)
    listed: dict[tuple[str, str], set[str]] = defaultdict(set)
    for run in runs:
        listed[run["instance"], run["fingerprint"]].update(view.names.get(run["run"], ()))
    cells = []
    for run in runs:
        name, fingerprint = run["instance"], run["fingerprint"]
        is_superseded = run["source"] == "file" and name in current and content_id(run) not in current[name]
        # A config that lists only one of the namesakes gives it no name, but another config may have.
        names = view.names.get(run["run"]) or sorted(listed[name, fingerprint])[:1] or [name]
        own = [{"instance": each} for each in names] + [{"parameters": twin} for twin in _twins(run, view)]
        cells += [run | cell | {"reused": place > 0, "superseded": is_superseded} for place, cell in enumerate(own)]
    return tell_namesakes_apart(cells, folder)


def runs_of(cells: Iterable[Record]) -> list[Record]:
    """Each run once, for whatever counts work: it was done, and timed, once."""
    return [cell for cell in cells if not cell.get("reused")]


def _twins(run: Record, view: View) -> list[Record]:
    own, twins = run["parameters"], []
    for stored in view.twins.get(run["run"], ()):
        # The view may hold 1.0 as 1, and cells are compared as JSON.
        twin = {name: float(value) if _is_float(own.get(name), value) else value for name, value in stored.items()}
        if twin != own and twin not in twins:
            twins.append(twin)
    return twins


def _is_float(own: object, value: object) -> bool:
    return isinstance(own, float) and isinstance(value, int)


def _may_lack_cells(runs: Sequence[Record], view: View, folder: PathLike) -> bool:
    """Only a config knows its cells, but their loss can leave a sign.

    In a view, that is a run listed as its own twin, in place of the cell that a longer config added. With no view,
    it is a hole in the grid of the generator's parameters.
    """
    if (Path(folder) / FILE_NAME).exists():
        return any(run["parameters"] in view.twins.get(run["run"], ()) for run in runs)
    grids: dict[str, dict[int, set[tuple[object, ...]]]] = defaultdict(lambda: defaultdict(set))
    for run in runs:
        if run["source"] == "generator":
            grids[run["group"]][run["seed"]].add(tuple(run["parameters"].values()))
    for by_seed in grids.values():
        axes = zip(*set().union(*by_seed.values()), strict=False)
        if min(map(len, by_seed.values())) < math.prod(len(set(axis)) for axis in axes):
            return True
    return False
