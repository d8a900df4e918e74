"""A user's own rules as constraints.

Their code runs once, on a *skeleton*: a CP-SAT model that has a plan's amounts as variables, and nothing else. Each
model of the problem starts from the skeleton, and ties those variables to its own. With a plan's amounts fixed, the
skeleton alone tells whether the rules' two halves agree on that plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_planning import limits
from cpsat_planning.errors import RuleError, call_users_code, quote
from cpsat_planning.problem.checker import price
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan, merge_shipments, shipped_per_period
from cpsat_planning.problem.variants.own_rules import Rule, decimal_of
from cpsat_planning.solvers.backends.cpsat import Finding, new_solver, settle
from cpsat_planning.solvers.backends.linear_model import Variable
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.presolve.wide_domains import wide_domains

AMOUNTS = ("production", "inventory", "shipped", "type1", "type2", "held")
_CONFIRMING_SECONDS = 2.0  # of CP-SAT's deterministic time. With a plan's amounts fixed, little is left to search


class _Deliveries(Mapping[str, list[LinearExpr | int]]):
    """An order gets its variables when it is first looked up, so that a model need not name the others."""

    def __init__(self, model: CpModel, instance: Instance) -> None:
        self._model, self._instance = model, instance
        self.made: dict[str, dict[int, IntVar]] = {}

    def __getitem__(self, order: str) -> list[LinearExpr | int]:
        terms = self._instance.terms_by_id[order]
        if order not in self.made:
            periods = range(terms.earliest - 1, terms.latest)
            self.made[order] = {t: self._model.new_int_var(0, terms.order.size, "") for t in periods}
        return [self.made[order].get(t, LinearExpr.constant(0)) for t in range(self._instance.periods)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._instance.terms_by_id)

    def __len__(self) -> int:
        return len(self._instance.orders)


class Skeleton:
    """What a rule gets as `built`. It has the same attributes as a `PlanningModel`.

    `capped` has the variables whose upper limits are the model's, and not the problem's.
    """

    def __init__(self, instance: Instance, domains: Domains) -> None:
        self.model, self.cost_scale = CpModel(), 10**instance.decimals
        made = [
            min(p, i + s) for p, i, s in zip(instance.production_capacity, domains.stock, domains.shipped, strict=True)
        ]
        self.production, self.inventory, self.shipped, self.type1, self.type2, self.held = (
            [self.model.new_int_var(0, high, "") for high in highs]
            for highs in (made, domains.stock, domains.shipped, domains.type1, domains.type2, domains.held)
        )
        true = wide_domains(instance, *[2**62] * 3)
        amounts = zip(
            (self.inventory, self.type1, self.type2, self.held),
            (true.stock, true.type1, true.type2, true.held),
            strict=True,
        )
        self.capped = {
            v.index
            for own, highs in amounts
            for v, most in zip(own, highs, strict=True)
            if _range_of(self, v.index)[-1] < most
        }
        self.deliveries = _Deliveries(self.model, instance)
        self.cost_variable: IntVar | None = None
        charged = zip(instance.whole_costs, (domains.type1, domains.type2, domains.stock, domains.held), strict=True)
        self._most_cost = sum(cost.units(n) for costs, highs in charged for cost, n in zip(costs, highs, strict=True))
        self._most_cost += sum(terms.order.size * terms.late_cost(terms.latest) for terms in instance.terms)

    @property
    def cost(self) -> IntVar:
        """Without what any rule adds."""
        if self.cost_variable is None:
            self.cost_variable = self.model.new_int_var(0, min(self._most_cost, 2**62), "")
            self.capped.add(self.cost_variable.index)
        return self.cost_variable


@dataclass(frozen=True)
class CompiledRules:
    """`instance` has the rules. They add `constant` and `charges` on the skeleton's variables to its whole costs."""

    instance: Instance
    domains: Domains
    skeleton: Skeleton
    charges: Mapping[Variable, int]
    constant: int

    @property
    def cost_factor(self) -> int:
        """The instance's whole costs in one unit of the skeleton's `cost`."""
        return int(10**self.instance.decimals // self.skeleton.cost_scale)

    def values_of(self, plan: Plan) -> dict[Variable, int]:
        """For all the skeleton's variables but the rules' own."""
        built, sent = self.skeleton, {(order, t - 1): units for order, t, units in merge_shipments(plan.shipments)}
        shipped = shipped_per_period(self.instance, plan.shipments)
        values = {
            variable.index: shipped[t] if name == "shipped" else getattr(plan.periods[t], name)
            for name in AMOUNTS
            for t, variable in enumerate(getattr(built, name))
        }
        for order, own in built.deliveries.made.items():
            values |= {variable.index: sent.get((order, t), 0) for t, variable in own.items()}
        if built.cost_variable is not None:
            parts = price(self.instance, plan)
            values[built.cost_variable.index] = (sum(parts) - parts.rules) // self.cost_factor
        return values

    def confirm(self, plan: Plan) -> None:
        """Raises an error if the two halves of a rule disagree on this plan, which keeps all other rules."""
        if (disagreement := self._disagreement(plan)) is None:
            return
        rules = self.instance.rules
        for rule in rules if len(rules) > 1 else ():
            compile_rules(self.instance.with_rules((rule,)), self.domains).confirm(plan)
        names = " and ".join(quote(rule.name) for rule in rules)
        sent = [sum(getattr(row, name) for row in plan.periods) for name in ("type1", "type2")]
        raise RuleError(
            f"the two halves of the rule {names} disagree: {disagreement}. That plan sends {sent[0]} Type I and "
            f"{sent[1]} Type II vehicles. Make both halves say the same"
        )

    def _disagreement(self, plan: Plan) -> str | None:
        model, solver = self.skeleton.model.clone(), new_solver(float("inf"), 1, 0)
        solver.parameters.max_deterministic_time = _CONFIRMING_SECONDS
        for index, value in self.values_of(plan).items():
            domain = model.proto.variables[index].domain
            domain[0] = domain[1] = value
        charged = [model.get_int_var_from_proto_index(index) for index in self.charges]
        model.minimize(cost := LinearExpr.weighted_sum(charged, list(self.charges.values())) + self.constant)
        finding, holds = settle(solver, model), all(rule.is_met_by(plan) for rule in self.instance.rules)
        if holds and finding is Finding.INFEASIBLE:  # guard: stricter-constraint-is-an-error
            return "`holds` accepts a plan that `constrain` forbids"
        if not holds and finding in (Finding.OPTIMAL, Finding.SOLUTION):
            return "`constrain` allows a plan that `holds` rejects"
        priced, decimals = sum((rule.price_of(plan) for rule in self.instance.rules), Decimal()), self.instance.decimals
        # guard: mispriced-rule-is-an-error
        if holds and finding is Finding.OPTIMAL and (modelled := to_decimal(solver.value(cost), decimals)) != priced:
            return f"`cost` is {modelled} for a plan whose `price` is {priced}"
        return None


def compile_rules(instance: Instance, domains: Domains) -> CompiledRules:
    """Runs the instance's rules. Its `decimals` grow to those of their costs."""
    built, charges, constant = Skeleton(instance.with_rules(()), domains), dict[Variable, Decimal](), Decimal()
    for rule in instance.rules:
        if rule.constrain:
            call_users_code(rule.constrain, built)
        if built.model.has_objective():
            raise RuleError(
                f"rule {quote(rule.name)}: it sets the objective; give the rule a `cost` and a `price` instead"
            )
        if fault := built.model.validate():
            raise RuleError(f"rule {quote(rule.name)}: CP-SAT refuses its constraints: {fault[:200]}")
        if rule.cost:
            own, offset = _read_cost(rule, built)
            charges |= {variable: charges.get(variable, 0) + rate for variable, rate in own.items()}
            constant += offset
    decimals = max(-int(amount.normalize().as_tuple().exponent) for amount in (constant, *charges.values()))
    if decimals > limits.COST_DECIMALS:
        raise RuleError(f"rules: a cost has {decimals} decimals, which would overflow the solver; round its rates")
    instance = instance.with_rules(instance.rules, decimals)
    whole = {variable: int(rate.scaleb(instance.decimals)) for variable, rate in charges.items()}
    if sum(abs(rate) * max(map(abs, _range_of(built, each))) for each, rate in whole.items()) > limits.COST_UNITS:
        raise RuleError("rules: their costs could pass 15 digits and overflow the solver; round the rates")
    return CompiledRules(instance, domains, built, whole, int(constant.scaleb(instance.decimals)))


def _range_of(built: Skeleton, variable: Variable) -> Sequence[int]:
    return list(built.model.proto.variables[variable].domain)


def _read_cost(rule: Rule, built: Skeleton) -> tuple[dict[Variable, Decimal], Decimal]:
    """By way of CP-SAT's objective, which flattens any linear expression."""
    assert rule.cost is not None
    expression, proto = call_users_code(rule.cost, built), built.model.proto
    if not isinstance(expression, LinearExpr | int | float):
        raise RuleError(f"rule {quote(rule.name)}: `cost` gave {quote(expression)}, not a linear expression")
    built.model.minimize(expression)
    flat: Any = proto.floating_point_objective if proto.has_floating_point_objective() else proto.objective
    rates = {variable: decimal_of(rate) for variable, rate in zip(flat.vars, flat.coeffs, strict=True)}
    offset = decimal_of(flat.offset)
    built.model.clear_objective()
    least = offset + sum(min(rate * end for end in _range_of(built, variable)) for variable, rate in rates.items())
    # guard: rule-cost-cannot-fall-without-end
    if any(rate < 0 and variable in built.capped for variable, rate in rates.items()):
        raise RuleError(
            f"rule {quote(rule.name)}: its `cost` falls with an amount that can grow all but without limit, and every "
            "bound rests on costs that are not negative; limit that amount, or change the instance's costs"
        )
    if least < 0:  # guard: rule-cost-is-never-negative
        raise RuleError(
            f"rule {quote(rule.name)}: its `cost` could fall to {least:f}, and every bound rests on costs that are not "
            "negative; add a constant to `cost` and to `price`"
        )
    return rates, offset
