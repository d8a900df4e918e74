"""Turns a CP-SAT model into an integer program with the same solutions, or says which constraint it cannot hold."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel

from cpsat_planning.errors import InputError
from cpsat_planning.io.integer_programs import IntegerProgram, Row
from cpsat_planning.problem.cost import to_decimal

_UNBOUNDED = 2**62
# A user's rule may name its variables anything. Readers of LP take some words for keywords, or for numbers.
_SAFE_NAME = re.compile(r"(?!inf|nan|e\d)[a-z][a-z0-9]*_\w{1,200}", re.ASCII | re.IGNORECASE)
_COUNTS = {"bool_or": (1, None), "bool_and": (None, None), "at_most_one": (0, 1), "exactly_one": (1, 1)}
"""The least and the most literals that may be true. None stands for all of them."""


class _Sum(NamedTuple):
    terms: Mapping[str, int]
    constant: int = 0

    def plus(self, other: "_Sum", factor: int = 1) -> "_Sum":
        terms = Counter(self.terms)
        terms.update({name: factor * each for name, each in other.terms.items()})
        return _Sum({name: each for name, each in terms.items() if each}, self.constant + factor * other.constant)


_ZERO = _Sum({})


def linearise(model: CpModel, decimals: int) -> IntegerProgram:
    """The model counts money in the last of `decimals` places."""
    return _Translation(model.proto, decimals).program


class _Translation:
    """`unless`, wherever it occurs, is a sum that is 0 where a constraint applies, and at least 1 where it does not."""

    def __init__(self, proto: Any, decimals: int) -> None:
        self.program, self._taken = IntegerProgram(proto.name), {"constant", "cost"}
        domains = [list(variable.domain) for variable in proto.variables]
        self._names = [self._fresh(variable.name) for variable in proto.variables]
        self.program.bounds = {name: (ends[0], ends[-1]) for name, ends in zip(self._names, domains, strict=True)}
        for name, domain in zip(self._names, domains, strict=True):
            if len(domain) > 2:
                self._within(f"{name}_domain", _Sum({name: 1}), domain, _ZERO)
        for constraint in proto.constraints:
            self._add(constraint)
        # Readers disagree on the sign of an objective's constant, so it is the cost of a variable that is fixed at 1.
        self.program.bounds["constant"] = 1, 1
        costs = {**self._sum(proto.objective).terms, "constant": round(proto.objective.offset)}
        self.program.objective = {name: to_decimal(cost, decimals) for name, cost in costs.items()}

    def _add(self, constraint: Any) -> None:
        name, conditions = constraint.name, list(constraint.enforcement_literal)
        unless = self._count_true([-literal - 1 for literal in conditions]) if conditions else _ZERO
        if constraint.has_linear():
            self._within(name, self._sum(constraint.linear), list(constraint.linear.domain), unless)
        elif constraint.has_element():
            self._look_up(name, constraint.element, unless)
        elif constraint.has_lin_max():
            self._maximum(name, constraint.lin_max, unless)
        elif kind := next((kind for kind in _COUNTS if getattr(constraint, f"has_{kind}")()), None):
            literals = list(getattr(constraint, kind).literals)
            ends = [len(literals) if end is None else end for end in _COUNTS[kind]]
            self._within(name, self._count_true(literals), ends, unless)
        else:
            found = re.search(r"^(\w+) \{", str(constraint), re.MULTILINE)
            raise InputError(
                f"a rule has a constraint of CP-SAT's kind `{found[1] if found else 'unknown'}`, which MPS and LP "
                "cannot hold; export to .pb or .pb.txt, or write the rule with linear constraints"
            )

    def _within(self, name: str, total: _Sum, domain: Sequence[int], unless: _Sum) -> None:
        """A domain lists the two ends of each of its intervals."""
        intervals = list(zip(domain[::2], domain[1::2], strict=True))
        if len(intervals) == 1:
            self._between(name, total, *intervals[0], unless)
            return
        for pick, (low, high) in zip(self._choose(name, len(intervals), unless), intervals, strict=True):
            self._between(f"{pick}_range", total, low, high, _Sum({pick: -1}, 1))

    def _between(self, name: str, total: _Sum, low: int, high: int, unless: _Sum = _ZERO) -> None:
        if low == high and not unless.terms and not unless.constant:
            self._add_row(name, total, "=", low)
            return
        for sense, side, sign in (("<=", high, 1), (">=", low, -1)):
            if abs(side) < _UNBOUNDED:
                # Where the row does not apply, it is widened by as much as the sum could overstep it.
                excess = max(0, sign * (self._extreme(total, sign) - side)) if unless != _ZERO else 0
                self._add_row(name, total.plus(unless, -sign * excess) if excess else total, sense, side)

    def _look_up(self, name: str, element: Any, unless: _Sum) -> None:
        """The target is the entry at the index."""
        index, target = self._affine(element.linear_index), self._affine(element.linear_target)
        entries = list(map(self._affine, element.exprs))
        picks = self._choose(name, len(entries), unless)
        for kind, total, values in (
            ("amount", index, [_Sum({}, at) for at in range(len(picks))]),
            ("cost", target, entries),
        ):
            if any(value.terms for value in values):
                for pick, value in zip(picks, values, strict=True):
                    self._between(f"{pick}_{kind}", total.plus(value, -1), 0, 0, _Sum({pick: -1}, 1))
            else:
                chosen = _Sum({pick: value.constant for pick, value in zip(picks, values, strict=True)})
                self._between(f"{name}_{kind}", total.plus(chosen, -1), 0, 0, unless)

    def _maximum(self, name: str, maximum: Any, unless: _Sum) -> None:
        """The target is at least each of the sums, and at most one of them. Minima and absolute values come as this."""
        target = self._affine(maximum.target)
        for pick, each in zip(self._choose(name, len(maximum.exprs), unless), maximum.exprs, strict=True):
            lead = target.plus(self._affine(each), -1)
            self._between(f"{pick}_least", lead, 0, _UNBOUNDED, unless)
            self._between(f"{pick}_most", lead, -_UNBOUNDED, 0, _Sum({pick: -1}, 1))

    def _choose(self, name: str, count: int, unless: _Sum) -> list[str]:
        """Binary variables, of which exactly one is 1."""
        picks = [self._fresh(f"{name}_at_{value}") for value in range(count)]
        self.program.bounds |= dict.fromkeys(picks, (0, 1))
        self._between(f"{name}_one", _Sum(dict.fromkeys(picks, 1)), 1, 1, unless)
        return picks

    def _add_row(self, name: str, total: _Sum, sense: str, side: int) -> None:
        self.program.rows.append(Row(self._fresh(name), total.terms or {"constant": 0}, sense, side - total.constant))

    def _extreme(self, total: _Sum, sign: int) -> int:
        """The largest that it can be for a sign of 1, and the least for -1."""
        bounds = self.program.bounds
        return total.constant + sum(factor * bounds[name][sign * factor > 0] for name, factor in total.terms.items())

    def _sum(self, expression: Any) -> _Sum:
        terms = Counter[str]()
        for variable, factor in zip(expression.vars, expression.coeffs, strict=True):
            terms[self._names[max(variable, -variable - 1)]] += factor if variable >= 0 else -factor
        return _Sum({name: factor for name, factor in terms.items() if factor})

    def _affine(self, expression: Any) -> _Sum:
        return _Sum(self._sum(expression).terms, expression.offset)

    def _count_true(self, literals: Sequence[int]) -> _Sum:
        """CP-SAT writes the negation of variable v as −v − 1."""
        terms = Counter[str]()
        for literal in literals:
            terms[self._names[max(literal, -literal - 1)]] += 1 if literal >= 0 else -1
        return _Sum({name: factor for name, factor in terms.items() if factor}, sum(each < 0 for each in literals))

    def _fresh(self, wanted: str) -> str:
        """A name that every reader takes, and that nothing else has."""
        name = wanted if _SAFE_NAME.fullmatch(wanted) else "rule_" + re.sub(r"\W", "_", wanted[:100], flags=re.ASCII)
        while name in self._taken or name == "rule_":
            name = f"{name.rstrip('_')}_{len(self._taken)}"
        self._taken.add(name)
        return name
