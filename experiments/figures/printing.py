"""A table as a reader gets it: in the terminal, a report or LaTeX. Its CSV file keeps every column, for programs."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from cpsat_planning.problem.tables import Table, UserHeader

_MOST_DECIMALS = 3


def for_print(table: Table) -> Table:
    """Without its empty columns, and with each column's numbers to the same decimal place."""
    columns = zip(table.columns, zip(*table.rows, strict=True), strict=False)
    kept = {_heading(name): _aligned(cells) for name, cells in columns if any(c not in (None, "") for c in cells)}
    return Table(table.title, list(kept), list(zip(*kept.values(), strict=True)))


def _heading(name: str) -> str:
    return f"{name.removesuffix('_%')} (%)" if name.endswith("_%") and not isinstance(name, UserHeader) else name


def _aligned(cells: Sequence[Any]) -> list[Any]:
    floats = [cell for cell in cells if isinstance(cell, float)]
    needed = max((-int(Decimal(str(cell)).normalize().as_tuple().exponent) for cell in floats), default=0)
    decimals = min(max(needed, 0), _MOST_DECIMALS)

    def written(value: float) -> str:
        return f"<{10**-decimals:.{decimals}f}" if 0 < value < 10**-decimals else f"{value:z,.{decimals}f}"

    return [written(cell) if isinstance(cell, float) else cell for cell in cells]
