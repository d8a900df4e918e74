"""Chooses the columns of ids, sizes and deadlines. Where two are as likely, the user must choose."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text, cell_at, has_digit
from cpsat_planning.io.tabular.dates import looks_like_date
from cpsat_planning.io.tabular.headers import named_positions
from cpsat_planning.io.tabular.remarks import first_of, warn
from cpsat_planning.io.tabular.settings import setting
from cpsat_planning.io.tabular.vocabulary import fold_header, meaning

_NUMBER = re.compile(r"[-+]?\d[\d.,' \u00a0\u202f]*")
_ZERO = re.compile(r"[0.,-]*")


class Columns(NamedTuple):
    """Positions in the header. Without an id column, rows are known by their numbers."""

    id: int | None
    size: int
    deadline: int
    shipped: int | None


def choose_columns(header: Sequence[str], rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> Columns:
    choice = _Choice(header, rows, named)
    size, deadline = choice.required("size"), choice.required("deadline")
    columns = Columns(choice.find("id"), size, deadline, choice.find("shipped") if "shipped" in named else None)
    if not {"size", "shipped"} & named.keys():
        choice.question_size(size)
    if "deadline" not in named:
        choice.mention_others("deadline", deadline, [*choice.known("deadline"), *choice.dated()])
    if columns.id is None and "id" not in named and rows:
        unique = [at for at in range(len(header)) if at not in columns and choice.could_be("id", at)]
        example = header[unique[0]] if unique else "Header"
        warn(f"No column of ids is known, so row numbers serve as ids. To name one, put {setting('id', example)}.")
    return columns


def position_of(header: Sequence[str], wanted: str, purpose: str) -> int:
    """Of a column that the user has named."""
    found = named_positions(header, wanted)
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {quote(wanted)}; rename all but one")
    if not found:
        raise InputError(f"there is no column {quote(wanted)} for {purpose}; the headers are {_listed(header)}")
    return found[0]


def _listed(header: Sequence[str]) -> str:
    return first_of([quote(name) for name in header if name], most=40) or "none"


class _Choice:
    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> None:
        self.header, self.rows = header, rows
        self.given = {key: position_of(header, name, f"the {key}") if name else None for key, name in named.items()}
        self.free = [at for at in range(len(header)) if at not in self.given.values()]

    def known(self, field: str) -> list[int]:
        """The columns whose headers mean this field, the likeliest first."""
        meanings = ((meaning(self.header[at]), at) for at in self.free)
        return [at for _, at in sorted((found.rank, at) for found, at in meanings if found and found.field == field)]

    def find(self, field: str) -> int | None:
        if field in self.given:
            return self.given[field]
        known = self.known(field)
        if field == "size" and "shipped" in self.given:  # an open quantity has had it subtracted already
            known = [at for at in known if at not in self._headed(vocabulary.OPEN_QUANTITY)]
        known = [at for at in known if self._is_filled(field, at)] or ([] if field == "id" else known)
        if not known:
            return None
        best = known[0]
        rivals = [at for at in known if meaning(self.header[at]) == meaning(self.header[best])]
        if field != "id" and vocabulary.VAGUE.fullmatch(fold_header(self.header[best])):
            rivals += [at for at in self.free if vocabulary.LIKELIER[field].search(fold_header(self.header[at]))]
            rivals += self.dated() if field == "deadline" else []
        if rivals := self._differing(field, best, rivals):
            self._refuse(field, [best, *rivals])
        return best

    def required(self, field: str) -> int:
        if (found := self.find(field)) is not None:
            return found
        fitting = [self.header[at] for at in self.free if not meaning(self.header[at]) and self.could_be(field, at)]
        fitting.sort(key=lambda name: bool(vocabulary.NOT_A_DEADLINE.fullmatch(fold_header(name))))
        hint = f" By its cells it could be {first_of(list(map(quote, fitting)), ' or ', 10)}." if fitting else ""
        raise InputError(
            f"there is no column for the {field}; the headers are {_listed(self.header)}.{hint} "
            f"Name it in the instance file, as {setting(field, fitting[0] if fitting else 'Header')}"
        )

    def could_be(self, field: str, at: int) -> bool:
        sample = [text for row in self.rows[:50] if (text := as_text(cell_at(row, at)))]
        if field == "id":
            return bool(self.header[at]) and len(set(sample)) == len(self.rows[:50])
        fits = looks_like_date if field == "deadline" else _NUMBER.fullmatch
        return bool(self.header[at]) and 2 * sum(bool(fits(text)) for text in sample) > len(sample)

    def dated(self) -> list[int]:
        """The columns of dates, but for those whose headers show that they are no deadlines."""
        others = self._headed(vocabulary.NOT_A_DEADLINE) + self._headed(vocabulary.RELEASE_DATE)
        return [at for at in self.free if at not in others and self.could_be("deadline", at)]

    def question_size(self, size: int) -> None:
        """Part of an order may have shipped already, and must not be planned again."""
        others = self.known("size")
        if fold_header(self.header[size]) == "amount" and (currency := self._headed(vocabulary.CURRENCY)):
            raise InputError(
                f"beside {quote(self.header[currency[0]])}, the column {quote(self.header[size])} may be money; "
                f"name the column of units, as {setting('size', self.header[size])}"
            )
        if not vocabulary.OPEN_QUANTITY.fullmatch(fold_header(self.header[size])):
            if rivals := self._differing("size", size, self._numeric(self._headed(vocabulary.BARE_OPEN))):
                self._refuse("size", [size, *rivals])
            for at in self._numeric(self.known("shipped")):
                raise InputError(
                    f"the column {quote(self.header[at])} suggests that part of {quote(self.header[size])} has "
                    f"shipped already. To plan the rest, put {setting('shipped', self.header[at])}; "
                    f"to plan it all, put {setting('size', self.header[size])}"
                )
            others += self._numeric(self._headed(vocabulary.OTHER_QUANTITY))
        self.mention_others("size", size, others)

    def mention_others(self, field: str, chosen: int, others: Sequence[int]) -> None:
        plain = [at for at in others if not vocabulary.VAGUE.fullmatch(fold_header(self.header[at]))]
        if names := [self.header[at] for at in self._differing(field, chosen, plain)]:
            warn(
                f"The {field} is read from {quote(self.header[chosen])}, not from {' or '.join(map(quote, names))}. "
                f"To settle it, put {setting(field, self.header[chosen], *names)}."
            )

    def _headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [at for at in self.free if pattern.fullmatch(fold_header(self.header[at]))]

    def _numeric(self, positions: Sequence[int]) -> list[int]:
        """Those that hold a number other than 0."""

        def is_amount(text: str) -> bool:
            return bool(_NUMBER.fullmatch(text)) and not _ZERO.fullmatch(text) and not looks_like_date(text)

        return [at for at in positions if any(is_amount(as_text(cell_at(row, at))) for row in self.rows)]

    def _is_filled(self, field: str, at: int) -> bool:
        cells = (cell_at(row, at) for row in self.rows)
        return any(cell != "" for cell in cells) if field == "id" else any(map(has_digit, cells))

    def _differing(self, field: str, chosen: int, others: Sequence[int]) -> list[int]:
        """A column that is empty, or the same as the chosen one, offers no other reading."""
        return [
            at
            for at in dict.fromkeys(others)
            if at != chosen
            and self._is_filled(field, at)
            and any(
                cell_at(row, at) != cell_at(row, chosen) and cell_at(row, at) != self.header[at] for row in self.rows
            )
        ]

    def _refuse(self, field: str, rivals: Sequence[int]) -> NoReturn:
        names = [self.header[at] for at in rivals]
        remedy = f"choose with {setting(field, *names)}" if len(set(names)) == len(names) else "rename one"
        raise InputError(f"the columns {' and '.join(map(quote, names))} could each be the {field}; {remedy}")
