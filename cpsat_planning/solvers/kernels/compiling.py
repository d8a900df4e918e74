"""Compiles each group of numba kernels once, in a child process, into the user's cache folder.

Compiling cannot be interrupted, so it never happens in the process that answers to a time limit.
"""

import contextlib
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from cpsat_planning.errors import SolverError
from cpsat_planning.solvers.search import Search
from cpsat_planning.workers import python_command

GROUPS = {
    "tables": ("paper.algorithm1_kernel", "staged.recursion_kernel"),
    "search": ("auto.plans.annealing_kernel", "auto.bounds.narrowing_kernel", "auto.labels.labels_kernel"),
}
_HERE = Path(__file__).resolve().parents[1]
_compilers: dict[str, "subprocess.Popen[bytes]"] = {}


@cache
def cache_folder() -> Path:
    """Named after all that the machine code depends on: numba does not notice a change in a called file."""
    from llvmlite import binding

    parts = [str(_HERE), sys.version, platform.machine(), binding.get_host_cpu_name(), metadata.version("numba")]
    parts += [path.read_text(encoding="utf-8") for path in sorted(_HERE.rglob("*kernel.py"))]
    name = hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]
    chosen = os.environ.get("CPSAT_PLANNING_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or user_cache_path("cpsat-planning")) / name
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        os.environ["CPSAT_PLANNING_CACHE"] = tempfile.mkdtemp(prefix="cpsat-planning-")  # child processes follow
        folder = Path(os.environ["CPSAT_PLANNING_CACHE"]) / name
        folder.mkdir()
    return folder


def is_compiled(group: str) -> bool:
    return (cache_folder() / f"{group}.done").exists()


def load(group: str, wait: bool = True, cancelled: Callable[[], bool] = lambda: False) -> bool:
    """Whether the group's kernels are now imported. If need be, compiling starts, and outlives this process."""
    while not is_compiled(group):
        if group not in _compilers:
            with (cache_folder() / f"{group}.log").open("wb") as log:
                command = python_command(f"from {__name__} import compile_group; compile_group({group!r})")
                _compilers[group] = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
                )
        if _compilers[group].poll() is not None and not is_compiled(group):
            del _compilers[group]
            raise SolverError(f"the kernels did not compile; see {cache_folder() / f'{group}.log'}")
        if not wait or cancelled():
            return False
        time.sleep(0.05)
    _import(group)
    return True


def load_for(search: Search, group: str, wait: bool = True) -> bool:
    if not is_compiled(group):
        search.note("This first run is compiling kernels, for up to a minute. Later runs find better plans sooner.")
    return load(group, wait, cancelled=lambda: search.done)


def compile_group(group: str) -> None:
    with FileLock(cache_folder() / f"{group}.lock"):
        if not is_compiled(group):
            _import(group)
            (cache_folder() / f"{group}.done").touch()


def _import(group: str) -> None:
    for module in GROUPS[group]:
        import_module(f"cpsat_planning.solvers.{module}")
