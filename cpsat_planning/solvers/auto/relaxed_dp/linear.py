"""The bound that any instance gets: fractions are allowed, with each cost replaced by its convex envelope.

A linear program proposes dual values for the constraints. The bound is then worked out from them in whole
numbers and with the true costs, so it holds whatever the floating-point solver got wrong.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from cpsat_planning.problem.assumptions import PAPERS_MODEL
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto.relaxed_dp.linear_shipping import (
    alike_items,
    large_orders,
    median_periods,
    ship_alike_items,
    ship_totals,
)
from cpsat_planning.solvers.auto.relaxed_dp.reduced_costs import ReducedCost, most_carried
from cpsat_planning.solvers.backends.duality import SCALE, relax_rows
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.backends.mathopt import solve_linear
from cpsat_planning.solvers.formulation.inequalities import Span, hire_for_windows, stock_large_orders
from cpsat_planning.solvers.paper import model2
from cpsat_planning.solvers.presolve.domains import Domains, propagate
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.caps import Caps
from cpsat_planning.solvers.runtime.search import Search

_SLOPE_SCALE = 1 << 10  # the linear program's slopes are rounded to multiples of its inverse


@dataclass(frozen=True)
class LinearBound:
    """The duals are for each period: of a unit and a vehicle due in it, and of a Type II vehicle that arrives in it.
    `capacity_duals` are of one more unit at hand, and `span_duals` of a vehicle that one of the `spans` needs.

    Rough duals can make `bound` negative. It stays so, because the reduced costs are measured from it. There is one
    of those for each cost component and period. `periods` has when each order ships, if the program knows.
    """

    bound: int
    unit_duals: Sequence[float]
    vehicle_duals: Sequence[float]
    type2_duals: Sequence[float]
    capacity_duals: Sequence[float]
    spans: Sequence[Span]
    span_duals: Sequence[float]
    reduced_costs: Sequence[Sequence[ReducedCost]]
    periods: Mapping[str, int]
    progress_duals: Mapping[int, float] = field(default_factory=dict)  # of a large order's unit carried into a period
    is_solved: bool = True  # whether more work would change nothing

    def tighten(self, instance: Instance, policy: Policy, domains: Domains, cost_at_most: int, caps: Caps) -> Domains:
        """Drops the amounts that would lift this bound above `cost_at_most`."""
        room = (cost_at_most - self.bound + 1) * (1 + 1e-9)  # guard: tightening-allows-for-rounding
        type1, type2 = (
            [reduced.most(high, room) for reduced, high in zip(reduced_costs, highs, strict=True)]
            for reduced_costs, highs in zip(self.reduced_costs, (domains.type1, domains.type2), strict=False)
        )
        look_back = caps.cut("carrying_periods", instance.periods)
        stock = most_carried(self.reduced_costs[2], instance.production_capacity, domains.stock, room, look_back)
        held = most_carried(self.reduced_costs[3], instance.type2_arrivals, domains.held, room, look_back)
        return propagate(instance, policy, replace(domains, type1=type1, type2=type2, stock=stock, held=held))


def raise_linear_bound(search: Search, work: float, late_seconds: float = 0.0, by_items: bool = False) -> LinearBound:
    """Gives the search the bound. Its linear program may go on for `late_seconds` after the time limit."""
    linear = linear_bound(search, work, late_seconds, by_items)
    search.raise_bound(linear.bound, BoundSource.LINEAR_RELAXATION)
    return linear


def linear_bound(search: Search, work: float, late_seconds: float = 0.0, by_items: bool = False) -> LinearBound:
    """On the plans that are no worse than the search's best. With too little work, it is only weaker."""
    instance, policy, domains = search.instance, search.policy, search.domains()
    model, horizon = LinearModel(caps=search.caps), instance.periods
    periods = model2.add_periods(model, instance, domains, None)
    model2.limit_type2_supply(model, periods, instance.type2_arrivals)
    streams = ship_alike_items(search, model, periods) if by_items else []
    costs = {} if streams else ship_totals(search, model, periods)
    model2.count_vehicles(model, periods)
    first_balance = len(model.rows)
    model2.balance_stock(model, periods)
    model2.fit_loads(model, periods, instance.vehicle_capacity, policy.full_loads)
    first_span, spans = len(model.rows), hire_for_windows(model, periods, instance, policy)
    first_stocked = len(model.rows)
    stocked = stock_large_orders(model, periods, instance, large_orders(search, streams)) if streams else []
    charged = [[period.charged[part] for period in periods] for part in range(4)]
    costs |= {a: c for part in zip(charged, instance.whole_costs, strict=True) for a, c in zip(*part, strict=True)}
    rows, variables = len(model.rows), len(model.highs)
    for amount, cost in costs.items():
        _charge_envelope(model, amount, cost, search.caps)
    lateness = {variable: rate for stream in streams for variable, rate in stream.lateness.items()}
    for variable, rate in lateness.items():
        model.objective[variable] = rate * _SLOPE_SCALE
    answer = solve_linear(search, model, work, late_seconds)
    duals = [dual / _SLOPE_SCALE for dual in answer.duals[:rows]]
    bound, reduced_costs = _exact_bound(model, variables, costs, lateness, duals)
    vehicle = instance.vehicle_capacity if streams else not search.fleet_policy.consolidates  # of its rows' units
    return LinearBound(
        bound,
        unit_duals=duals[horizon : 2 * horizon],
        vehicle_duals=[dual * vehicle for dual in duals[2 * horizon : 3 * horizon]],
        type2_duals=[max(0.0, -dual) for dual in duals[:horizon]],
        capacity_duals=[max(0.0, dual) for dual in duals[first_balance : first_balance + horizon]],
        spans=spans,
        span_duals=[max(0.0, dual) for dual in duals[first_span : first_span + len(spans)]],
        reduced_costs=[[reduced_costs[amount] for amount in amounts] for amounts in charged],
        periods=median_periods(streams, answer.values) if answer.is_optimal else {},
        progress_duals={t: -dual for t, dual in zip(stocked, duals[first_stocked:], strict=True) if dual < 0},
        is_solved=answer.is_optimal or answer.failure is not None,
    )


def has_few_items(search: Search) -> bool:
    """Whether the bound can be worked out `by_items`. The paper's model has no need of that."""
    if PAPERS_MODEL in search.assumptions:
        return False
    windows = (members[0][0].latest - members[0][0].earliest + 1 for members in alike_items(search).values())
    return not search.caps.exceeds("item_periods", sum(windows))


def _charge_envelope(model: LinearModel, amount: Variable, cost: Cost, caps: Caps) -> None:
    """The envelope's slopes are rounded and a long one is thinned, which can only make for rougher duals."""
    hull: list[tuple[int, int]] = []
    for corner in cost.corners(0, model.highs[amount]):
        point = corner, cost.units(corner)
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    if caps.exceeds("envelope_pieces", len(hull) - 1):
        hull = hull[: -1 : len(hull) // caps.envelope_pieces + 1] + hull[-1:]
    parts = {model.variable(b[0] - a[0], 0, round(_slope(a, b) * _SLOPE_SCALE)): 1 for a, b in pairwise(hull)}
    model.equal({amount: -1, **parts}, 0)


def _slope(start: tuple[int, int], end: tuple[int, int]) -> float:
    """Of the line through two points."""
    return (end[1] - start[1]) / (end[0] - start[0])


def _exact_bound(
    model: LinearModel,
    variables: int,
    costs: Mapping[Variable, Cost],
    rates: Mapping[Variable, int],
    duals: Sequence[float],
) -> tuple[int, dict[Variable, ReducedCost]]:
    """Lagrange's bound: with the rows relaxed at these duals, each variable is minimised alone."""
    total, charges = relax_rows(model, duals)
    reduced_costs = {}
    for variable in range(variables):
        cost, charge, high = (
            costs.get(variable),
            charges[variable] + rates.get(variable, 0) * SCALE,
            model.highs[variable],
        )
        if cost is None:
            total += min(charge * model.lows.get(variable, 0), charge * high)
            continue
        values = {x: cost.units(x) * SCALE + charge * x for x in cost.corners(0, high)}
        least = min(values.values())
        total += least
        reduced_costs[variable] = ReducedCost.under({x: (value - least) / SCALE for x, value in values.items()})
    return -(-total // SCALE), reduced_costs
