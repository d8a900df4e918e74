"""`best-known.csv`: a bundle's figures in one table. It is still read after a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.files import read_text
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.export import csv_text
from experiments.bundles.cases import Case, figure
from experiments.bundles.files import inside

FILE_NAME = "best-known.csv"
COLUMNS = ("instance", "problem", "cost", "lower_bound", "proved_by")
_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?|inf", re.IGNORECASE)
_GROUPED = re.compile(r"[0-9]{1,3}([.,'\s][0-9]{3})+([.,][0-9]+)?")


class Row(NamedTuple):
    """`others` has the header and the cell of each column that someone has added."""

    line: int
    instance: str
    problem: str
    cost: str
    lower_bound: str
    proved_by: str
    others: Sequence[tuple[str, str]]

    @property
    def case(self) -> tuple[str, float | None]:
        return self.instance, _number(self.problem)


def table_text(cases: Sequence[Case], earlier: Sequence[Row] = ()) -> str:
    """The columns that were added to the `earlier` rows are kept."""
    added = {row.case: [cell for _, cell in row.others] for row in earlier}
    headers = [header for header, _ in earlier[0].others] if earlier else []
    rows = [
        (case.instance, case.problem.value, figure(case.cost), figure(case.lower_bound), case.proved_by)
        for case in cases
    ]
    return csv_text(Table("Best known", (*COLUMNS, *headers), [(*row, *added.get(row[:2], ())) for row in rows]))


def read_rows(bundle: Path) -> list[Row]:
    with located(FILE_NAME):
        text = read_text(inside(bundle, FILE_NAME))
        for separator in _SEPARATORS:
            lines = _lines(text, separator)
            for _, header in lines:
                names = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in header]
                if set(COLUMNS) <= set(names):
                    return _rows(lines, header, names)
        raise InputError(f"no line has the headers {', '.join(COLUMNS)}")


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from ((reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip())
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _rows(lines: Iterator[tuple[int, list[str]]], header: list[str], names: list[str]) -> list[Row]:
    if repeated := [name for name in COLUMNS if names.count(name) > 1]:
        raise InputError(f"two columns are headed {repeated[0]}; keep one")
    rows = []
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise InputError(f"line {number} has more cells than there are headers")
        cells += [""] * (len(header) - len(cells))
        others = [(title, cell) for title, name, cell in zip(header, names, cells, strict=False) if name not in COLUMNS]
        instance, problem, cost, bound, proved_by = (cells[names.index(name)] for name in COLUMNS)
        rows.append(Row(number, instance, problem, cost, bound, proved_by, others))
    return rows


def table_faults(rows: Sequence[Row], listed: Sequence[Case], checked: Sequence[Case]) -> Iterator[str]:
    """`listed` has all the index's cases, and `checked` those whose files are sound, with their plans."""
    known: dict[tuple[str, float | None], Case] = {(case.instance, case.problem): case for case in listed}
    sound: dict[tuple[str, float | None], Case] = {(case.instance, case.problem): case for case in checked}
    first_lines: dict[tuple[str, float | None], int] = {}
    for row in rows:
        place = f"{FILE_NAME}: line {row.line}"
        if row.case not in known:
            yield f"{place}: the bundle has no instance {quote(row.instance)} with problem {quote(row.problem)}"
        elif (first := first_lines.setdefault(row.case, row.line)) != row.line:
            yield f"{place}: {known[row.case]} is on line {first} too"
        elif case := sound.get(row.case):
            yield from (f"{place}: {case}: {fault}" for fault in _row_faults(row, case))
    yield from (f"{FILE_NAME}: {case} has no row" for key, case in known.items() if key not in first_lines)


def _row_faults(row: Row, case: Case) -> Iterator[str]:
    priced = f"its plan costs {figure(case.cost)}" if case.best else "the bundle has no plan for it"
    for name, cell, value, truth in (
        ("cost", row.cost, case.cost, priced),
        ("lower_bound", row.lower_bound, case.lower_bound, f"{case.bound_by} gave {figure(case.lower_bound)}"),
    ):
        if _number(cell) != value and _GROUPED.fullmatch(cell):
            yield f"{name} is {quote(cell)}, but {truth}; if that groups thousands, save it without the marks"
        elif cell and _number(cell) is None:
            yield f"{name} is {quote(cell)}, which is not a plain number, and {truth}"
        elif _number(cell) != value:
            yield f"{name} is {quote(cell)}, but {truth}"
    if row.proved_by.split() != case.proved_by.split():
        truth = f"it was proved by {case.proved_by}" if case.is_proved else "it is not proved"
        yield f"proved_by is {quote(row.proved_by)}, but {truth}"


def _number(cell: str) -> float | None:
    """A comma is a decimal mark."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None
