"""One run: what is solved, how, and the key that identifies it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cpsat_planning.io.documents import to_json
from cpsat_planning.io.instances import instance_document
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.options import Options


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Subject:
    """An instance, and where it came from: `file`, `generator` or `reduction`."""

    name: str
    source: str
    parameters: Mapping[str, Any]
    instance: Instance

    @cached_property
    def fingerprint(self) -> str:
        return digest(to_json(instance_document(self.instance) | {"name": ""}))


@dataclass(frozen=True)
class Run:
    group: str
    subject: Subject
    problem: Policy
    method: str
    options: Options
    memory_limit_mb: float

    @cached_property
    def description(self) -> dict[str, Any]:
        instance, options = self.subject.instance, self.options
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
                "type2_total": sum(instance.type2_availability),
            },
            "problem": self.problem.value,
            "method": self.method,
            "options": {"encoding": options.encoding, "theorems": sorted(options.theorems), "threads": options.workers},
            "seed": options.seed,
            "time_limit": options.time_limit,
            "memory_limit_mb": float(self.memory_limit_mb),
        }

    @cached_property
    def key(self) -> str:
        """Stored folders resume by this, so what goes into it is fixed. The fingerprint stands for the parameters."""
        identity = {name: value for name, value in self.description.items() if name not in ("parameters", "size")}
        return digest(json.dumps(identity, sort_keys=True))
