"""Lays out cells that come one at a time as sheets, within the limits on size."""

from typing import Any

from cpsat_planning import limits
from cpsat_planning.errors import InputError
from cpsat_planning.io.workbooks.markup import Markup, Place
from cpsat_planning.io.workbooks.reading import Sheet

_MOST_GRIDS = 10_000


class Budget:
    """The limits hold for all of a file's tables together, since a few bytes can ask for a thousand cells."""

    def __init__(self) -> None:
        self._left = {"tables": _MOST_GRIDS, "rows": limits.TABLE_ROWS, "cells": limits.SHEET_CELLS}
        self._limits = dict(self._left)

    def spend(self, what: str, count: int) -> None:
        self._left[what] -= count
        if self._left[what] < 0:
            raise InputError(f"the file has over {self._limits[what]:,} {what}, which is the limit")


class Grid:
    def __init__(self, budget: Budget) -> None:
        budget.spend("tables", 1)
        self.rows: list[list[Any]] = []
        self.hidden: set[int] = set()
        self.uncalculated: dict[Place, str] = {}
        self._budget = budget
        self._merged: list[tuple[Place, Place]] = []
        self._covered_until: dict[int, int] = {}
        """By column, the last row that a cell above reaches down to."""

    def start_row(self, index: int | None = None, is_hidden: bool = False) -> None:
        added = 1 if index is None else max(index + 1 - len(self.rows), 1)
        self._budget.spend("rows", added)
        self.rows += [[] for _ in range(added)]
        if is_hidden:
            self.hidden.add(len(self.rows))

    def add(self, value: Any, width: int = 1, height: int = 1, column: int | None = None) -> Place:
        """In the row's next free place, unless `column` is given."""
        if not self.rows:
            self.start_row()
        top, row = len(self.rows) - 1, self.rows[-1]
        left = max(column or 0, len(row))
        while column is None and self._covered_until.get(left, -1) >= top:
            left += 1
        if left + width > limits.TABLE_COLUMNS:
            raise InputError(f"row {top + 1:,} has over {limits.TABLE_COLUMNS:,} columns, which is the limit")
        self._budget.spend("cells", left - len(row) + width * height)
        row += [""] * (left - len(row)) + [value] + [""] * (width - 1)
        if height > 1:
            self._merged.append(((top, left), (top + height - 1, left + width - 1)))
            self._covered_until |= dict.fromkeys(range(left, left + width), top + height - 1)
        return top, left

    def sheet(self, title: str, is_visible: bool = True) -> Sheet:
        markup = Markup(frozenset(self.hidden), uncalculated=self.uncalculated)
        return Sheet(title, is_visible, self._merged, self.rows, "", markup)
