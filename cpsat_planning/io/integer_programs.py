"""A CP-SAT model as an integer program in free MPS or in LP format, with every digit.

OR-Tools' own writers round numbers to six digits, which changes the problem.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple, Self

from ortools.sat.python.cp_model import CpModel

from cpsat_planning.problem.cost import to_decimal

_UNBOUNDED = 2**62
_TERMS_A_LINE = 4  # some readers limit a line's length
_MPS_SENSES = {"=": "E", "<=": "L", ">=": "G"}


class _Row(NamedTuple):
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
    rows: list[_Row] = field(default_factory=list)

    @classmethod
    def of(cls, model: CpModel, decimals: int) -> Self:
        """The model has only linear constraints and cost tables, all named."""
        proto = model.proto
        names = [variable.name for variable in proto.variables]
        program = cls(proto.name, {each.name: (min(each.domain), max(each.domain)) for each in proto.variables})

        def terms(expression: Any) -> dict[str, int]:
            total = Counter[str]()
            for variable, factor in zip(expression.vars, expression.coeffs, strict=True):
                total[names[variable]] += factor
            return {name: factor for name, factor in total.items() if factor}

        for constraint in proto.constraints:
            if constraint.has_element():
                element = constraint.element
                table = [entry.offset for entry in element.exprs]
                program._look_up(constraint.name, terms(element.linear_index), table, terms(element.linear_target))
            elif constraint.has_linear():
                program._add_row(constraint.name, terms(constraint.linear), *constraint.linear.domain)
        # Readers disagree on the sign of an objective's constant, so it is the cost of a variable that is fixed at 1.
        program.bounds["constant"] = 1, 1
        costs = terms(proto.objective) | {"constant": round(proto.objective.offset)}
        program.objective = {name: to_decimal(cost, decimals) for name, cost in costs.items()}
        return program

    def _add_row(self, name: str, terms: Mapping[str, int], low: int, high: int) -> None:
        """Our models have no row with two different finite sides."""
        sense, side = ("=", low) if low == high else ("<=", high) if low < -_UNBOUNDED else (">=", low)
        self.rows.append(_Row(name, terms or {"constant": 0}, sense, side))

    def _look_up(self, name: str, amount: Mapping[str, int], table: list[int], cost: Mapping[str, int]) -> None:
        """`cost` is `table[amount]`, by a binary variable for each entry."""
        picks = [f"{name}_at_{value}" for value in range(len(table))]
        self.bounds |= dict.fromkeys(picks, (0, 1))
        self._add_row(f"{name}_one", dict.fromkeys(picks, 1), 1, 1)
        for kind, total, values in (("amount", amount, range(len(table))), ("cost", cost, table)):
            chosen = {pick: -value for pick, value in zip(picks, values, strict=True) if value}
            self._add_row(f"{name}_{kind}", {**total, **chosen}, 0, 0)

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
