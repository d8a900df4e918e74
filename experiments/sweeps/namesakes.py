"""Tells apart stored instances of one name by their content, where no config says which file each came from."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from cpsat_planning.errors import InputError
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.files import PathLike
from experiments.sweeps.identities import content_id
from experiments.sweeps.labels import variation_of
from experiments.sweeps.store import Record, instance_path

MARK = " #"
_DIGITS = 8


def tell_namesakes_apart(cells: Sequence[Record], folder: PathLike) -> list[Record]:
    """Adds the start of a fingerprint to their names. A file's current version keeps its name, if it alone has it."""
    by_name = defaultdict(list)
    for cell in cells:
        if cell["source"] == "file":
            by_name[cell["instance"]].append(cell)
    renamed: dict[int, str] = {}
    for name, same in by_name.items():
        if _are_several_files(same):
            is_shared = _are_several_files([cell for cell in same if not cell["superseded"]])
            marked = [cell for cell in same if is_shared or cell["superseded"]]
            first = _first_of_each_file(marked, folder)
            renamed |= {id(cell): f"{name}{MARK}{first[cell['fingerprint']][:_DIGITS]}" for cell in marked}
    return [cell | {"instance": renamed[id(cell)]} if id(cell) in renamed else cell for cell in cells]


def _are_several_files(cells: Sequence[Record]) -> bool:
    """One file gives one instance under each variation."""
    return len({(variation_of(cell), content_id(cell)) for cell in cells}) > len(set(map(variation_of, cells)))


def _first_of_each_file(cells: Sequence[Record], folder: PathLike) -> dict[str, str]:
    """For each fingerprint, the least one among the variations of its file.

    Variations of one file agree in all that was not varied. If two files do so too, each instance stands alone.
    """
    varied = {key for cell in cells for key in (*cell.get("vary", ()), *cell.get("scale", ()))}
    unvaried = {}
    for fingerprint, content in _contents(cells, folder).items():
        for key in varied:
            content = _without(content, key.split(".")[:2])
        unvaried[fingerprint] = json.dumps(content, sort_keys=True, default=str)
    instances = {(variation_of(cell), cell["fingerprint"]) for cell in cells}
    if len({(variation, unvaried[fingerprint]) for variation, fingerprint in instances}) < len(instances):
        return {fingerprint: fingerprint for fingerprint in unvaried}
    least: dict[str, str] = {}
    return {fingerprint: least.setdefault(unvaried[fingerprint], fingerprint) for fingerprint in sorted(unvaried)}


def _contents(cells: Sequence[Record], folder: PathLike) -> dict[str, Any]:
    """The stored instances. If the folder lacks one, the sizes in the lines stand in for them all."""
    sizes = {cell["fingerprint"]: cell["size"] for cell in cells}
    try:
        return {fingerprint: read_document(instance_path(folder, fingerprint)) for fingerprint in sizes}
    except InputError:
        return {
            fingerprint: {
                "periods": size["periods"],
                "vehicle_capacity": size["vehicle_capacity"],
                "orders": {"count": size["orders"], "size": size["demand"]},
                "type2_availability": size["type2_total"],
            }
            for fingerprint, size in sizes.items()
        }


def _without(node: Any, path: Sequence[str]) -> Any:
    if isinstance(node, list):
        return [_without(entry, path) for entry in node]
    if not isinstance(node, Mapping) or path[0] not in node:
        return node
    if path[1:]:
        return {**node, path[0]: _without(node[path[0]], path[1:])}
    return {key: value for key, value in node.items() if key != path[0]}  # an optional key may be absent anyway
