"""Checks the parameters that a user gives `auto` or `heuristic`."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, InputWarning, located, quote, refuse_unknown, suggest
from cpsat_planning.solvers.auto.steps import STEPS
from cpsat_planning.solvers.auto.tuning import TUNED_NUMBERS, skipped_names
from cpsat_planning.solvers.plans.postponing import POSTPONING
from cpsat_planning.solvers.runtime.caps import CAP_RANGES

# Names that a release accepted. Programs and configs that give one must go on working.
RETIRED = frozenset(Path(__file__).with_name("retired_parameters.txt").read_text(encoding="utf-8").split())


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuses a name that is no field of `Tuning` or `Caps`, or a value outside its range."""
    caps = {
        name: {"unit": "a cap", "least": least, "most": most, "kind": int} for name, (least, most) in CAP_RANGES.items()
    }
    ranges = caps | TUNED_NUMBERS
    current = [name for name in parameters if name not in RETIRED]
    if unknown := [name for name in current if name not in (*ranges, "skip")]:
        from ortools.sat.sat_parameters_pb2 import SatParameters

        if unknown[0] in SatParameters.DESCRIPTOR.fields_by_name:
            raise InputError(f"{quote(unknown[0])} is a parameter of CP-SAT; give it to the method cpsat or model1")
    refuse_unknown(current, [*ranges, "skip"], "a tuning number")
    for name, value in parameters.items():
        with located(name):
            if name == "skip":
                _check_steps(value)
            elif name in ranges:
                _check_number(value, **ranges[name])
            else:
                warnings.warn(f"{name} no longer steers the engine, and has no effect.", InputWarning, 2)


def _check_steps(written: object) -> None:
    names = [*(step.name for step in STEPS), POSTPONING]
    if not isinstance(written, str | list | tuple):
        raise InputError(f"{quote(written)} is not a list of steps; write it as bands,filling")
    for name in skipped_names(written):
        if name not in names:
            raise InputError(f"{quote(name)} is not a step; {suggest(name, names)}")


def _check_number(value: Any, unit: str, least: float, most: float, kind: type) -> None:
    for each in value if kind is tuple and isinstance(value, list | tuple) and value else [value]:
        is_number = isinstance(each, Real) and not isinstance(each, bool) and math.isfinite(each)
        if not (is_number and least <= each <= most and (kind is not int or each == int(each))):
            wanted = f"{'a whole number' if kind is int else 'a number'} from {least:g} to {most:g}"
            raise InputError(f"{quote(each)} will not do; give {wanted} ({unit})")
