"""Headers that are deadlines themselves, as in a table with a column for each week or month."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text, cell_at
from cpsat_planning.io.tabular.dates import looks_like_date
from cpsat_planning.io.tabular.header_words import date_part
from cpsat_planning.io.tabular.month_deadlines import are_short_years, parse_month
from cpsat_planning.io.tabular.months import is_month, month_numbers
from cpsat_planning.io.tabular.sizes import looks_like_size
from cpsat_planning.io.tabular.vocabulary import unaccented
from cpsat_planning.io.tabular.weeks import parse_week

_WORD = re.compile(r"[^\W\d_]+")
_NUMBERED = re.compile(r"([^\W\d_]+)[ ._-]*(\d{1,4})")
_LETTERS = {"p": "Period", "t": "Period", "per": "Period", "m": "Month", "d": "Day"}
_DAY_AND_MONTH = re.compile(
    r"\d\d?(?:/\d\d?|\.\d\d?\.|\.? ?-?(?P<name>[^\W\d_]{3,12})\.?)|\d\d[-.]\d\d|([a-z]{3}) ?-?\d"
)
_WEEK_OF = re.compile(r"^(?:w/?[ceb]\.?|w(?:ee)?k (?:of|ending|commencing|beginning|starting)|due(?: by)?)[ :]+")
_WEEK_AND_DATE = re.compile(r"(?:w|wk|week|kw|cw) ?\d\d?[ :(-]+(.{5,}?)\)?")
_SAMPLED_ROWS = 30


class Heading(NamedTuple):
    """`text` is the deadline alone. `word` says what a numbered heading counts: the `Month` of `Month 3`."""

    kind: str
    text: str
    word: str = ""


def looks_like_deadline(cell: object) -> bool:
    if not isinstance(cell, str):
        return True
    return bool(
        cell and (looks_like_size(cell) or looks_like_date(cell) or parse_week(cell, True) or parse_month(cell))
    )


@lru_cache(maxsize=4096)
def parse_heading(header: str) -> Heading | None:
    """Its kind is `day`, `day of year`, `week`, `month`, `month of year`, `quarter`, `numbered` or `number`."""
    text = " ".join(unaccented(header[:60]).split())
    if text.isdecimal():
        return Heading("number", text)
    text = _WORD.sub(lambda word: "" if vocabulary.SIZE_WORD.fullmatch(word[0]) else word[0], text)
    text = _WEEK_OF.sub("", text.replace("()", "").strip(" _:-")).replace("_", "-")
    if (both := _WEEK_AND_DATE.fullmatch(text)) and (looks_like_date(both[1]) or _DAY_AND_MONTH.fullmatch(both[1])):
        text = both[1]
    if looks_like_date(text):
        return Heading("day", text)
    if parse_week(text.replace("-", " ", text[:1].isalpha()), has_week_header=False):
        return Heading("week", text.replace("-", " ", text[:1].isalpha()))
    if numbered := _NUMBERED.fullmatch(text):
        part = date_part(numbered[1])
        if word := _LETTERS.get(numbered[1]) or ("Period" if vocabulary.BARE_TIME.fullmatch(numbered[1]) else ""):
            return Heading("numbered", numbered[2], word)
        if part and not part.subject:
            return Heading("numbered", numbered[2], part.unit.capitalize())
    if parts := parse_month(text):
        return Heading("quarter" if "quarter" in parts else "month" if len(parts) > 1 else "month of year", text)
    if (short := _DAY_AND_MONTH.fullmatch(text)) and (not (name := short["name"] or short[2]) or is_month(name)):
        return Heading("day of year", text)
    return None


def headings_in(row: Sequence[Any], below: Sequence[Sequence[Any]]) -> dict[int, Heading]:
    """By position. There must be two or more, with amounts under them."""
    found = {at: heading for at, cell in enumerate(row) if cell != "" and (heading := parse_heading(as_text(cell)))}
    counted = {at: int(each.text) for at, each in found.items() if each.kind == "number"}
    named = {at: each.text.rstrip(".") for at, each in found.items() if each.kind == "month of year"}
    in_a_run = _run_of_numbers(counted) if len(counted) > 2 else set()
    with contextlib.suppress(InputError):
        months = month_numbers(set(named.values()))
        pairs = pairwise((at, months.get(name, -1)) for at, name in named.items())
        in_a_run |= {at for (a, one), (b, other) in pairs if (other - one) % 12 == 1 for at in (a, b)}
    if len(in_a_run & named.keys()) > 1:
        in_a_run |= {at for at in named if at > min(in_a_run)}
    found = {at: each for at, each in found.items() if at in in_a_run or (at not in counted and at not in named)}
    if len(found) < 2:
        return {}
    short = {at: parts for at, each in found.items() if "short" in (parts := parse_month(each.text) or {})}
    with contextlib.suppress(InputError):
        if any(each.kind == "day of year" for each in found.values()) or not are_short_years(short.values(), None):
            found |= {at: found[at]._replace(kind="day of year") for at in short}
    cells = [cell for each in below[:_SAMPLED_ROWS] for at in found if (cell := cell_at(each, at)) not in ("", "-")]
    amounts = sum(not isinstance(cell, date) and looks_like_size(cell) for cell in cells)
    return found if amounts and 2 * amounts >= len(cells) else {}


def _run_of_numbers(numbers: dict[int, int]) -> set[int]:
    """Three or more bare numbers that count up: periods, weeks that start again at 1, or Excel's serial dates."""

    def follows(pair: tuple[tuple[int, int], tuple[int, int]]) -> bool:
        (_, one), (_, other) = pair
        return other - one == 1 or (other % 100 == 1 and one % 100 in (12, 52, 53)) or (one > 40_000 and other > one)

    runs = [list(pairs) for is_run, pairs in groupby(pairwise(numbers.items()), follows) if is_run]
    longest = max(runs, key=len, default=[])
    return {at for pair in longest for at, _ in pair} if len(longest) > 1 else set()
