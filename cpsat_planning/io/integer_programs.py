"""An integer program in free MPS or in LP format, with every digit.

OR-Tools' own writers round numbers to six digits, which changes the problem.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

_TERMS_A_LINE = 4  # some readers limit a line's length
_MPS_SENSES = {"=": "E", "<=": "L", ">=": "G"}


class Row(NamedTuple):
    name: str
    terms: Mapping[str, int]
    sense: str
    side: int


@dataclass
class IntegerProgram:
    """All variables are whole numbers, and go by name. The objective is in money, and is minimised."""

    name: str
    bounds: dict[str, tuple[int, int]] = field(default_factory=dict)
    objective: dict[str, Decimal] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    def mps_lines(self) -> Iterator[str]:
        columns = {name: [f"cost {self.objective.get(name, Decimal(0)):f}"] for name in self.bounds}
        for row in self.rows:
            for name, factor in row.terms.items():
                columns[name].append(f"{row.name} {factor}")
        yield from (f"NAME {self.name}", "ROWS", " N cost")
        yield from (f" {_MPS_SENSES[row.sense]} {row.name}" for row in self.rows)
        yield from ("COLUMNS", "    MARKER 'MARKER' 'INTORG'")
        yield from (f"    {name} {entry}" for name, entries in columns.items() for entry in entries)
        yield from ("    MARKER 'MARKER' 'INTEND'", "RHS")
        yield from (f"    RHS {row.name} {row.side}" for row in self.rows if row.side)
        yield "BOUNDS"
        for name, (low, high) in self.bounds.items():
            yield from [f" FX BND {name} {low}"] if low == high else (f" LO BND {name} {low}", f" UP BND {name} {high}")
        yield "ENDATA"

    def lp_lines(self) -> Iterator[str]:
        yield from (f"\\ {self.name}", "Minimize", f" cost: {_sum_text(self.objective)}", "Subject To")
        yield from (f" {row.name}: {_sum_text(row.terms)} {row.sense} {row.side}" for row in self.rows)
        yield "Bounds"
        yield from (f" {low} <= {name} <= {high}" for name, (low, high) in self.bounds.items())
        yield from ("Generals", *(f" {name}" for name in self.bounds), "End")


def _sum_text(terms: Mapping[str, int | Decimal]) -> str:
    words = [f"{'-' if factor < 0 else '+'} {Decimal(factor).copy_abs():f} {name}" for name, factor in terms.items()]
    return "\n   ".join(" ".join(words[at : at + _TERMS_A_LINE]) for at in range(0, len(words), _TERMS_A_LINE))
