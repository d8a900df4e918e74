"""Theorems 1-4, 9 and 10 as added constraints."""

from collections.abc import Collection, Sequence

from cpsat_planning.problem.instance import Instance
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.paper.model2 import Period


def add_theorems(model: LinearModel, instance: Instance, periods: Sequence[Period], theorems: Collection[int]) -> None:
    """The caller has checked their hypotheses."""
    for period, made, arrived in zip(periods, instance.production_capacity, instance.type2_arrivals, strict=True):
        undrawn = {variable: -factor for variable, factor in period.type2_drawn.items()}
        if 1 in theorems:
            _not_both(model, period.held_before, undrawn, arrived)
        if 2 in theorems:
            _not_both(model, period.type1, undrawn, arrived)
        if 3 in theorems:
            _not_both(model, period.stock_before, {period.production: -1}, made)
        if 4 in theorems:
            _not_both(model, period.type1, {period.held: 1}, 0)
        if 9 in theorems:
            _whole_loads(model, period.production, instance.vehicle_capacity)
        if 10 in theorems:  # in totals: if every order is made in whole loads, it is stocked in whole loads
            _whole_loads(model, period.stock, instance.vehicle_capacity)


def _not_both(model: LinearModel, amount: Variable, terms: Terms, constant: int) -> None:
    """`amount` and `terms + constant`, neither ever negative, are not both positive."""
    largest = model.largest(terms) + constant
    if model.highs[amount] and largest:
        positive = model.variable(1, int(model.hints[amount] > 0))
        model.at_most({amount: 1, positive: -model.highs[amount]}, 0)
        model.at_most({**terms, positive: largest}, largest - constant)


def _whole_loads(model: LinearModel, amount: Variable, capacity: int) -> None:
    loads = model.variable(model.highs[amount] // capacity, model.hints[amount] // capacity)
    model.equal({amount: 1, loads: -capacity}, 0)
