"""Finds rows of prose around the orders: a template's help under the header, and a program's footer."""

import re
from collections.abc import Sequence
from typing import Any

from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import Uncalculated, as_text, cell_at, has_digit
from cpsat_planning.io.tabular.columns import Columns
from cpsat_planning.io.tabular.header_words import scale_in
from cpsat_planning.io.tabular.period_headings import looks_like_deadline
from cpsat_planning.io.tabular.sizes import looks_like_size

_MOST_NOTES = 20
_SAMPLED_IDS = 50
_WORD = re.compile(r"[^\W\d_]{3}")


def note_rows(rows: Sequence[Sequence[Any]], columns: Columns) -> dict[int, str]:
    """What each note is, by its index. A faulty order is no note: it has a size, a deadline, or an id like the rest."""
    notes = {}
    for indices, kind in ((range(len(rows)), "a note under the header"), (range(len(rows))[::-1], "a footer")):
        is_footer, near = kind == "a footer", indices[:_MOST_NOTES]
        edge = next((index for index in near if _has_values(rows[index], columns, is_footer)), None)
        if edge is None:
            continue
        ids = [as_text(cell_at(rows[index], columns.id)) for index in indices[near.index(edge) :][:_SAMPLED_IDS]]
        model = next(filter(None, ids), "")
        for index in near[: near.index(edge)]:
            if _is_example(rows[index], columns) and not is_footer:
                notes[index] = "an example"
            elif _is_prose(rows[index], columns, model, is_footer):
                notes[index] = kind
        if not is_footer and edge and columns.id is not None and not ids[0]:
            notes.pop(edge - 1, None)  # an order's own row, above lines that have no id
    return notes


def _has_values(row: Sequence[Any], columns: Columns, is_footer: bool) -> bool:
    size, deadline = cell_at(row, columns.size), cell_at(row, columns.deadline)
    if is_footer and len(filled := _filled(row)) == 2 and filled[0].endswith(":"):  # such as `Rows:` and 6
        return bool(vocabulary.MENTIONS_TOTAL.search(filled[0]))
    return (looks_like_size(size) or looks_like_deadline(deadline)) and (is_footer or not _is_example(row, columns))


def _is_example(row: Sequence[Any], columns: Columns) -> bool:
    label = [0] if as_text(row[0]).endswith(":") else []
    return any(vocabulary.EXAMPLE.match(as_text(cell_at(row, at))) for at in (*label, *columns))


def _is_prose(row: Sequence[Any], columns: Columns, model: str, is_footer: bool) -> bool:
    filled, name = _filled(row), as_text(cell_at(row, columns.id))
    size, deadline = (as_text(cell_at(row, at)) for at in (columns.size, columns.deadline))
    if scale_in(size) and not name and not is_footer:
        return True
    if not any(map(_WORD.search, filled)) or any(type(cell) is Uncalculated for cell in row):
        return False
    if any(text and (text[0] == "#" or vocabulary.PLACEHOLDER.fullmatch(text)) for text in (size, deadline)):
        return False
    if is_footer and any(map(vocabulary.MENTIONS_TOTAL.search, filled)):
        return False
    if len(filled) == 1 and len(pieces := re.split(r"[,;\t|]", filled[0])) > 1 and any(map(looks_like_size, pieces)):
        return False  # a whole row, with another separator
    if has_digit(model):
        return not name or _shape(" ".join(name.split()[: len(model.split())])) != _shape(model)
    # Where ids are words, or there are none, only a sentence or the place right under the header marks a note.
    is_sentence = any(len(text.split()) > 2 or ":" in text for text in filled) or filled[0][0] in "(#*"
    return is_sentence or (not is_footer and not 0 < len(name) < 3) or (columns.id is None and len(filled) == 1)


def _filled(row: Sequence[Any]) -> list[str]:
    return [as_text(cell) for cell in row if cell != ""]


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", text))
