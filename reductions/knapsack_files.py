"""Reads the four layouts in which public 0/1 knapsack instances come."""

import warnings
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cpsat_planning.errors import InputError, InputWarning, located, quote
from cpsat_planning.io.files import PathLike, read_text
from cpsat_planning.problem.validation import whole_number
from reductions.knapsack import Knapsack
from reductions.lines import Lines, decimals_of, naming_layouts

_LAYOUTS = (
    "a line `items capacity`, then `profit weight` on each line",
    "a line `items`, a line `capacity`, then `profit weight` on each line",
    "a line `items`, then `number profit weight` on each line, then a line `capacity`",
    "a name, the lines `n items` and `c capacity`, then `number,profit,weight,chosen` on each line",
)


class _Written(NamedTuple):
    name: str
    capacity: Decimal
    items: list[tuple[Decimal, Decimal]]


def read_knapsack(path: PathLike, instance: str | int | None = None) -> Knapsack:
    """The first lines tell the layout. Of a file with several, `instance` picks one by name or number."""
    with located(path):
        text = read_text(path)
        with naming_layouts(*_LAYOUTS):
            found = _instances(text, Path(path).name)
        if instance is None and len(found) > 1:
            warnings.warn(f"{path} holds {len(found)} instances, of which this is the first.", InputWarning, 2)
        for number, written in enumerate(found, start=1):
            if instance is None or str(instance) in (written.name, str(number)):
                return _in_whole_numbers(written)
        raise InputError(f"there is no instance {quote(instance)}; give a name, or a number up to {len(found)}")


def _instances(text: str, name: str) -> list[_Written]:
    lines = Lines(text, partial(_words_of_cells, ";" if ";" in text else ","))
    if lines.peek(1)[:1] == ["n"]:
        found = list[_Written]()
        while lines:
            found.append(_named_block(lines))
    else:
        lines = Lines(text)
        is_numbered = len(lines.peek()) == 1 and len(lines.peek(1)) != 1
        found = [(_numbered_items if is_numbered else _plain)(lines, name)]
    lines.expect_end()
    return found


def _words_of_cells(separator: str, line: str) -> list[str]:
    """A spreadsheet may have quoted the cells and padded the row. An empty cell inside it keeps its place."""
    row = line.replace('"', "").rstrip(f"{separator} \t\r")
    return [word for cell in row.split(separator) for word in cell.split() or ["(empty)"]] if row else []


def _plain(lines: Lines, name: str) -> _Written:
    """`items capacity` on one line or two, then `profit weight` for each. A known solution at the end is ignored."""
    written, *rest = lines.numbers(1 if len(lines.peek()) == 1 else 2, "the number of items and the capacity")
    count = _count(lines, written)
    capacity = _capacity(lines, *rest or lines.numbers(1, "the capacity"))
    items = [_item(lines, *lines.numbers(2, f"the profit and weight of item {i + 1} of {count}")) for i in range(count)]
    if len(lines.peek()) == count and set(lines.peek()) <= {"0", "1"}:
        lines.words("")
    return _Written(name, capacity, items)


def _numbered_items(lines: Lines, name: str) -> _Written:
    """The number of items, then `number profit weight` for each, and the capacity last."""
    count = _count(lines, *lines.numbers(1, "the number of items"))
    expected = "the number, profit and weight of item {} of {}"
    items = [_item(lines, *lines.numbers(3, expected.format(i + 1, count))[1:]) for i in range(count)]
    return _Written(name, _capacity(lines, *lines.numbers(1, "the capacity")), items)


def _named_block(lines: Lines) -> _Written:
    """A name; the lines `n`, `c`, `z` and `time`; `number,profit,weight,chosen` for each item; and a line of dashes."""
    name = " ".join(lines.words("an instance's name"))
    count = _count(lines, lines.labelled("n", "the number of items"))
    capacity = _capacity(lines, lines.labelled("c", "the capacity"))
    while lines.peek()[:1] in (["z"], ["time"]):  # the known optimum plays no part in solving it
        lines.words("")
    width, expected = 3 if len(lines.peek()) == 3 else 4, "number,profit,weight,chosen for item {} of {}"
    items = [_item(lines, *lines.numbers(width, expected.format(i + 1, count))[1:3]) for i in range(count)]
    if lines and set("".join(lines.peek())) == {"-"}:
        lines.words("")
    elif len(lines.peek()) > 1:
        lines.expect_end()
    return _Written(name, capacity, items)


def _count(lines: Lines, written: Decimal) -> int:
    with located(f"{lines.place}: the number of items"):
        return whole_number(written, least=1)


def _capacity(lines: Lines, written: Decimal) -> Decimal:
    if written < 0:
        raise InputError(f"{lines.place}: the capacity {written} is negative")
    return written


def _item(lines: Lines, profit: Decimal, weight: Decimal) -> tuple[Decimal, Decimal]:
    if min(profit, weight) <= 0:
        raise InputError(f"{lines.place}: the profit {profit} and the weight {weight} must both be above 0")
    return profit, weight


def _in_whole_numbers(written: _Written) -> Knapsack:
    profits, weights = ([item[side] for item in written.items] for side in (0, 1))
    profit_decimals, weight_decimals = decimals_of(profits), decimals_of([written.capacity, *weights])
    capacity, *whole_weights = (int(weight.scaleb(weight_decimals)) for weight in (written.capacity, *weights))
    whole_profits = tuple(int(profit.scaleb(profit_decimals)) for profit in profits)
    try:
        return Knapsack(capacity, whole_profits, tuple(whole_weights), written.name, profit_decimals, weight_decimals)
    except InputError:
        raise InputError(
            "a number has over 12 digits, counting the decimals that the others have; round them"
        ) from None
