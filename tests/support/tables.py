"""Reads a table as a user would, and gives what was read and said."""

import json
import tomllib
import warnings
from pathlib import Path
from typing import NamedTuple

from openpyxl import Workbook

from cpsat_planning import Instance, load_instance
from tests.support.instances import ROOT

EXPORTS = ROOT / "tests" / "data" / "exports"
SITE = tomllib.loads((EXPORTS / "site.toml").read_text())
"""Sixteen weeks from Monday 2027-03-01, which begins calendar week 9."""


class Outcome(NamedTuple):
    instance: Instance
    said: str

    @property
    def orders(self):
        return [tuple(order) for order in self.instance.orders]

    @property
    def demands(self):
        return [order[1:] for order in self.orders]


def read_table(folder, source, keys=None, **options):
    (folder / "site.json").write_text(json.dumps(SITE | (keys or {}), default=str))
    path = source if isinstance(source, Path) else folder / "orders"
    if isinstance(source, Workbook):
        source.save(path)
    elif not isinstance(source, Path):
        path.write_bytes(source.encode() if isinstance(source, str) else source)
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        instance = load_instance(folder / "site.json", path, **options)
    return Outcome(instance, "\n".join(str(remark.message) for remark in remarks))


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book
