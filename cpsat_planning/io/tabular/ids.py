"""Ids that do not tell orders apart: placeholders, numbers that a spreadsheet has rounded, and customers' own."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.remarks import first_of, rows_named, warn
from cpsat_planning.io.tabular.settings import setting
from cpsat_planning.io.tabular.vocabulary import fold

_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE]\+(\d\d)")
_LONG_NUMBER = re.compile(r"[1-9]\d{11,29}")
_SAMPLED = 100
_SHOWN_DIGITS, _STORED_DIGITS = 6, 15
"""What Excel keeps of a long number in a CSV file, and in a workbook."""


def separate_unnamed(lines: Sequence[Line], at: int, header: str, has_repeats: bool) -> None:
    """Lines that share such an id need not be one order, so each is named by its row instead."""
    counts = Counter(
        line.cells[at] for line in (lines if has_repeats else lines[:_SAMPLED]) if not line.is_continuation
    )
    suspects = [*islice(counts, _SAMPLED), *(cell for cell, count in counts.items() if count > 1)]
    rounded = set(filter(_is_cut_short, suspects)) | (_zero_filled(counts) if has_repeats else set())
    if rounded:
        example = quote(as_text(next(cell for cell in counts if cell in rounded)))
        warn(f"A spreadsheet has rounded ids in {quote(header)}, such as {example}. Export that column as text.")
    shared = {cell for cell, count in counts.items() if count > 1 and (cell in rounded or is_placeholder(cell))}
    renamed, name = [], ""
    for line in lines if shared else ():
        if line.cells[at] in shared:
            if not (line.is_continuation and name):
                name = f"row {line.row}"
                renamed.append(line.row)
            line.cells[at] = name
    if renamed:
        which = first_of([quote(as_text(cell)) for cell in counts if cell in shared], " or ", most=3)
        warn(
            f"An id of {which} tells no orders apart, so each such line is an order of its own: {rows_named(renamed)}."
        )


def is_placeholder(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 20 and bool(vocabulary.PLACEHOLDER.fullmatch(cell))


def _is_cut_short(cell: object) -> bool:
    found = _SCIENTIFIC.fullmatch(cell) if isinstance(cell, str) else None
    return found is not None and len(found[1] or "") < int(found[2])


def _zero_filled(cells: Iterable[object]) -> set[object]:
    """Written out again, a rounded number ends in zeros. One long id may do so by chance, but not all."""
    found = set()
    for cell in cells:
        if len(text := as_text(cell)) > 11 and _LONG_NUMBER.fullmatch(text):
            if not _ends_in_zeros(text):
                return set()
            found.add(cell)
    return found


def _ends_in_zeros(digits: str) -> bool:
    kept = _STORED_DIGITS if len(digits) > _STORED_DIGITS else _SHOWN_DIGITS
    return not digits[kept:].strip("0") or int(float(format(int(digits), f".{kept}g"))) == int(digits)


def question_customers(orders: Iterable[Sequence[Line]], header: Sequence[str], at: int, is_named: bool) -> None:
    """Two customers may use one number, and their lines must not become one order."""
    columns = [place for place, name in enumerate(header) if vocabulary.CUSTOMER.fullmatch(fold(name)) and place != at]
    for first, *others in orders if columns else ():
        for other in (line for line in others if line.cells[columns[0]] != first.cells[columns[0]]):
            pairs = [(a, b) for place in columns if (a := first.cells[place]) != "" != (b := other.cells[place])]
            if pairs and all(a != b and fold(a) != fold(b) for a, b in pairs):
                doubt = (
                    f"{quote(as_text(first.cells[at]))} in {quote(header[at])} is the id of both {quote(pairs[0][0])} "
                    f"in row {first.row} and {quote(pairs[0][1])} in row {other.row}"
                )
                remedy = f"To make each line an order, put {setting('id', '')}, or name another column there"
                if not is_named:
                    raise InputError(f"{doubt}. {remedy}; to add them up, put {setting('id', header[at])}")
                warn(f"Different customers' lines are added up: {doubt}. {remedy}.")
                return
