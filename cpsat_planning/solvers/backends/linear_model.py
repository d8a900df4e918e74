"""A linear model on whole numbers that belongs to no solver."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

from cpsat_planning.errors import TooLargeError
from cpsat_planning.solvers.runtime.caps import Caps

Variable: TypeAlias = int
Terms: TypeAlias = Mapping[Variable, int]

MOST_VARIABLES = 1_000_000


class Row(NamedTuple):
    terms: Terms
    low: int | None
    high: int | None


class Element(NamedTuple):
    """`value` is `table[position]`."""

    position: Variable
    table: Sequence[int]
    value: Variable


class Family(NamedTuple):
    """Variables and constraints that belong together, from these positions up to the next family's."""

    name: str
    first_variable: int
    first_row: int


@dataclass
class LinearModel:
    """A variable is its position in these lists. The objective is minimised.

    A variable's lower limit is 0, unless it is in `lows`. `skeleton` is a CP-SAT model of the first variables, as
    text, if own rules have constraints on them that rows cannot say.
    """

    most_variables: int = MOST_VARIABLES
    has_elements: bool = True
    caps: Caps = field(default_factory=Caps)
    highs: list[int] = field(default_factory=list)
    hints: list[int] = field(default_factory=list)
    branched: list[bool] = field(default_factory=list)
    objective: list[int] = field(default_factory=list)
    constant: int = 0
    rows: list[Row] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    families: list[Family] = field(default_factory=list)
    names: dict[Variable, tuple[object, ...]] = field(default_factory=dict)
    lows: dict[Variable, int] = field(default_factory=dict)
    skeleton: str = ""

    def begin(self, family: str) -> None:
        """Names the rows that follow, and the variables that have no name of their own."""
        self.families.append(Family(family, len(self.highs), len(self.rows)))

    def variable(
        self, high: int, hint: int, cost: int = 0, branched: bool = True, name: tuple[object, ...] = ()
    ) -> Variable:
        """From 0 to `high`. A MIP solver may treat it as continuous where `branched` is false."""
        if len(self.highs) >= self.most_variables:
            raise TooLargeError(f"the model would have over {self.most_variables:,} variables; use the method auto")
        if name:
            self.names[len(self.highs)] = name
        self.highs.append(high)
        self.hints.append(hint)
        self.objective.append(cost)
        self.branched.append(branched)
        return len(self.highs) - 1

    def at_most(self, terms: Terms, high: int) -> None:
        self.rows.append(Row(terms, None, high))

    def at_least(self, terms: Terms, low: int) -> None:
        self.rows.append(Row(terms, low, None))

    def equal(self, terms: Terms, value: int) -> None:
        self.rows.append(Row(terms, value, value))

    def with_fixed(self, fixed: Collection[Variable]) -> tuple["LinearModel", list[Variable]]:
        """What is left of a model without elements once these variables have their hints, and where the rest were.

        Variables before the first fixed one keep their places, as those of a `skeleton` must.
        """
        free = [variable for variable in range(len(self.highs)) if variable not in fixed]
        place, hints, rows = {variable: index for index, variable in enumerate(free)}, self.hints, []
        for terms, low, high in self.rows:
            if left := {place[variable]: factor for variable, factor in terms.items() if variable in place}:
                rest = sum(factor * hints[variable] for variable, factor in terms.items() if variable not in place)
                rows.append(Row(left, None if low is None else low - rest, None if high is None else high - rest))
        columns: dict[str, Any] = {
            name: [getattr(self, name)[v] for v in free] for name in ("highs", "hints", "branched", "objective")
        }
        lows = {place[variable]: low for variable, low in self.lows.items() if variable in place}
        return replace(self, **columns, rows=rows, lows=lows, families=[], names={}), free

    def sizes(self) -> list[int]:
        """The most that each variable can differ from 0."""
        return [max(high, -self.lows.get(v, 0)) for v, high in enumerate(self.highs)] if self.lows else self.highs

    def count_terms(self) -> int:
        return sum(len(row.terms) for row in self.rows) + len(self.highs)

    def hinted(self, terms: Terms) -> int:
        return sum(self.hints[variable] * factor for variable, factor in terms.items())

    def largest(self, terms: Terms) -> int:
        return sum(self.highs[variable] * factor for variable, factor in terms.items() if factor > 0)
