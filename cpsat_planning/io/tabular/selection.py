"""Leaves out the lines that `[table]` says to, and tells how many each setting touched."""

import difflib
from collections.abc import Callable, Collection, Sequence
from typing import NoReturn

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.tabular.cells import as_text
from cpsat_planning.io.tabular.columns import position_of
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.remarks import Faults, first_of, rows_named, warn
from cpsat_planning.io.tabular.settings import Rules, setting


def comparable(cell: object) -> str:
    return " ".join(as_text(cell).casefold().split())


def by_values(lines: list[Line], header: Sequence[str], rules: Rules) -> list[Line]:
    """`only` keeps the lines that have a listed value in each of its columns; `skip` drops those with one in any."""
    everything = lines
    for key, wanted in (("only", rules.only), ("skip", rules.skip)):
        for name, values in wanted.items():
            with located(f"table.{key}"):
                at, listed = position_of(header, name, "this setting"), set(map(comparable, values))
                present = {comparable(cell) for cell in {line.cells[at] for line in everything}}
                if key == "only" and not listed & present:
                    _refuse_absent(values, name, {as_text(line.cells[at]) for line in everything})
            absent = [quote(value) for value in values if comparable(value) not in present]
            count = len(lines)
            lines = _without(
                lines,
                lambda line: (comparable(line.cells[at]) in listed) == (key == "skip"),  # noqa: B023
                f"`{key}` on {quote(name)}",
                f" No row has {first_of(absent, ' or ')}." if absent else "",
            )
            if absent and len(lines) == count:
                _mention_misspelling(key, name, values, present)
    return lines


def _mention_misspelling(key: str, name: str, values: Sequence[str], present: Collection[str]) -> None:
    """A filter may well have nothing to do this week, but it may also be mistyped."""
    for value in values if len(present) <= 1_000 else ():
        word = comparable(value)[:100]
        if word not in present and (near := difflib.get_close_matches(word, present, n=1, cutoff=0.8)):
            warn(f"`{key}` on {quote(name)}: no row has {quote(value)}, though some have {quote(near[0])}.")


def _refuse_absent(values: Sequence[str], name: str, present: Collection[str]) -> NoReturn:
    if not values:
        raise InputError(f"no value is listed for {quote(name)}; give one")
    word, spellings = comparable(values[0])[:100], {comparable(value): value for value in sorted(present)}
    nearest = [each for each in spellings if word in each] or difflib.get_close_matches(word, spellings, cutoff=0)
    known = first_of([quote(spellings[each]) for each in nearest], most=6)
    raise InputError(f"{quote(values[0])} is not in the column {quote(name)}; the nearest are {known}")


def by_visibility(lines: list[Line], hidden_rows: Collection[int] | None, rules: Rules) -> list[Line]:
    if rules.hidden == "skip":
        if hidden_rows is None:
            raise InputError("table.hidden: which rows are hidden is not read from xls or xlsb; save it as xlsx")
        return _without(lines, lambda line: line.row in hidden_rows, '`hidden = "skip"`')
    if hidden_rows and rules.hidden is None and (rows := [line.row for line in lines if line.row in hidden_rows]):
        remedy = setting("hidden", "keep", "skip")
        warn(f"The sheet has hidden orders, which are read too: {rows_named(rows)}. To settle it, put {remedy}.")
    return lines


def by_repetition(lines: list[Line], rules: Rules, faults: Faults) -> list[Line]:
    """A row that equals an earlier one in every cell may be a second line, or may have been pasted twice."""
    first_rows: dict[tuple[str, ...], int] = {}
    repeats = {
        line.row: first
        for line in lines
        if not line.is_continuation
        and (first := first_rows.setdefault(tuple(map(as_text, line.cells)), line.row)) != line.row
    }
    if rules.duplicates == "skip":
        return _without(lines, lambda line: line.row in repeats, '`duplicates = "skip"`')
    if rules.duplicates == "keep" and repeats:
        warn(f'`duplicates = "keep"` keeps {rows_named(list(repeats))}.')
        return lines
    for row, first in repeats.items():
        remedy = f"choose with {setting('duplicates', 'keep', 'skip')}"
        faults.add_settled_by(remedy, row, None, f"every cell is repeated from row {first}")
    return lines


def _without(lines: list[Line], is_dropped: Callable[[Line], bool], cause: str, remark: str = "") -> list[Line]:
    kept, dropped = [], []
    for line in lines:
        if is_dropped(line):
            dropped.append(line.row)
        else:
            kept.append(line)
    if dropped:
        warn(f"{cause} leaves out {rows_named(dropped)}.{remark}")
    return kept
