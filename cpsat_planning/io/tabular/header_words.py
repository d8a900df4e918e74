"""What a header's single words say: a field that `vocabulary` does not know it for, a unit of time, or a scale."""

import re
from functools import lru_cache
from typing import NamedTuple

from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.vocabulary import fold_header, meaning, unaccented

_LETTERS = {"h": " hours", "d": " days", "w": " weeks"}
_UNITS = [
    (unit, re.compile(f"({vocabulary.BEFORE_TIME_UNIT})?(?:{words})")) for unit, words in vocabulary.TIME_UNITS.items()
]


class DatePart(NamedTuple):
    """`Delivery month` is the unit `month` of the subject `delivery`."""

    subject: tuple[str, ...]
    unit: str


def words_of(header: str) -> list[str]:
    spelt = re.sub(r"[(\[]([dhw])[)\]]", lambda found: _LETTERS[found[1]], header[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spelt)
    return re.findall(r"[^\W\d_]+", unaccented(spaced))


@lru_cache(maxsize=4096)
def date_part(header: str) -> DatePart | None:
    """Of several units, as in `Year-Month`, the finest."""
    subject, units = [], set()
    for word in words_of(header):
        unit, found = next(((unit, found) for unit, words in _UNITS if (found := words.fullmatch(word))), ("", None))
        units.add(unit)
        subject.append((found[1] or "") if found else word)
    finest = next((unit for unit in vocabulary.TIME_UNITS if unit in units), None)
    return DatePart(tuple(w for w in subject if not vocabulary.FILLER.fullmatch(w)), finest) if finest else None


@lru_cache(maxsize=4096)
def guess(header: str) -> str | None:
    """`size` or `deadline`, if the header is a known one with further words, none of which speaks against it."""
    words = words_of(header)
    if meaning(header) or len(words) > 6 or any(map(vocabulary.SOMETHING_ELSE.fullmatch, words)):
        return None
    part = date_part(header)
    is_rate = "per" in words or "/" in header
    if any(map(vocabulary.SIZE_WORD.fullmatch, words)) and (part or not is_rate) and "date" not in words:
        return "deadline" if part and not is_rate and _is_deadline(header, words, part) else "size"
    return "deadline" if _is_deadline(header, words, part) else None


def _is_deadline(header: str, words: list[str], part: DatePart | None) -> bool:
    folded = fold_header(header)
    if vocabulary.NOT_A_DEADLINE.fullmatch(folded) or vocabulary.RELEASE_DATE.fullmatch(folded):
        return False
    subject = [w for w in (part.subject if part else words) if not vocabulary.FILLER.fullmatch(w)]
    subject = [word for word in subject if not vocabulary.DEMAND_WORD.fullmatch(word)]
    if part is None:
        return bool(vocabulary.BARE_TIME.fullmatch("".join(subject))) or _ends_as_deadline(subject, ["{}"])
    if part.unit == "year":
        return False
    if part.unit == "hour" or vocabulary.DURATION.fullmatch(words[-1]):  # `Delivery days` is how long it takes
        return bool({"due", "deadline"} & {*subject})
    is_bare = all(map(vocabulary.OF_A_PERIOD.fullmatch, subject))
    return is_bare or _ends_as_deadline(subject, ["{}", "{}date", "{}datum", "fecha{}"])


def _ends_as_deadline(words: list[str], forms: list[str]) -> bool:
    endings = (form.format("".join(words[first:])) for first in range(len(words)) for form in forms)
    return any(
        (found := meaning(ending)) and found.field == "deadline" and not vocabulary.VAGUE.fullmatch(ending)
        for ending in endings
    )


def scale_in(text: str) -> int | None:
    """The 1,000 of `Qty ('000)`."""
    plain = unaccented(text[:200]).replace("_", " ")
    return next((factor for factor, pattern in vocabulary.SCALES.items() if pattern.search(plain)), None)
