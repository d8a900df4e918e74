"""Tells the code pages of the Latin alphabet apart, by whether the words come out as some language spells them.

A statistical detector needs running text. A table has only a few names, and every one of these pages turns them into
letters: Dvořák in cp1250 is Dvoøák in cp1252.
"""

import re
from functools import cache

_V = "aeiouyáéíóúýàèìòùäöüâêîôû"
# By language: its letters beyond ASCII, and where it never puts them.
_SPELLING = {
    "de": ("äöüßé", "^ß"),
    "fr": (
        "àâçéèêëîïôùûüœ",
        f"[aeoíáè]è|è[{_V}]|[íi]è$|ù.|(?<!o)ù|œ(?![uil])|ê[{_V}]|[iy]ê|ê$|ê[bdgks]|ç(?![aouàâôû])|à.",
    ),
    "it": ("àèéìòóù", "[àèìòù].|[ei]ò$(?<![^ei]iò)"),
    "es": ("áéíóúüñ", f"ñ(?![{_V}])"),
    "ca": ("àçéèíïòóúü", f"^è[{_V}c]|[{_V}]è|è[{_V}]|ò$|ò[{_V}]|ç(?![aouàó]|$)"),
    "pt": ("áâãàçéêíóôõúü", f"õ(?!e)|ç(?![aouãõáâóôú])|ê[{_V}bdgk]|ês.|[iy]ê(?!n)|.à|ã(?![oes]|$)"),
    "nl": ("éëïöü", "$^"),
    "da": ("æøåäöéü", f"[{_V}]ø(?<!eø)|ø[aáéíuý]|^[ptk]øe[^l]|[{_V}]æ|æ$(?<!ræ)"),
    "is": ("áéíóúýþðæö", f"^ð|[{_V}]þ|þ$|[{_V}]æ|[cqwz]"),
    "et": ("äöõüšž", "[cqwxyz]"),
    "pl": ("ąćęłńóśźż", f"^[ąęń]|[ćńśź][{_V}]|[qvx]"),
    "cs": ("áčďéěíňóřšťúůýž", f"^[ěý]|[{_V}].*ý(?!$|ch|m)|[{_V}]ý|[{_V}][ěů]|řr|[qw]"),
    "sk": ("áäčďéíĺľňóôŕšťúýž", f"^ý|[{_V}].*ý(?!$|ch|m)|[{_V}]ý|[{_V}][ĺŕ]|[qw]"),
    "hu": ("áéíóöőúüű", "$^"),
    "hr": ("čćđšž", "[qwxy]"),
    "ro": ("ăâîşţ", "[qwy]"),
    "tr": ("çğıöşüâîû", f"(?<![{_V}ı])ğ|[qwx]"),
    "lt": ("ąčęėįšųūž", "[qwx]"),
    "lv": ("āčēģīķļņšūž", "[qwxy]"),
}
# Of two pages that spell the words equally well, the earlier is the more common.
_LANGUAGES = {
    "cp1252": "de fr it es ca pt nl da is et",
    "cp1250": "de pl cs sk hu hr ro",
    "cp1254": "de tr fr it es ca pt nl da",
    "iso8859-2": "de pl cs sk hu hr ro",
    "cp1257": "de lt lv et pl",
}
_RARE = ("is", "et", "ro")
"""Their letters are what Turkish and Hungarian ones look like in the wrong page."""
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f‘’‚“”„–—…•€°©®™§«»·×\xa0\xad]){3,}")
_VOWEL = re.compile(f"[{_V}ãõæøåœëïąęěůőűăıėįųūāēī]|.[rl].")
_MIXED_CASE = re.compile("[a-z][^\x00-\x7f]")


def latin_code_page(sample: bytes) -> str | None:
    """None if no page makes words of half the sample, as with another alphabet."""
    count = len(_words(sample, "cp1252"))
    misspelt = {page: _misspelt(sample, page) for page in _LANGUAGES}
    best = min(misspelt, key=lambda page: misspelt[page][0])
    if best != "cp1252":  # a Western table often mixes languages, and the others mostly have one
        best = min(misspelt, key=lambda page: misspelt[page])
    return best if count and 2 * misspelt[best][0] <= count else None


def _words(sample: bytes, page: str) -> set[str]:
    return {word for word in _WORD.findall(sample.decode(page, "replace")) if not word.isascii()}


def _misspelt(sample: bytes, page: str) -> tuple[float, int]:
    """The number of words that no language has, and the number that the best single language lacks."""
    languages = _LANGUAGES[page].split()
    fitting = [{each for each in languages if _is_spelt_in(each, word)} for word in _words(sample, page)]
    in_none = sum(0 if found.difference(_RARE) else 0.5 if found else 1 for found in fitting)
    return in_none, min(sum(each not in found for found in fitting) for each in languages)


def _is_spelt_in(language: str, word: str) -> bool:
    if any(pair[1].isupper() for pair in _MIXED_CASE.findall(word)):
        return False
    lower = (word.replace("İ", "ı") if language == "tr" else word).lower()
    return bool(_pattern(language).fullmatch(lower) and _VOWEL.search(lower))


@cache
def _pattern(language: str) -> re.Pattern[str]:
    letters, never = _SPELLING[language]
    return re.compile(f"(?=.*[a-z])(?!.*?(?:{never}))[a-z{letters}]+")
