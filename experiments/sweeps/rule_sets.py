"""A config's own `rules`, with the values of their parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpsat_planning.errors import located
from cpsat_planning.solvers.custom.rule_sources import check_rule_parameters, read_rules
from cpsat_planning.solvers.custom.sources import MethodSource
from experiments.sweeps.lists import as_table, as_text, storable, values_of
from experiments.sweeps.variation import Variation


@dataclass(frozen=True)
class RuleSet:
    """Only source text, so that it can travel. The rules are made in the process of each run."""

    names: tuple[str, ...] = ()
    sources: tuple[MethodSource, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def under(self, variation: Variation) -> "RuleSet":
        if not variation.rule_parameters:
            return self
        return replace(self, parameters=storable({**self.parameters, **variation.rule_parameters}))


def read_rule_set(sweep: Mapping[str, Any], folder: Path, variations: Sequence[Variation]) -> RuleSet:
    with located("rule_parameters"):
        fixed = storable(as_table(sweep["rule_parameters"]))
    with located("rules"):
        names = () if sweep["rules"] == [] else tuple(map(as_text, values_of(sweep["rules"])))
        rules = RuleSet(names, read_rules(names, folder), fixed)
        check_rule_parameters(rules.sources, rules.under(variations[0]).parameters)  # all variations set the same keys
    return rules
