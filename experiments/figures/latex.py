"""A table as a LaTeX tabular, for the booktabs package."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from cpsat_planning.io.text import printable
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import wording

_SYMBOLS = {"±": "pm", "·": "cdot", "×": "times", "→": "to", "≤": "le", "≥": "ge", "⌈": "lceil", "⌉": "rceil"}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθκλμνξπρστφχψω"
}
_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{raised: f"$^{digit}$" for raised, digit in zip("²³⁴⁵⁶", "23456", strict=True)},
        **{character: f"${character}$" for character in "<>|"},
        **{character: f"$\\{name}$" for character, name in (_SYMBOLS | _GREEK).items()},
        **{character: f"{{{character}}}" for character in "[*"},  # a line break would take either as its argument
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "−": "$-$",
    }
)
_NUMBER = re.compile(r"(<?-?[\d,.]+( ± [\d,.]+)?|n/a)?")
_LONG_TEXT, _WRAPPED_LETTERS = 50, 22  # a column with such long text is wrapped, to about this width
_MANY_COLUMNS = 7  # more than this fit a page only if they stand closer than usual
_WIDE_TABLE = 60  # letters, beyond which long headings are broken
_MOST_LINES = 45  # a tabular cannot run on to the next page


def latex_text(tables: Iterable[Table], notes: Sequence[str] = ()) -> str:
    """The notes become comments, from which to write a caption."""
    comments = "".join(f"% {line}\n" for note in notes for line in textwrap.wrap(printable(note), 110))
    return comments + "\n\\medskip\n".join(tabular for table in tables for tabular in _tabulars(table))


def _tabulars(table: Table) -> Iterator[str]:
    headings, rows = wording.headings(table.columns), [list(map(wording.cell_text, row)) for row in table.rows]
    columns = list(zip(*rows, strict=True))
    sides = ["r" if all(map(_NUMBER.fullmatch, cells)) else "l" for cells in columns]
    widths = [max(map(len, cells)) for cells in columns]
    is_wide = sum(map(max, widths, map(len, headings))) > _WIDE_TABLE
    header = list(map(_heading, headings, sides, widths if is_wide else map(len, headings)))
    # A list of effects has one column of text, for which the page has room.
    wrapped = [width > _LONG_TEXT and (sides.count("l") > 1 or width > 2 * _LONG_TEXT) for width in widths]
    kinds = [r"p{0.3\linewidth}" if is_wrapped else side for side, is_wrapped in zip(sides, wrapped, strict=True)]
    between = r"@{\hspace{0.6em}}" if len(sides) > _MANY_COLUMNS else ""
    body = [list(map(_cell, row, sides)) for row in rows]
    lines_a_row = math.ceil(max(compress(widths, wrapped), default=1) / _WRAPPED_LETTERS)
    length = math.ceil(len(body) / math.ceil(len(body) * lines_a_row / _MOST_LINES))
    for start in range(0, len(body), length):
        yield _tabular(between.join(kinds), header, body[start : start + length])


def _cell(text: str, side: str) -> str:
    return (text.replace("-", "−") if side == "r" else text).translate(_ESCAPES)


def _heading(text: str, side: str, width: int) -> str:
    """On two lines, if it is wider than its column."""
    cuts = [(text[:place], text[place + 1 :]) for place, letter in enumerate(text) if letter == " "]
    if len(text) <= width or not cuts:
        return text.translate(_ESCAPES)
    stacked = r"\\".join(line.translate(_ESCAPES) for line in min(cuts, key=lambda lines: max(map(len, lines))))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _tabular(kinds: str, header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    head, *rows = (" & ".join(row) + r" \\" for row in (header, *body))
    lines = [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", head, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
