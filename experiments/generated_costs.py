"""Cost functions for generated instances."""

import random
from decimal import Decimal
from itertools import accumulate, pairwise
from statistics import fmean
from typing import Any, Literal, TypeAlias

from pydantic import Field

from cpsat_planning.errors import InputError
from cpsat_planning.problem.cost_forms import parse_cost
from experiments.schema import Settings

CostShape: TypeAlias = Literal["linear", "stationary", "convex", "concave", "fixed", "table", "arbitrary", "all_units"]

# For a vehicle, or for a vehicle's load in stock. Type I's lowest is above Type II's highest plus a fixed charge.
_RATES = {"type1": (380, 500), "type2": (150, 240), "holding": (20, 80), "waiting": (20, 60)}
_FIXED_SHARE = 0.5
_LONGEST_TABLE = 60


class CostRatios(Settings):
    """Each cost as a multiple of that of a Type II vehicle. docs/experiments.md describes them."""

    type1_ratio: float | None = Field(None, ge=0, le=1000)
    holding_ratio: float | None = Field(None, ge=0, le=1000)
    waiting_ratio: float | None = Field(None, ge=0, le=1000)

    @property
    def mean_holding_rate(self) -> float:
        """For a load, over all seeds."""
        return fmean(_RATES["holding"]) if self.holding_ratio is None else self.holding_ratio * fmean(_RATES["type2"])


def draw_costs(shape: CostShape, periods: int, capacity: int, loads: float, chance: random.Random) -> dict[str, Any]:
    """Tiers and tables span about what an average period ships, so that plans meet their bends."""
    costs = {}
    for name, (low, high) in _RATES.items():
        per_load = capacity if name == "holding" else 1
        span = max(2, round(loads / periods * per_load))
        own = "linear" if shape == "all_units" and name in ("holding", "waiting") else shape  # a carrier's tariff
        forms = [_draw(own, low, high, per_load, span, chance) for _ in range(periods)]
        costs[name] = forms[0] if shape == "stationary" else forms
    return costs


def _draw(shape: CostShape, low: int, high: int, per_load: int, span: int, chance: random.Random) -> Any:
    def rate(least: int = low, most: int = high) -> Decimal:
        return Decimal(f"{chance.randint(least, most) / per_load:.{3 if per_load == 1 else 1}g}")

    if shape in ("linear", "stationary"):
        return rate()
    if shape == "fixed":
        return {"fixed": chance.randint(1, round(_FIXED_SHARE * high)), "rate": rate()}
    if shape in ("convex", "concave"):
        first, second, last = sorted((rate() for _ in range(3)), reverse=shape == "concave")
        return {"tiers": [{"up_to": span // 2, "rate": first}, {"up_to": span, "rate": second}, {"rate": last}]}
    if shape == "all_units":
        rates = sorted((rate() for _ in range(3)), reverse=True)
        starts = 1, max(2, span // 2), max(3, span)
        return {"all_units": [{"from": start, "rate": each} for start, each in zip(starts, rates, strict=True)]}
    length = min(span + 2, _LONGEST_TABLE)
    if shape == "table":
        return {"table": [0, *accumulate(rate() for _ in range(length))]}
    steps = (rate(0, 500) * (chance.random() < 0.7) for _ in range(length + 1))
    return {"table": list(accumulate(steps))}


def with_ratios(costs: dict[str, Any], ratios: CostRatios, capacity: int, period_loads: float) -> dict[str, Any]:
    """Type I follows Type II period by period, so that a ratio just above 1 never makes it the cheaper one."""
    changed, loads = dict(costs), max(1, round(period_loads))
    if ratios.type1_ratio is not None:
        changed["type1"] = _scaled(costs["type2"], ratios.type1_ratio)
    for name, ratio, amount in (
        ("holding", ratios.holding_ratio, loads * capacity),
        ("waiting", ratios.waiting_ratio, loads),
    ):
        if ratio is not None:
            if not (drawn := _mean_cost(costs[name], amount)):
                raise InputError(f"{name}_ratio: this seed draws no {name} cost to scale; use another seed or shape")
            changed[name] = _scaled(costs[name], ratio * _mean_cost(costs["type2"], loads) / drawn)
    return changed


def _mean_cost(forms: Any, amount: int) -> float:
    return fmean(parse_cost(form, amount)(amount) for form in (forms if isinstance(forms, list) else [forms]))


def _scaled(form: Any, factor: float) -> Any:
    if isinstance(form, list):
        return [_scaled(each, factor) for each in form]
    if not isinstance(form, dict):
        # Each further decimal makes all costs ten times larger for the solvers.
        money = float(form) * factor
        return Decimal(f"{money:.{3 if money >= 0.1 else 2}g}")
    if "table" in form:  # by its steps, so that rounding flattens none
        return {"table": list(accumulate(_scaled(b - a, factor) for a, b in pairwise([0, *form["table"]])))}
    return {key: value if key in ("up_to", "from") else _scaled(value, factor) for key, value in form.items()}
