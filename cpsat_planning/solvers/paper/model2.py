"""The paper's Model 2, which has totals for each period and no variable for an order.

It is the whole model of Problems 1 and 5. For the others, the compact model adds how orders make up the totals.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, shipped_per_period
from cpsat_planning.problem.variants.table import VARIANTS
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.presolve.domains import Domains


@dataclass(frozen=True)
class Period:
    """The paper's π, σ, I, θ, θ − x, x and w, and the I and w of the period before."""

    production: Variable
    shipped: Variable
    stock: Variable
    vehicles: Variable
    type1: Variable
    type2: Variable
    held: Variable
    stock_before: Variable
    held_before: Variable

    @property
    def charged(self) -> Components[Variable]:
        return Components(self.type1, self.type2, self.stock, self.held)

    @property
    def amounts(self) -> dict[str, Variable]:
        """By their names in a `PeriodPlan`."""
        return dict(
            zip(PeriodPlan._fields[1:], (self.production, self.stock, self.type1, self.type2, self.held), strict=True)
        )

    @property
    def type2_drawn(self) -> Terms:
        """What the period takes of its own arrivals."""
        return {self.type2: 1, self.held: 1, self.held_before: -1}


def add_periods(model: LinearModel, instance: Instance, domains: Domains, hint: Plan | None) -> list[Period]:
    rows = hint.periods if hint else [PeriodPlan(0, 0, 0, 0, 0, 0)] * instance.periods
    shipped = shipped_per_period(instance, hint.shipments if hint else ())
    stock, held = model.variable(opening := instance.opening_stock, opening), model.variable(0, 0)  # Constraint (16)
    if opening:
        model.lows[stock] = opening
    periods = []
    for t, row in enumerate(rows):
        most_made = min(instance.production_capacity[t], domains.stock[t] + domains.shipped[t])  # Constraint (5)
        period = Period(
            production=model.variable(most_made, row.production, branched=False),
            shipped=model.variable(domains.shipped[t], shipped[t], branched=False),
            stock=model.variable(domains.stock[t], row.inventory, branched=False),
            vehicles=model.variable(domains.vehicles[t], row.type1 + row.type2),
            type1=model.variable(domains.type1[t], row.type1),
            type2=model.variable(domains.type2[t], row.type2),
            held=model.variable(domains.held[t], row.held),
            stock_before=stock,
            held_before=held,
        )
        periods.append(period)
        stock, held = period.stock, period.held
    return periods


def limit_type2_supply(model: LinearModel, periods: Sequence[Period], arrivals: Sequence[int]) -> None:
    """Constraint (1): a vehicle is used or held only if it arrived or was held before."""
    for period, arrived in zip(periods, arrivals, strict=True):
        model.at_most(period.type2_drawn, arrived)


def count_vehicles(model: LinearModel, periods: Sequence[Period]) -> None:
    """Constraint (4): the vehicles that are not of Type II are of Type I."""
    for period in periods:
        model.equal({period.type1: 1, period.type2: 1, period.vehicles: -1}, 0)


def balance_stock(model: LinearModel, periods: Sequence[Period]) -> None:
    """Constraints (6) and (8), summed over orders."""
    for period in periods:
        model.equal({period.stock_before: 1, period.production: 1, period.shipped: -1, period.stock: -1}, 0)


def fit_loads(model: LinearModel, periods: Sequence[Period], capacity: int, full_loads: bool) -> None:
    """Constraints (10) and (11), or Section 5.1's equation."""
    for period in periods:
        # A vehicle larger than the period's largest shipment is no more use than one of that size.
        useful = capacity if full_loads else min(capacity, model.highs[period.shipped])
        (model.equal if full_loads else model.at_most)({period.shipped: 1, period.vehicles: -useful}, 0)


def keep_limits(model: LinearModel, periods: Sequence[Period], instance: Instance) -> None:
    """Not in the paper: the inequalities of the model's variants."""
    for variant in VARIANTS:
        for factors, most in variant.inequalities(instance):
            terms = {periods[period - 1].amounts[name]: factor for (name, period), factor in factors.items()}
            if model.largest(terms) > most:
                model.at_most(terms, most)


def meet_deadlines(
    model: LinearModel, amounts: Mapping[int, Variable], due: Mapping[int, int], most_gone: Sequence[int]
) -> dict[int, Variable]:
    """Model 2's deadlines: by each period with something due, at least that much has gone, and in the end all.

    `amounts` are by period from 0, and `due` by deadline. No more than `most_gone` can have gone by each period.
    Returns, for each deadline but the last, what has gone beyond what is due.
    """
    total = left = sum(due.values())
    ahead, start, by_deadline = dict[Variable, int](), 0, dict[int, Variable]()
    for deadline in sorted(due):
        gone: dict[Variable, int] = {amounts[t]: 1 for t in range(start, deadline) if t in amounts} | ahead
        left, start = left - due[deadline], deadline
        most = max(0, min(left, model.largest(gone) - due[deadline], most_gone[deadline - 1] - (total - left)))
        ahead = {model.variable(most, model.hinted(gone) - due[deadline], branched=False): 1} if left else {}
        model.equal(gone | dict.fromkeys(ahead, -1), due[deadline])
        if left:
            (by_deadline[deadline],) = ahead
    return by_deadline
