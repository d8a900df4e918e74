"""The code, libraries and hardware that a run's figures depend on."""

import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import cpsat_planning
from cpsat_planning.machine import available_cores, total_memory
from experiments.sweeps.runs import digest


@cache
def versions() -> dict[str, str]:
    """`code` is a hash of the problem and solver sources, which a version number would not follow."""
    root = Path(cpsat_planning.__file__).parent
    sources = sorted(path for part in ("problem", "solvers") for path in (root / part).rglob("*.py"))
    return {
        "code": digest("".join(path.read_text(encoding="utf-8") for path in sources)),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("cpsat-planning", "ortools", "numba", "numpy")},
    }


@cache
def hardware() -> dict[str, Any]:
    processor, details = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    gigabytes = total_memory() / 1e9
    return {
        "processor": next(
            (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), processor
        ),
        "cores": available_cores(),
        "memory_gb": round(gigabytes, 1) if gigabytes < 1 else round(gigabytes),
        "system": platform.system(),
    }
