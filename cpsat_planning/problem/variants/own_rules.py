"""A user's own rules. `solvers.formulation.own_rules` turns their other half into constraints."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from cpsat_planning.errors import InputError, RuleError, call_users_code, located, quote
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.validation import as_list, exact_number
from cpsat_planning.problem.variants.variant import Variant
from cpsat_planning.problem.violation import Violation

if TYPE_CHECKING:
    from cpsat_planning.problem.instance import Instance
    from cpsat_planning.problem.plan import Plan, Shipment
    from cpsat_planning.problem.policy import Policy

_FLOAT_DIGITS = 13  # a sum of many floats has lost the last two or three of its 15


@dataclass(frozen=True)
class Rule:
    """A part of the problem, said twice: to the model, and about a plan.

    `constrain(built)` adds constraints to `built.model`, and `holds(plan)` says whether a plan meets them.
    `cost(built)` is a linear expression to add to the cost, in money, and `price(plan)` is its value for a plan.
    By default its name is that of the function that made it.
    """

    constrain: Callable[[Any], object] | None = None
    holds: Callable[["Plan"], object] | None = None
    cost: Callable[[Any], Any] | None = None
    price: Callable[["Plan"], Any] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        halves = {key: getattr(self, key) for key in ("constrain", "holds", "cost", "price")}
        for key, half in halves.items():
            if half is not None and not callable(half):
                raise InputError(f"Rule: `{key}` is {quote(half)}, not a function; write it as a lambda or a def")
        if (self.cost is None) != (self.price is None):
            raise InputError("Rule: `cost` and `price` go together; give both or neither")
        if self.holds is None and self.cost is None:
            raise InputError("Rule: give `constrain` and `holds`, or `cost` and `price`, or all four")
        if self.holds is not None and self.constrain is None:
            raise InputError("Rule: `holds` needs `constrain`, which says the same to the model")
        maker = getattr(self.constrain or self.cost, "__qualname__", "").split(".<locals>.")[-2:][0]
        object.__setattr__(self, "name", str(self.name) or (maker if maker.isidentifier() else "rule"))

    def is_met_by(self, plan: "Plan") -> bool:
        verdict = True if self.holds is None else call_users_code(self.holds, plan)
        if verdict is None:
            raise RuleError(f"rule {quote(self.name)}: `holds` returned None; return True or False")
        return bool(verdict)

    def price_of(self, plan: "Plan") -> Decimal:
        price = 0 if self.price is None else call_users_code(self.price, plan)
        try:
            return decimal_of(price)
        except InputError as error:
            raise RuleError(f"rule {quote(self.name)}: `price`: {error}") from None


def decimal_of(amount: object) -> Decimal:
    return exact_number(float(f"{amount:.{_FLOAT_DIGITS}g}") if isinstance(amount, float) else amount)


def parse_rules(given: object) -> tuple[Rule, ...]:
    with located("rules"):
        rules = [given] if isinstance(given, Rule) else as_list(given)
        for rule in rules:
            if not isinstance(rule, Rule):
                remedy = "call it, to get its Rule" if callable(rule) else "make one with Rule(constrain, holds)"
                raise InputError(f"{quote(rule)} is not a Rule; {remedy}")
    return tuple(rules)


def add_rules(instance: "Instance", given: object) -> "Instance":
    return instance.with_rules((*instance.rules, *parse_rules(given)))


class OwnRules(Variant):
    breaks = Assumption.NO_OWN_RULES

    def binds(self, instance: "Instance", policy: "Policy") -> bool:
        return bool(instance.rules)

    def extra_costs(self, instance: "Instance", plan: "Plan") -> list[Decimal]:
        return [rule.price_of(plan) for rule in instance.rules if rule.price]

    def violations(self, instance: "Instance", plan: "Plan", shipments: Sequence["Shipment"]) -> Iterator[Violation]:
        for rule in instance.rules:
            if not rule.is_met_by(plan):
                yield Violation(rule.name, "the plan does not meet this rule of your own")
