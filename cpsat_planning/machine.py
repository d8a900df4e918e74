"""The cores and memory that this process may use: the host's, less what affinity and control groups forbid.

Containers and batch systems set their limits through control groups (cgroups), of version 1 or 2. A group's limit also
binds the groups inside it. `root` stands for `/` throughout.
"""

import math
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")


def available_cores(root: Path = _ROOT) -> int:
    """A quota is rounded down, since threads that outrun it are all paused, and timings with them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min([cores, *map(_core_quota, _groups(root, "cpu"))])))


def memory_limit(root: Path = _ROOT) -> int | None:
    """The bytes that control groups allow, if that is less than the host has."""
    return min((limit for _, limit in _memory_limits(root)), default=None)


def total_memory(root: Path = _ROOT) -> int:
    return memory_limit(root) or psutil.virtual_memory().total


def available_memory(root: Path = _ROOT) -> int:
    """The bytes that can still be taken. An outer group's other members use up its limit too."""
    spare = (limit - _memory_used(group) for group, limit in _memory_limits(root))
    return max(0, min([psutil.virtual_memory().available, *spare]))


def _core_quota(group: Path) -> float:
    words = _read(group / "cpu.max").split() or [_read(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
    quota, period = _number(words[0]), _number(words[-1])
    return quota / period if quota and period and len(words) == 2 else math.inf


def _memory_limits(root: Path) -> Iterator[tuple[Path, int]]:
    host = psutil.virtual_memory().total
    for group in _groups(root, "memory"):
        limits = [_number(_read(group / f"memory.{name}")) for name in ("max", "high", "limit_in_bytes")]
        if limits[-1] is not None:  # version 1 also tells the limit of outer groups that a container cannot see
            limits.append(_memory_statistics(group).get("hierarchical_memory_limit"))
        if (least := min(filter(None, limits), default=host)) < host:
            yield group, least


def _memory_used(group: Path) -> int:
    """Without cached files, which the system drops when the memory is needed."""
    charged = _number(_read(group / "memory.current") or _read(group / "memory.usage_in_bytes")) or 0
    statistics = _memory_statistics(group)
    cached = sum(statistics.get(f"total_{kind}", statistics.get(kind, 0)) for kind in ("active_file", "inactive_file"))
    return max(0, charged - cached)


def _memory_statistics(group: Path) -> dict[str, int]:
    return {name: int(value) for name, value in re.findall(r"(?m)^(\w+) (\d+)$", _read(group / "memory.stat"))}


@cache
def _groups(root: Path, controller: str) -> list[Path]:
    """The folders of this process's group and of those around it, as far out as is mounted."""
    memberships = re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _read(root / "proc/self/cgroup"))
    path_by_controller = {name: PurePosixPath(path) for names, path in memberships for name in names.split(",")}
    groups = []
    for top, mount, controllers in _mounts(root):
        for name in {controller, ""} & controllers & path_by_controller.keys():
            path = path_by_controller[name]
            inner = path.relative_to(top) if path.is_relative_to(top) else PurePosixPath()
            if ".." in inner.parts or not os.path.isdir(mount / inner):  # noqa: PTH112 (Path's raises if forbidden)
                inner = PurePosixPath()  # a container sees the host's name for the group that is its mount
            groups += [mount / each for each in (inner, *inner.parents)]
    return groups


def _mounts(root: Path) -> Iterator[tuple[str, Path, set[str]]]:
    """For each mount: the group at its top, its folder, and its controllers. Version 2 has one, with no name."""
    pattern = r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for top, mount, kind, options in re.findall(pattern, _read(root / "proc/self/mountinfo")):
        controllers = {""} if kind == "cgroup2" else set(options.split(","))
        yield _unescape(top), root / _unescape(mount).lstrip("/"), controllers


def _unescape(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes()).strip()
    except OSError:
        return ""


def _number(text: str) -> int | None:
    """None for `max` and -1, which mean no limit."""
    return int(text) if text.isdecimal() else None
