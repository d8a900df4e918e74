"""File names for a bundle's instances, which every system can hold and tell apart."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

from experiments.sweeps.labels import details_among
from experiments.sweeps.store import Record

_LONGEST = 100
_DIGITS = 8
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def instance_paths(cells: Mapping[str, Record]) -> dict[str, str]:
    """By fingerprint, given a cell for each. A name says what was varied, and ends in the fingerprint if need be."""
    details, stems = details_among(list(cells.values())), {}
    for fingerprint, cell in cells.items():
        settings = (key.replace("×", "=x") + value for key, value in details(cell).items())
        stems[fingerprint] = _plain("_".join([cell["instance"], *settings]))
    taken = Counter(stem.lower() for stem in stems.values())
    for fingerprint, stem in stems.items():
        if taken[stem.lower()] > 1 or len(stem) > _LONGEST:
            stems[fingerprint] = f"{stem[:_LONGEST]}_{fingerprint[:_DIGITS]}"
    if len({stem.lower() for stem in stems.values()}) < len(stems):
        stems = {fingerprint: f"{stem}_{fingerprint}" for fingerprint, stem in stems.items()}
    return {fingerprint: f"instances/{stem}.json" for fingerprint, stem in stems.items()}


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^\w.+=-]+", "-", letters).strip("_.+=-")
    return f"instance-{stem}".rstrip("-") if not stem or _WINDOWS_DEVICES.match(stem) else stem
