"""One run: what is solved, how, and the key that identifies it."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from cpsat_planning.io.documents import to_json
from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.custom.sources import MethodSource
from cpsat_planning.solvers.methods import Method
from cpsat_planning.solvers.runtime.options import Options
from experiments.sweeps.origins import Origin
from experiments.sweeps.rule_sets import RuleSet

_NOT_IN_KEY = ("parameters", "size", "label")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprint_of(instance: Instance) -> str:
    return digest(to_json(instance_document(instance) | {"name": ""}))


@dataclass(frozen=True)
class Subject:
    """An instance, and where it came from: `file`, `generator` or `reduction`.

    `variation` has the values of `vary` and the factors of `scale` that were applied to it, if any were.
    Only a file has an `origin`. The `rules` are part of the problem, but not of the fingerprint.
    """

    name: str
    source: str
    parameters: Mapping[str, Any]
    instance: Instance
    variation: Mapping[str, Any] = field(default_factory=dict)
    origin: Origin | None = None
    rules: RuleSet = field(default_factory=RuleSet)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.instance)

    @cached_property
    def rules_description(self) -> dict[str, Any]:
        """`columns` is a hash of what the order table said besides, since a rule can read that."""
        rules, book = self.rules, self.instance.book
        besides = [book.details, book.table_dates] if book else []
        return {
            "names": list(rules.names),
            "version": digest(json.dumps(sorted((source.function, source.version) for source in rules.sources))),
            "parameters": dict(rules.parameters),
            "columns": digest(json.dumps(besides, default=str)) if any(besides) else None,
        }


@dataclass(frozen=True)
class Run:
    """The seed in `options` is the method's. From the second `repeat` on, it is not the `instance_seed`."""

    group: str
    subject: Subject
    problem: Policy
    method: Method
    options: Options
    memory_limit_mb: float
    label: str | None = None
    repeat: int = 1
    instance_seed: int | None = None

    def repeated(self, repeat: int) -> "Run":
        """The first repeat is the run itself, so that raising `repeats` keeps what is stored."""
        if repeat == 1:
            return self
        seed = int(digest(f"{self.options.seed}/{repeat}"), 16) % 2**31
        return replace(self, options=replace(self.options, seed=seed), repeat=repeat, instance_seed=self.options.seed)

    @cached_property
    def description(self) -> dict[str, Any]:
        """What is run. Later features add keys only where they are used, which leaves other runs' hashes alone."""
        instance, options, own = self.subject.instance, self.options, self.method.own
        chosen = {"parameters": dict(options.parameters), "log": options.log}
        return {
            "group": self.group,
            "instance": self.subject.name,
            "source": self.subject.source,
            "parameters": dict(self.subject.parameters),
            "fingerprint": self.subject.fingerprint,
            "size": {
                "orders": len(instance.orders),
                "periods": instance.periods,
                "demand": instance.demand,
                "vehicle_capacity": instance.vehicle_capacity,
                "type2_total": sum(instance.type2_arrivals),
            },
            "problem": self.problem.value,
            **self.subject.variation,
            **({"own_rules": self.subject.rules_description} if self.subject.rules.names else {}),
            "method": self.method.name,
            **({"method_version": own.version} if isinstance(own, MethodSource) else {}),
            "label": self.label,
            "options": {
                "encoding": options.encoding,
                "theorems": sorted(options.theorems),
                "threads": options.workers,
                **{name: value for name, value in chosen.items() if value},
                **({"work_limit": options.work_limit} if math.isfinite(options.work_limit) else {}),
            },
            "seed": options.seed if self.repeat == 1 else self.instance_seed,
            **({"repeat": self.repeat, "method_seed": options.seed} if self.repeat > 1 else {}),
            "time_limit": options.time_limit,
            "memory_limit_mb": float(self.memory_limit_mb),
        }

    @cached_property
    def key(self) -> str:
        """Stored folders resume by this, so what goes into it is fixed. The fingerprint stands for the parameters."""
        identity = {name: value for name, value in self.description.items() if name not in _NOT_IN_KEY}
        return digest(json.dumps(identity, sort_keys=True))
