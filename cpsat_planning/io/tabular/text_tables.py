"""Tables in text: delimited, or printed in aligned columns."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from cpsat_planning.errors import InputError
from cpsat_planning.io.tabular.cells import SEARCHED_ROWS, Cells, tidy
from cpsat_planning.io.tabular.headers import USABLE, find_header
from cpsat_planning.io.tabular.vocabulary import PAGE_TEXT

_SEPARATORS = ",;\t|│"
_RULE = re.compile(r"^(?=.*[-=_─═]{3})[-=_+|:* \t\f\u2500-\u257f]+$|^```\w*$", re.MULTILINE)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")


def text_cells(text: str, named: Mapping[str, str]) -> Cells:
    if stated := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):
        return _delimited(text[stated.end() - 1 :], stated[1])
    start = text[:100_000].replace('="', '"')
    scores = {mark: _header_score(start, mark, named) for mark in _SEPARATORS}
    separator = max(_SEPARATORS, key=lambda mark: (scores[mark], start[:2000].count(mark)))
    if scores[separator] < USABLE:
        lines = _RULE.sub("", text).replace("\f", "").split("\n")
        header = find_header([_PHRASE.findall(line[:10_000]) for line in lines[:SEARCHED_ROWS]], named)
        if header.score > scores[separator] and len(header.names) > 1:
            below = [*text.replace("\f", "").split("\n", header.last + 2), ""][header.last + 1]
            return Cells(tidy(_aligned(lines, header.last, below)))
    return _delimited(text, separator)


def known_headers(start: str, named: Mapping[str, str]) -> int:
    """The score of the best header at the start of a delimited text."""
    return max((_header_score(start.replace("\r", "\n"), m, named) for m in _SEPARATORS if m in start), default=0)


def _delimited(text: str, separator: str) -> Cells:
    mark = re.escape(separator)
    if '="' in text:  # ="007" and "=""007""" keep a spreadsheet from changing a value
        guarded = '="([^"\n]*+)"|"=""([^"\n]*+)"""'
        cell = f'(?<![^\n{mark}]) *+(?:(?:{guarded})(?= *+(?:[\n{mark}]|\\Z))|"[^"]*+(?:""[^"]*+)*+")'
        text = re.sub(cell, lambda found: f'"{found[found.lastindex]}"' if found.lastindex else found[0], text)
    if re.search(f'" +[\n{mark}]', text):  # padding after a closing quote, which strict reading would refuse
        text = re.sub(f'((?:^|[\n{mark}]) *+"[^"]*+(?:""[^"]*+)*+") *+', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        # Two ditto marks quote the rows between them. Putting the first back keeps the line break from being trimmed.
        rows = ([f'"{cell}' if cell[:1] == "\n" and separator in cell else cell for cell in row] for row in reader)
        return Cells(tidy([] if _RULE.fullmatch("".join(row)) else row for row in rows), separator)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for a stray quotation mark there or above") from None


def _header_score(start: str, separator: str, named: Mapping[str, str]) -> int:
    try:
        rows = islice(csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True), SEARCHED_ROWS)
        return find_header(list(rows), named).score
    except csv.Error:
        return 0


def _aligned(lines: Sequence[str], header_at: int, below: str) -> Iterator[list[str]]:
    """Two or more spaces part the cells, and each cell belongs to the header that it lies under or nearest to."""
    spans = [found.span() for found in _PHRASE.finditer(lines[header_at])]
    underlined = [found.span() for found in _WORD.finditer(below)] if _RULE.fullmatch(below) else []
    if len(underlined) == len(spans):  # a rule under each header shows how wide its column is
        spans = underlined
    titles = {line.strip() for line in lines[:header_at]}

    def overlaps(piece: re.Match[str]) -> list[int]:
        return [min(end, piece.end()) - max(start, piece.start()) for start, end in spans]

    for line in lines:
        if line.strip() in titles or PAGE_TEXT.search(line):
            yield [line]
            continue
        extents: dict[int, tuple[int, int]] = {}
        for phrase in _PHRASE.finditer(line):
            is_under_several = sum(overlap > 0 for overlap in overlaps(phrase)) > 1
            for piece in _WORD.finditer(line, *phrase.span()) if is_under_several else [phrase]:
                shared = overlaps(piece)
                column = shared.index(max(shared))
                extents[column] = extents.get(column, piece.span())[0], piece.end()
        yield [line[slice(*extents.get(column, (0, 0)))] for column in range(len(spans))]
