"""Warns where another column suggests that the lines do not all mean what the model takes them to mean."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from cpsat_planning.errors import quote
from cpsat_planning.io.tabular import vocabulary
from cpsat_planning.io.tabular.cells import as_text, has_digit
from cpsat_planning.io.tabular.columns import Columns
from cpsat_planning.io.tabular.headers import named_positions
from cpsat_planning.io.tabular.lines import Line
from cpsat_planning.io.tabular.remarks import first_of
from cpsat_planning.io.tabular.settings import Reading, setting
from cpsat_planning.io.tabular.shipped_lines import about_shipped
from cpsat_planning.io.tabular.sizes import unit_in
from cpsat_planning.io.tabular.vocabulary import fold, fold_header
from cpsat_planning.problem.calendar import Calendar

_MOST_STATUSES = 50
"""A column with more distinct values than this is free text, whatever words it holds."""
_PURPOSES = {
    "earliest": "the first day or period in which an order may ship",
    "latest": "the last day or period in which a late order may ship",
    "late_cost": "the cost of each unit for each period that it is late",
    "split": "whether an order may ship in parts",
    "consolidate": "whether an order may share vehicles",
}


def cautions(
    header: Sequence[str], columns: Columns, lines: Sequence[Line], reading: Reading, calendar: Calendar | None
) -> Iterator[str]:
    rules = reading.rules
    if len(units := _units(Counter([line.cells[columns.size] for line in lines]))) > 1:
        yield f"The sizes in {quote(header[columns.size])} are added up, though their units differ: {_tally(units)}."
    chosen, skipped = (
        {at for name in rule for at in named_positions(header, name)} for rule in (rules.only, rules.skip)
    )
    chosen |= {at for name in reading.columns.values() if name for at in named_positions(header, name)}
    first_deadline = as_text(lines[0].cells[columns.deadline])
    for at, name in enumerate(header):
        if first_deadline.isdecimal() and len(first_deadline) < 4 and vocabulary.YEAR.fullmatch(fold(name)):
            yield f"The column {quote(name)} is ignored: a number in {quote(header[columns.deadline])} has no year."
        if at not in columns and at not in chosen:
            values = Counter(map(as_text, [line.cells[at] for line in lines]))
            caution = _about(name, values, is_filtered=at in skipped) or _unnamed_key(name, values, reading.columns)
            if caution := caution or about_shipped(name, values, calendar):
                yield caution


def _units(sizes: Counter[object]) -> Counter[str]:
    units = Counter[str]()
    for size, count in sizes.items():
        if unit := unit_in(size):
            units[unit.lower()] += count
    return units


def _about(name: str, values: Counter[str], is_filtered: bool) -> str | None:
    header, column, filled = fold_header(name), f"The column {quote(name)}", [value for value in values if value]
    is_status = vocabulary.STATUS.fullmatch(header)
    unwanted = []
    if vocabulary.STOP_FLAG.fullmatch(header):
        unwanted = [value for value in filled if not vocabulary.NO.fullmatch(fold(value))]
    elif is_status or len(values) <= _MOST_STATUSES:
        unwanted = [value for value in filled if vocabulary.NOT_WANTED.fullmatch(fold(value))]
    if unwanted:
        marked = _tally(Counter({value: values[value] for value in unwanted}))
        remedy = setting("skip", {name: unwanted[:10]})
        return f"{column} marks lines that are planned all the same: {marked}. To leave them out, put {remedy}."
    is_telling = is_status or vocabulary.UNIT_OF_MEASURE.fullmatch(header) or vocabulary.SITE.fullmatch(header)
    if is_filtered or not is_telling or len({fold(value) for value in (values if is_status else filled)}) < 2:
        return None
    remedy = f"To keep only some, put {setting('only', {name: [max(filled, key=values.__getitem__)]})}."
    if vocabulary.UNIT_OF_MEASURE.fullmatch(header):
        return f"{column} shows different units, yet the sizes are added up as if in one: {_tally(values)}. {remedy}"
    if vocabulary.SITE.fullmatch(header):
        return f"{column} names several sites, which are planned as one factory: {_tally(values)}. {remedy}"
    return f"{column} has several values, and all are planned: {_tally(values)}. {remedy}"


def _unnamed_key(name: str, values: Collection[str], named: Collection[str]) -> str | None:
    header, ignored = fold_header(name), f"The column {quote(name)} is ignored."
    for key, pattern in vocabulary.OPTIONAL_KEYS.items():
        opposite = vocabulary.OPPOSITES.get(key)
        if key in named:
            continue
        if pattern.fullmatch(header) and any(map(_is_switch if opposite else has_digit, values)):
            return f"{ignored} If it gives {_PURPOSES[key]}, put {setting(key, name)}."
        if opposite and opposite.fullmatch(header) and any(map(_is_switch, values)):
            return f"{ignored} To keep to it, add a column of {_PURPOSES[key]}, and put {setting(key, 'Header')}."
    return None


def _is_switch(text: str) -> bool:
    return any(words.fullmatch(vocabulary.unaccented(text[:20])) for words in vocabulary.SWITCHES.values())


def _tally(values: Counter[str]) -> str:
    return first_of([f"{quote(value)} ({count:,})" for value, count in values.most_common()], most=5)
