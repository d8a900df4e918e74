"""Finds the header, which may lie below a title and may take two rows."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from cpsat_planning.io.tabular.cells import SEARCHED_ROWS, as_text
from cpsat_planning.io.tabular.vocabulary import meaning, simplify

# A table can do without ids, so they count for less.
_WEIGHTS = {"id": 1, "size": 2, "deadline": 2}
USABLE = _WEIGHTS["size"] + _WEIGHTS["deadline"]


class Header(NamedTuple):
    """It takes the rows from index `first` to `last`. From a score of `USABLE`, it has a size and a deadline."""

    names: list[str]
    first: int
    last: int
    score: int


def named_positions(names: Sequence[str], wanted: str) -> list[int]:
    exact = [index for index, name in enumerate(names) if name == wanted]
    return exact or [index for index, name in enumerate(names) if simplify(name) == simplify(wanted)]


def find_header(rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> Header:
    """The first with the best score. If no header is known, it is the row with the most text."""
    texts = [list(map(as_text, row)) for row in rows[:SEARCHED_ROWS]]
    best = Header([], 0, 0, -1)
    for index, names in enumerate(texts):
        header = Header(names, index, index, _score(names, named))
        if header.score > best.score or (header.score == best.score == 0 and _words(names) > _words(best.names)):
            best = header
        if joined := _joined(texts[index - 1] if index else [], names):
            score = _score(joined, named)
            if score > best.score or (score == best.score and best.last >= index - 1):
                best = Header(joined, index - 1, index, score)
        if best.score == sum(_WEIGHTS.values()) and index > best.first:
            break
    return best


def _score(names: Sequence[str], named: Mapping[str, str]) -> int:
    fields = {found.field for name in names if (found := meaning(name))} - named.keys()
    fields |= {key for key, wanted in named.items() if wanted and named_positions(names, wanted)}
    return sum(_WEIGHTS.get(key, 0) for key in fields)


def _words(names: Sequence[str]) -> int:
    return len({name for name in names if name[:1].isalpha()})


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """Two rows as one header, if together they make a known name, such as `Open` above `Qty`."""
    if _words(upper) < 2 or any(name[:1].isdigit() for name in lower):
        return None
    names, group, is_known = [], "", False
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group  # a name that spans columns stands in the first of them
        if not (group and any(map(str.isalpha, below))) or below == group:
            names.append(below or above)
        elif meaning(both := f"{group} {below}"):
            names.append(both)
            is_known = True
        else:
            names.append(below if meaning(below) or not above else both)
    return names if is_known else None
