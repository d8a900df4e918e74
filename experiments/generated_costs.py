"""Cost functions for generated instances."""

import random
from decimal import Decimal
from itertools import accumulate
from typing import Any, Literal, TypeAlias

CostShape: TypeAlias = Literal["linear", "stationary", "convex", "concave", "fixed", "table", "arbitrary", "all_units"]

# For a vehicle, or for a vehicle's load in stock. Type I's lowest is above Type II's highest plus a fixed charge.
_RATES = {"type1": (380, 500), "type2": (150, 240), "holding": (20, 80), "waiting": (20, 60)}
MEAN_HOLDING_RATE = sum(_RATES["holding"]) / 2
_FIXED_SHARE = 0.5
_LONGEST_TABLE = 60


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
