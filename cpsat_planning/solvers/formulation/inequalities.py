"""Constraints that every plan of the compact model meets, and that cut off fractional solutions.

Most rest on one fact: periods u to t can use no more than they are supplied with, plus what is carried into u.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cpsat_planning.problem.chains import least_fleet, room_for
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends.linear_model import LinearModel, Variable
from cpsat_planning.solvers.paper.model2 import Period


class Window(NamedTuple):
    supply: int
    carried_in: Variable


class Span(NamedTuple):
    """Periods `first` to `last`, from 0, send at least this many `vehicles`."""

    first: int
    last: int
    vehicles: int


def hire_enough(model: LinearModel, periods: Sequence[Period], instance: Instance, policy: Policy) -> None:
    """What is due by a period takes a whole number of vehicles."""
    so_far: dict[Variable, int] = {}
    for period, least in zip(periods, least_fleet(instance, policy), strict=True):
        so_far = so_far | {period.vehicles: 1}
        if model.caps.exceeds("longest_row", len(so_far)):
            total = model.variable(model.largest(so_far), model.hinted(so_far))
            model.equal(so_far | {total: -1}, 0)
            so_far = {total: 1}
        model.at_least(so_far, least)


def hire_for_windows(model: LinearModel, periods: Sequence[Period], instance: Instance, policy: Policy) -> list[Span]:
    """The same for the orders whose windows lie within a span of periods. Returns the span of each row."""
    opening_at, room, spans = defaultdict[int, list[ShippingTerms]](list), [0] * len(periods), []
    for terms in instance.terms if instance.has_variant_keys and policy.consolidates else ():
        opening_at[terms.earliest - 1].append(terms)
    for first in sorted(opening_at.keys() - {0}, reverse=True):
        for terms in opening_at[first]:
            room[terms.latest - 1] += room_for(instance, policy, terms)
        least, end = 0, first + model.caps.cut("window_span", len(periods) - first)
        for last, total in enumerate(accumulate(room[first:end]), start=first):
            if instance.vehicles_for(total) > least:
                spans.append(Span(first, last, least := instance.vehicles_for(total)))
                model.at_least({period.vehicles: 1 for period in periods[first : last + 1]}, least)
    return spans


def round_production(model: LinearModel, periods: Sequence[Period], instance: Instance) -> None:
    """Mixed-integer rounding: a window's capacity ends in a part load, which takes a whole vehicle or is unused."""
    load = instance.vehicle_capacity
    for last in range(len(periods)):
        for first in range(last + 1 - model.caps.cut("load_window", last + 1), last + 1):
            window, (full, part) = (
                periods[first : last + 1],
                divmod(sum(instance.production_capacity[first : last + 1]), load),
            )
            if part and full < sum(model.highs[period.vehicles] for period in window):
                terms = {period.shipped: 1 for period in window} | {period.vehicles: -part for period in window}
                model.at_most(terms | {window[0].stock_before: -1}, full * (load - part))


def stock_large_orders(
    model: LinearModel,
    periods: Sequence[Period],
    instance: Instance,
    counts: Sequence[tuple[int, Mapping[int, Variable]]],
) -> list[int]:
    """Work in progress: I_{u−1} ≥ Σ (S_i − P_u − … − P_t)⁺, over the whole orders i that ship in periods t ≥ u.

    `counts` is by size and period. Returns each row's u, from 0.
    """
    firsts = []
    for first, period in enumerate(periods):
        supplies = instance.production_capacity[first : first + model.caps.cut("window_span", len(periods) - first)]
        terms = {
            by_period[t]: size - made
            for t, made in enumerate(accumulate(supplies), start=first)
            for size, by_period in counts
            if size > made and t in by_period
        }
        if terms:
            model.at_most(terms | {period.stock_before: -1}, 0)
            firsts.append(first)
    return firsts


def windows(model: LinearModel, supply: Sequence[int], carried_in: Sequence[Variable], t: int) -> Iterator[Window]:
    """Ever longer windows that end in period t, up to one into which nothing can be carried."""
    for first in range(t, t - model.caps.cut("supply_window", t + 1), -1):
        yield Window(sum(supply[first : t + 1]), carried_in[first])
        if not model.highs[carried_in[first]]:
            return
