"""Chooses the columns of ids, sizes and deadlines. Where two are as likely, the user must choose."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text, cell_at, has_digit
from cpsat_planning.io.tabular.dates import looks_like_date
from cpsat_planning.io.tabular.header_words import date_part, guess, words_of
from cpsat_planning.io.tabular.headers import named_positions
from cpsat_planning.io.tabular.period_headings import looks_like_deadline
from cpsat_planning.io.tabular.remarks import first_of, warn
from cpsat_planning.io.tabular.settings import setting
from cpsat_planning.io.tabular.sizes import looks_like_size
from cpsat_planning.io.tabular.vocabulary import fold_header, meaning

_NUMBER = re.compile(r"[-+]?\d[\d.,' \u00a0\u202f]*")
_ZERO = re.compile(r"[0.,-]*")
_YEAR_OR_CODE = re.compile(r"(?:19|20)\d\d|0\d+|\d{8,}")


class Columns(NamedTuple):
    """Positions in the header. Without an id column, rows are known by their numbers."""

    id: int | None
    size: int
    deadline: int
    shipped: int | None


def choose_columns(header: Sequence[str], rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> Columns:
    choice = _Choice(header, rows, named)
    size, deadline = choice.required("size"), choice.required("deadline")
    columns = Columns(choice.find_id(deadline), size, deadline, choice.find("shipped") if "shipped" in named else None)
    if not {"size", "shipped"} & named.keys():
        choice.question_size(size)
    if "deadline" not in named:
        choice.mention_others("deadline", deadline, [*choice.known("deadline"), *choice.dated()])
    if columns.id is None and "id" not in named and rows:
        unique = [at for at in range(len(header)) if at not in columns and choice.could_be("id", at)]
        unique.sort(key=lambda at: not any(map(vocabulary.NOT_A_SIZE.fullmatch, words_of(header[at]))))
        example = header[unique[0]] if unique else "Header"
        warn(f"No column of ids is known, so row numbers serve as ids. To name one, put {setting('id', example)}.")
    return columns


def id_column(
    header: Sequence[str], rows: Sequence[Sequence[Any]], named: Mapping[str, str], among: Sequence[int]
) -> int | None:
    """For a table whose rows need no ids, so that a header such as `Name` is not enough."""
    choice = _Choice(header, rows, named)
    choice.free = [at for at in among if not vocabulary.WEAK_ID.fullmatch(fold_header(header[at]))]
    return choice.find_id(None)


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


def _could_be_size(text: str) -> bool:
    return looks_like_size(text) and not _YEAR_OR_CODE.fullmatch(text)


def _is_no_size(header: str) -> bool:
    patterns = vocabulary.NOT_A_SIZE, vocabulary.SOMETHING_ELSE
    return bool(date_part(header)) or any(pattern.fullmatch(word) for word in words_of(header) for pattern in patterns)


class _Choice:
    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> None:
        self.header, self.rows = header, rows
        self.given = {key: position_of(header, name, f"the {key}") if name else None for key, name in named.items()}
        self.free = [at for at in range(len(header)) if at not in self.given.values()]

    def known(self, field: str) -> list[int]:
        """The columns whose headers mean this field, the likeliest first."""
        meanings = ((meaning(self.header[at]), at) for at in self.free)
        return [at for _, at in sorted((found.rank, at) for found, at in meanings if found and found.field == field)]

    def guessed(self, field: str) -> list[int]:
        """Those whose headers only hint at the field, and whose cells bear that out."""
        fits = looks_like_deadline if field == "deadline" else looks_like_size
        found = [
            at for at in self.free if guess(self.header[at]) == field and (self._mostly(at, fits) or not self.rows)
        ]
        parts = {at: part for at in found if (part := date_part(self.header[at]))}
        units = list(vocabulary.TIME_UNITS)
        # A month is only a part of the date, if its day stands beside it.
        coarser = {
            at
            for at, part in parts.items()
            for other in parts.values()
            if part.subject == other.subject and units.index(part.unit) > units.index(other.unit)
        }
        return [at for at in found if at not in coarser]

    def find_id(self, deadline: int | None) -> int | None:
        if "id" in self.given:
            return self.given["id"]
        if not (known := [at for at in self.known("id") if self._is_filled("id", at)]):
            return None
        complete = [at for at in known[1:] if at in self._headed(vocabulary.ROW_OR_PURCHASE_ID)]
        best = next((at for at in complete if self._fills_gaps(at, known[0], deadline)), known[0])
        equals = self._differing(
            "id", best, [at for at in known if meaning(self.header[at]) == meaning(self.header[best])]
        )
        if rivals := [at for at in equals if not self._groups_alike(at, best)]:
            self._refuse("id", [best, *rivals])
        self.mention_others(
            "id", best, [at for at in known if at in equals or at not in self._headed(vocabulary.MINOR_ID)]
        )
        return best

    def find(self, field: str) -> int | None:
        if field in self.given:
            return self.given[field]
        known = self.known(field)
        if field == "size" and "shipped" in self.given:  # an open quantity has had it subtracted already
            known = [at for at in known if at not in self._headed(vocabulary.OPEN_QUANTITY)]
        known = [at for at in known if self._is_filled(field, at)] or self.guessed(field) or known
        if not known:
            return None
        best = known[0]
        rivals = [at for at in known if meaning(self.header[at]) == meaning(self.header[best])]
        if vocabulary.VAGUE.fullmatch(fold_header(self.header[best])):
            rivals += [at for at in self.free if vocabulary.LIKELIER[field].search(fold_header(self.header[at]))]
            rivals += self.dated() if field == "deadline" else []
        if field == "deadline" and (part := date_part(self.header[best])) and guess(self.header[best]):
            rivals += [] if part.subject else self.dated()  # a bare `Month` may be that of any date
        if rivals := self._differing(field, best, rivals):
            self._refuse(field, [best, *rivals])
        return best

    def required(self, field: str) -> int:
        if (found := self.find(field)) is not None:
            return found
        fitting = [self.header[at] for at in self.free if not meaning(self.header[at]) and self.could_be(field, at)]
        if field == "size":
            fitting = [name for name in fitting if not _is_no_size(name)]
        fitting.sort(key=lambda name: bool(vocabulary.NOT_A_DEADLINE.fullmatch(fold_header(name))))
        hint = f" By its cells it could be {first_of(list(map(quote, fitting)), ' or ', 10)}." if fitting else ""
        raise InputError(
            f"there is no column for the {field}; the headers are {_listed(self.header)}.{hint} "
            f"Name it in the instance file, as {setting(field, fitting[0] if fitting else 'Header')}"
        )

    def could_be(self, field: str, at: int) -> bool:
        if field == "id":
            return bool(self.header[at]) and len(set(self._sample(at))) == len(self.rows[:50])
        return self._mostly(at, looks_like_date if field == "deadline" else _could_be_size)

    def _sample(self, at: int) -> list[str]:
        return [text for row in self.rows[:50] if (text := as_text(cell_at(row, at)))]

    def _mostly(self, at: int, fits: Callable[[str], bool]) -> bool:
        """Help for whoever fills in a template may stand above the first value."""
        sample = self._sample(at)
        fitting = list(map(fits, sample))
        fitting = fitting[fitting.index(True) :] if True in fitting[:8] and guess(self.header[at]) else fitting
        return bool(self.header[at]) and 2 * sum(fitting) > len(fitting)

    def _fills_gaps(self, at: int, gapped: int, deadline: int | None) -> bool:
        """Whether this column starts a new order in a row where the other is empty."""
        return any(
            has_digit(cell_at(row, at)) and cell_at(row, at) != cell_at(above, at) and has_digit(cell_at(row, deadline))
            for above, row in pairwise([[], *self.rows])
            if len(row) <= gapped or row[gapped] == ""
        )

    def _groups_alike(self, one: int, other: int) -> bool:
        pairs = {(cell_at(row, one), cell_at(row, other)) for row in self.rows}
        return len(pairs) == len({first for first, _ in pairs}) == len({second for _, second in pairs})

    def dated(self) -> list[int]:
        """The columns of dates, but for those whose headers show that they are no deadlines."""
        others = self._headed(vocabulary.NOT_A_DEADLINE) + self._headed(vocabulary.RELEASE_DATE)
        others += self._headed(vocabulary.ITEM) + self._headed(vocabulary.CODE)
        return [at for at in self.free if at not in others and self.could_be("deadline", at)]

    def question_size(self, size: int) -> None:
        """Part of an order may have shipped already, and must not be planned again."""
        others = self.known("size") + self.guessed("size")
        if fold_header(self.header[size]) == "amount" and (currency := self._headed(vocabulary.CURRENCY)):
            raise InputError(
                f"beside {quote(self.header[currency[0]])}, the column {quote(self.header[size])} may be money; "
                f"name the column of units, as {setting('size', self.header[size])}"
            )
        is_open = guess(self.header[size]) and any(map(vocabulary.OPEN_WORD.fullmatch, words_of(self.header[size])))
        if not (is_open or vocabulary.OPEN_QUANTITY.fullmatch(fold_header(self.header[size]))):
            if rivals := self._differing("size", size, self._numeric(self._headed(vocabulary.BARE_OPEN))):
                self._refuse("size", [size, *rivals])
            for at in self._numeric(self.known("shipped")):
                if self._is_flag(at):
                    continue
                raise InputError(
                    f"the column {quote(self.header[at])} suggests that part of {quote(self.header[size])} has "
                    f"shipped already. To plan the rest, put {setting('shipped', self.header[at])}; "
                    f"to plan it all, put {setting('size', self.header[size])}"
                )
            others += [at for at in self._numeric(self._headed(vocabulary.OTHER_QUANTITY)) if not self._is_flag(at)]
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

    def _is_flag(self, at: int) -> bool:
        """A `Shipped` of 0 or 1 counts no units, and gets a warning of its own."""
        if any(map(vocabulary.SIZE_WORD.fullmatch, words_of(self.header[at]))) or len(self.rows) < 2:
            return False
        return all(as_text(cell_at(row, at)) in ("", "0", "1") for row in self.rows)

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
