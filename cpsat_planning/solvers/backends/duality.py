"""Bounds from a floating-point solver's dual values. They are worked out in whole numbers, so any values will do."""

from collections import Counter
from collections.abc import Sequence

from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable

SCALE = 1 << 40  # duals are rounded to multiples of 1 / SCALE


def relax_rows(model: LinearModel, duals: Sequence[float]) -> tuple[int, Counter[Variable]]:
    """Moves the first rows into the objective. Returns the constant and each variable's charge, times `SCALE`."""
    total, charges = 0, Counter[Variable]()
    for (terms, low, high), dual in zip(model.rows, duals, strict=False):
        multiplier = round(dual * SCALE)
        if (side := low if multiplier > 0 else high) is not None:  # guard: dual-sign-picks-the-side
            total += multiplier * side
            for variable, factor in terms.items():
                charges[variable] -= multiplier * factor
    return total, charges


def dual_bound(model: LinearModel, duals: Sequence[float]) -> int:
    """Lagrange's bound on the model's linear relaxation, rounded up to a whole cost."""
    total, charges = relax_rows(model, duals)
    for variable, (cost, high) in enumerate(zip(model.objective, model.highs, strict=True)):
        reduced = cost * SCALE + charges[variable]
        total += min(reduced * model.lows.get(variable, 0), reduced * high)  # guard: negative-reduced-costs-count
    return model.constant - (-total // SCALE)
