"""Loads each group of numba kernels, once a child process has compiled it into a cache folder.

Compiling cannot be interrupted, so it happens in the process that answers to a time limit only where no folder at all
can be written.
"""

import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from cpsat_planning.errors import SolverError
from cpsat_planning.solvers.jit import compiler
from cpsat_planning.solvers.jit.folders import folders
from cpsat_planning.solvers.jit.manifests import Manifest
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.workers.launching import python_command, start_detached
from cpsat_planning.workers.process_trees import INDEPENDENT

GROUPS = {
    "tables": (".paper.algorithm1_kernel", ".exact.recursion_kernel"),
    "annealing": (".auto.annealing.annealing_kernel", ".auto.annealing.sequence_kernel"),
    "prices": (".auto.relaxed_dp.bundle_kernel", ".auto.relaxed_dp.hiring_kernel"),
    "paths": (".auto.relaxed_dp.narrowing_kernel", ".auto.relaxed_dp.paths_kernel"),
    "labels": (".auto.beam.filling_kernel", ".auto.beam.segments_kernel"),
}
_TRIES_A_FOLDER = 2  # the first may have met someone clearing the cache
_COMPILING = "This first run is compiling kernels, for up to a minute. Later runs find better plans sooner."
_NOWHERE = (
    "No folder can hold compiled kernels, so each run does without them or spends a minute compiling them. "
    "Set CPSAT_PLANNING_CACHE to a folder that you may write to."
)

_lock = threading.RLock()
_imported: set[str] = set()
_compilers: dict[tuple[Path, str], "subprocess.Popen[bytes]"] = {}
_fruitless: Counter[tuple[Path, str]] = Counter()


def is_compiled(group: str) -> bool:
    """Whether the group's kernels can be imported with no compiling. If not, the folder in use has room for them."""
    if group in _imported:
        return True
    with _lock:
        while folder := folders().current:
            if Manifest.read(folder, group).holds(folder):
                return True
            if folders().has_room():
                break
            folders().move_on()
    return False


def load(group: str, wait: bool = True, cancelled: Callable[[], bool] = lambda: False) -> bool:
    """Whether the group's kernels are now imported. If need be, compiling starts, and outlives this process."""
    while not is_compiled(group):
        with _lock:
            if folder := folders().current:
                _keep_compiling(folder, group)
        if not wait or cancelled():
            return False
        if folder is None:
            break  # importing compiles them
        time.sleep(0.05)
    compiler.import_kernels(GROUPS[group])
    _imported.add(group)
    return True


def start(groups: Iterable[str]) -> list[str]:
    """Starts to compile, side by side, those of these groups that need it. Returns them."""
    return [group for group in groups if not is_compiled(group) and not load(group, wait=False)]


def load_for(search: Search, group: str, wait: bool = True) -> bool:
    if not is_compiled(group):
        search.note(_COMPILING if folders().current else _NOWHERE)
    return load(group, wait, cancelled=lambda: search.done)


def _keep_compiling(folder: Path, group: str) -> None:
    job, log = (folder, group), folder / f"{group}.log"
    if job in _compilers:
        code = _compilers[job].poll()
        if code is None or Manifest.read(folder, group).holds(folder):
            return
        del _compilers[job]
        if code not in (0, compiler.CANNOT_STORE):
            raise SolverError(f"the kernels did not compile; see {log}")
        _fruitless[job] += 1
        folders().doubt_room()
    if _fruitless[job] >= _TRIES_A_FOLDER or not folders().has_room():
        folders().move_on()
        return
    call = f"from {compiler.__name__} import compile_group; compile_group{(str(folder), group, GROUPS[group])!r}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with log.open("wb") as output:
            _compilers[job] = start_detached(python_command(call + INDEPENDENT), stdout=output, stderr=output)
    except OSError:
        folders().move_on()
