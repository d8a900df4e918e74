"""Copies the skeleton of a user's own rules into a linear model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cpsat_planning.problem.plan import Plan
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.formulation.shipping import Shipping
from cpsat_planning.solvers.formulation.streams import Stream, name_orders
from cpsat_planning.solvers.paper.model2 import Period

if TYPE_CHECKING:
    from cpsat_planning.solvers.formulation.own_rules import CompiledRules


def start_from_skeleton(model: LinearModel, rules: "CompiledRules", hint: Plan | None) -> bool:
    """The model is empty, so the variables keep their positions. Returns whether all of them have hints."""
    proto, values = rules.skeleton.model.proto, rules.values_of(hint) if hint else {}
    model.begin("own_rules")
    domains = [list(variable.domain) for variable in proto.variables]
    for index, domain in enumerate(domains):
        model.variable(domain[-1], values.get(index, domain[0]))
        if domain[0]:
            model.lows[index] = domain[0]
    are_rows = [_add_rows(model, constraint) for constraint in proto.constraints]
    if not all(are_rows) or any(len(domain) > 2 for domain in domains):  # guard: nonlinear-rule-is-kept-for-cpsat
        model.skeleton = str(proto)
    return len(values) == len(domains)


def tie_to_skeleton(
    model: LinearModel, rules: "CompiledRules", periods: Sequence[Period], shipping: Shipping, hint: Plan | None
) -> Shipping:
    """Comes last, when the objective is otherwise complete. Returns the shipping with the rules' orders named."""
    built, streams = rules.skeleton, list[Stream]()
    model.begin("own_rules_amounts")
    for t, period in enumerate(periods):
        for name, variable in (period.amounts | {"shipped": period.shipped}).items():
            model.equal({variable: 1, getattr(built, name)[t].index: -1}, 0)
    for stream in shipping.streams:
        is_named = any(terms.order.id in built.deliveries.made for terms, _ in stream.members)
        streams += name_orders(model, stream, hint.shipments if hint else ()) if is_named else [stream]
    for stream in streams:
        for t, units in built.deliveries.made.get(stream.members[0][0].order.id, {}).items():
            model.equal({units.index: -1} | ({stream.amounts[t]: stream.load} if t in stream.amounts else {}), 0)
    if built.cost_variable is not None:
        charged = {variable: cost for variable, cost in enumerate(model.objective) if cost}
        model.equal(charged | {built.cost_variable.index: -rules.cost_factor}, -model.constant)
    model.constant += rules.constant
    for variable, rate in rules.charges.items():
        # Measured from its cheaper end, since a solver's bound is taken to be at least 0.
        low, high, sign = model.lows.get(variable, 0), model.highs[variable], 1 if rate > 0 else -1
        end = low if rate > 0 else high
        distance = model.variable(high - low, abs(model.hints[variable] - end), abs(rate))
        model.equal({variable: 1, distance: -sign}, end)
        model.constant += rate * end
    model.branched = [True] * len(model.branched)  # a rule may leave a fractional optimum in any amount
    return shipping._replace(streams=streams)


def _add_rows(model: LinearModel, constraint: Any) -> bool:
    """Returns whether rows can say it."""
    conditions = list(constraint.enforcement_literal)
    if constraint.has_linear() and len(constraint.linear.domain) == 2:
        terms = Counter[Variable]()
        for variable, factor in zip(constraint.linear.vars, constraint.linear.coeffs, strict=True):
            terms[variable] += factor
        low, high = constraint.linear.domain
        return _add_range(model, terms, low, high, conditions)
    for kind, least, most in (
        ("bool_or", 1, None),
        ("bool_and", None, None),
        ("at_most_one", 0, 1),
        ("exactly_one", 1, 1),
    ):
        if getattr(constraint, f"has_{kind}")():
            literals = list(getattr(constraint, kind).literals)
            terms, constant = _count_true(literals)
            low, high = (len(literals) if end is None else end for end in (least, most))
            return _add_range(model, terms, low - constant, high - constant, conditions)
    return False


def _count_true(literals: Sequence[int]) -> tuple[Counter[Variable], int]:
    """As terms and a constant. CP-SAT writes the negation of variable v as −v − 1."""
    terms = Counter[Variable]()
    for literal in literals:
        terms[max(literal, -literal - 1)] += 1 if literal >= 0 else -1
    return terms, sum(literal < 0 for literal in literals)


def _add_range(
    model: LinearModel, terms: Mapping[Variable, int], low: int, high: int, conditions: Sequence[int]
) -> bool:
    """Each condition that is false widens the range by as much as the terms could overstep it."""
    true, constant = _count_true(conditions)
    for sign, most in ((1, high), (-1, -low)):
        row = Counter({variable: sign * factor for variable, factor in terms.items()})
        largest = sum(factor * (model.highs[v] if factor > 0 else model.lows.get(v, 0)) for v, factor in row.items())
        if (excess := largest - most) > 0:
            row.update({variable: excess * factor for variable, factor in true.items()})
            model.at_most(dict(row), most + excess * (len(conditions) - constant))
    return True
