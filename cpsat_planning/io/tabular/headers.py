"""Finds the header, which may lie below a title and may take two rows."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from cpsat_planning.io.tabular.cells import SEARCHED_ROWS, as_text, cell_at, has_digit
from cpsat_planning.io.tabular.header_words import date_part, guess
from cpsat_planning.io.tabular.period_headings import Heading, headings_in
from cpsat_planning.io.tabular.vocabulary import meaning, simplify

# A table can do without ids, so they count for little. Two known headers outweigh any row that needs a guess.
_WEIGHTS = {"id": 1, "size": 10, "deadline": 10}
_GUESSED = 8
_CERTAIN = _WEIGHTS["size"] + _WEIGHTS["deadline"]
USABLE = 2 * _GUESSED
NEARLY_USABLE = _WEIGHTS["id"] + _WEIGHTS["size"]


class Header(NamedTuple):
    """It takes the rows from index `first` to `last`. From a score of `USABLE`, it has a size and a deadline."""

    names: list[str]
    first: int
    last: int
    score: int
    headings: tuple[tuple[int, Heading], ...] = ()
    """With their positions, if the table has a column for each period. Its other columns then hold no orders."""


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
    return best if {"size", "deadline"} & named.keys() else _wide_header(texts, best) or best


def _wide_header(texts: Sequence[list[str]], best: Header) -> Header | None:
    """A usable header rules out one below it, unless it is a pivot table's caption: `Sum of Qty`, `Due date`."""
    for index, names in enumerate(texts[: best.last + 3] if best.score >= USABLE else texts):
        if best.score >= _CERTAIN and (index <= best.last or _filled(names) <= _filled(best.names)):
            continue
        if not (headings := headings_in(names, texts[index + 1 :])):
            continue
        is_bare = all(heading.kind == "number" for heading in headings.values())
        is_headed = any(_words([cell_at(row, at) for at in list(headings)[-2:]]) == 2 for row in texts[:index])
        if is_headed and (is_bare or best.score >= _WEIGHTS["size"]):
            return None  # these are cells of an order, under a header
        has_label = not names[0] or any((len(name) > 2 or date_part(name)) and not has_digit(name) for name in names)
        if is_bare and not has_label:
            continue
        last = index
        while _continues_headings(texts, last + 1, headings):
            last += 1
            below = headings_in(texts[last], texts[last + 1 :])
            labels = [lower or upper for upper, lower in zip_longest(names, texts[last], fillvalue="")]
            if any(heading.kind == "day" for heading in below.values()) or is_bare:
                names, headings, index = labels, below, last
            else:
                names = [cell_at(names, at) if at in headings else label for at, label in enumerate(labels)]
        return Header(names, index, last, max(USABLE + 1, min(best.score, _CERTAIN - 1)), tuple(headings.items()))
    return None


def _continues_headings(texts: Sequence[list[str]], index: int, above: Mapping[int, Heading]) -> bool:
    """Weeks may be headed twice, by their numbers and by their dates."""
    if index >= len(texts) or not (below := headings_in(texts[index], texts[index + 1 :])):
        return False
    labels = [name for at, name in enumerate(texts[index]) if name and at < min(above)]
    kinds = {heading.kind for heading in below.values()}
    if kinds == {"number"}:
        return bool(labels) and all(map(date_part, labels))
    return below.keys() >= above.keys() and kinds <= {"day", "week", "month", "month of year"}


def _score(names: Sequence[str], named: Mapping[str, str]) -> int:
    fields = {found.field for name in names if (found := meaning(name))} - named.keys()
    fields |= {key for key, wanted in named.items() if wanted and named_positions(names, wanted)}
    guessed = {guess(name) for name in names} - {None, *fields, *named} if {"size", "deadline"} - fields else ()
    return sum(_WEIGHTS.get(key, 0) for key in fields) + _GUESSED * len(guessed)


def _filled(names: Sequence[str]) -> int:
    return sum(map(bool, names))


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
