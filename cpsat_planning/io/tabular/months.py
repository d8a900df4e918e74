"""The names of months and weekdays, in English and in the European languages that Babel knows."""

from collections.abc import Collection
from functools import cache

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.tabular.vocabulary import unaccented

_ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = "de de_AT fr es it pt nl sv da nb fi pl cs sk sl hr hu ro tr el ru uk bg ca et lv lt"
_ENGLISH_MONTHS = {name[:length]: number for number, name in enumerate(_ENGLISH.split(), 1) for length in range(3, 10)}
_WINDOWS_SPELLINGS = {"de": {"mrz": 3}}


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """By the language that knows the most of a column's words, since `listopad` is October or November."""
    if all(word in _ENGLISH_MONTHS for word in words):
        return _ENGLISH_MONTHS
    tables = [_ENGLISH_MONTHS, *map(_months, _LANGUAGES.split())]
    readings = [{word: table[word] for word in words if word in table} for table in tables]
    best = max(readings, key=len)
    for other in (reading for reading in readings if len(reading) == len(best)):
        for word in sorted(best.keys() & other.keys()):
            if best[word] != other[word]:
                raise InputError(
                    f"{quote(word)} is month {best[word]} in one language and month {other[word]} in another; "
                    "write the dates as 2026-01-31"
                )
    return {word: _ENGLISH_MONTHS[word] for word in words if word in _ENGLISH_MONTHS} | best


def is_month(word: str, is_first: bool = False) -> bool:
    """Only English puts the month before the day."""
    if word in _ENGLISH_MONTHS or is_first:
        return word in _ENGLISH_MONTHS
    return any(word in _months(language) for language in _LANGUAGES.split())


def is_weekday(word: str) -> bool:
    return word[:3] in ("mon", "tue", "wed", "thu", "fri", "sat", "sun") or word in _weekdays()


@cache
def _months(language: str) -> dict[str, int]:
    """Each name, and each beginning of three or more letters that only one month has."""
    from babel import Locale

    forms = Locale.parse(language).months
    numbers: dict[str, set[int]] = {}
    for names in (forms[use][width] for use in ("format", "stand-alone") for width in ("wide", "abbreviated")):
        for number, name in names.items():
            word = _last_word(name)
            for length in range(3, len(word) + 1):
                numbers.setdefault(word[:length], set()).add(number)
    unique = {word: found.pop() for word, found in numbers.items() if len(found) == 1}
    return unique | _WINDOWS_SPELLINGS.get(language, {})


@cache
def _weekdays() -> set[str]:
    from babel import Locale

    forms = [Locale.parse(language).days["format"] for language in _LANGUAGES.split()]
    return {_last_word(name) for form in forms for width in ("wide", "abbreviated") for name in form[width].values()}


def _last_word(name: str) -> str:
    """Catalan puts `de` or `d'` before a month."""
    return unaccented(name).replace("’", " ").split()[-1].strip(".").removesuffix("-feira")
