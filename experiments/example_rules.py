"""Own rules for the shipped configs. Any config can name them, as "experiments.example_rules:emissions_cap"."""

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.variants.own_rules import Rule


def emissions_cap(instance: Instance, cap: int) -> Rule:
    """A Type I vehicle emits 3 units, and a Type II vehicle 2."""
    return Rule(
        constrain=lambda built: built.model.add(3 * sum(built.type1) + 2 * sum(built.type2) <= cap),
        holds=lambda plan: sum(3 * row.type1 + 2 * row.type2 for row in plan.periods) <= cap,
    )
