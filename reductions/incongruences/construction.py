"""To Problem 5, with linear costs that vary by period and K = 1.

The held vehicles store a number, and the stock a quotient. Prices force each plan of cost z* to divide that number by
each modulus, to test the remainder, and to multiply back.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Flag, auto
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpsat_planning.errors import InputError
from cpsat_planning.problem.completion import allocate_by_deadline, plan_without_waste
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, parse_policy
from reductions.construction import Construction, Decision, blaming_overflow_on, require_horizon
from reductions.incongruences.problem import Incongruences


class _Rule(Flag):
    NO_TYPE1 = auto()
    NO_TYPE2 = auto()
    ENDS_WITHOUT_STOCK = auto()
    ENDS_WITHOUT_VEHICLES = auto()
    FREE_PRODUCTION = auto()
    """Every other period must produce at its capacity."""
    DEADLINE = auto()


class _Period(NamedTuple):
    capacity: int
    arrivals: int
    rules: _Rule


@dataclass(frozen=True)
class IncongruencesReduction(Construction[Incongruences, int]):
    def decide(self, time_limit: float) -> Decision[int]:
        return self.source.decide()

    def _plan(self, solution: int) -> Plan:
        type1, type2 = zip(*_obedient_vehicles(self.source, solution), strict=True)
        shipments = allocate_by_deadline(self.instance, map(sum, zip(type1, type2, strict=True)))
        return plan_without_waste(self.instance, self.problem, shipments, type2)

    def _solution(self, plan: Plan) -> int:
        return plan.periods[0].held


def reduce_incongruences(source: Incongruences, problem: int | str = 5) -> IncongruencesReduction:
    """With K = 1, Problems 1, 2 and 5 are the same."""
    policy = parse_policy(problem)
    if not policy.splits:
        raise InputError(
            f"problem: incongruences reduce to Problems 1, 2 and 5; for {policy.value}, reduce 3-partition"
        )
    require_horizon(3 + sum(2 + 5 * modulus for modulus, _ in source.forbidden), "the moduli")
    return _priced(source, policy, list(_periods(source, remainders_barred=1)))


def wrong_constructions(source: Incongruences) -> Iterator[tuple[str, IncongruencesReduction]]:
    yield "a test that every remainder passes", _priced(source, Policy.FTL_SPLIT, list(_periods(source, 0)))


def _order_size(source: Incongruences) -> int:
    return 2 * (source.limit + sum(modulus for modulus, _ in source.forbidden))


def _shifts(source: Incongruences) -> Iterator[tuple[int, int]]:
    """Each modulus, with what to add to the held vehicles so that its forbidden residue becomes its largest."""
    added = 0
    for modulus, residue in source.forbidden:
        shift = (-residue - 1 - added) % modulus
        added += shift
        yield modulus, shift


def _periods(source: Incongruences, remainders_barred: int) -> Iterator[_Period]:
    size, clear_by_type1 = _order_size(source), _Rule.NO_TYPE2 | _Rule.ENDS_WITHOUT_STOCK
    yield _Period(0, source.limit, _Rule.NO_TYPE1 | _Rule.NO_TYPE2)
    for modulus, shift in _shifts(source):
        yield _Period(0, shift, clear_by_type1)  # Choose
        yield _Period(2 * size, 0, _Rule.NO_TYPE2 | _Rule.FREE_PRODUCTION | _Rule.DEADLINE)
        for _ in range(modulus):  # Down
            yield _Period(0, 0, _Rule.NO_TYPE1 | _Rule.ENDS_WITHOUT_STOCK)
            yield _Period(size, 0, _Rule.NO_TYPE2 | _Rule.DEADLINE)
        for most_held in (modulus - 1 - remainders_barred, *[size] * (modulus - 1)):  # Up
            yield _Period(0, 0, clear_by_type1)
            yield _Period(most_held, 0, _Rule.NO_TYPE1 | _Rule.ENDS_WITHOUT_VEHICLES)
            yield _Period(size - most_held, size, _Rule.NO_TYPE1 | _Rule.DEADLINE)
    yield _Period(0, 0, clear_by_type1)  # End
    ends_empty = _Rule.ENDS_WITHOUT_STOCK | _Rule.ENDS_WITHOUT_VEHICLES
    yield _Period(2 * size, 0, ends_empty | _Rule.FREE_PRODUCTION | _Rule.DEADLINE)


def _obedient_vehicles(source: Incongruences, number: int) -> Iterator[tuple[int, int]]:
    """The Type I and Type II vehicles that each period sends, in the plan that keeps every rule."""
    size, held, stock = _order_size(source), number, 0
    yield 0, 0
    for modulus, shift in _shifts(source):
        yield from ((stock, 0), (size - stock, 0))
        stock, held = divmod(held + shift, modulus)
        yield from ((0, stock), (size - stock, 0)) * modulus
        for _ in range(modulus):
            yield from ((stock, 0), (0, held), (0, size - stock - held))
            held += stock
    yield from ((stock, 0), (size - stock - held, held))


def _priced(source: Incongruences, policy: Policy, periods: list[_Period]) -> IncongruencesReduction:
    """The values of a unit, of a vehicle and of a shipment are u, v and λ in the proof."""
    horizon, size = len(periods), _order_size(source)

    def has(rule: _Rule) -> list[int]:
        return [int(rule in period.rules) for period in periods]

    def carrying_rates(values: list[int], must_be_zero: _Rule) -> list[int]:
        steps = zip(pairwise([*values, 0]), has(must_be_zero), strict=True)
        return [later - now + 2 * horizon * is_barred for (now, later), is_barred in steps]

    unit = [0 if is_free else t for t, is_free in enumerate(has(_Rule.FREE_PRODUCTION), start=1)]
    vehicle, deadlines = list(range(0, 2 * horizon, 2)), has(_Rule.DEADLINE)
    shipment = [3 * horizon + later for later in accumulate(reversed(deadlines))][::-1]
    bars1, bars2, times = has(_Rule.NO_TYPE1), has(_Rule.NO_TYPE2), range(horizon)
    threshold = sum(
        shipment[t] * size * deadlines[t] - unit[t] * periods[t].capacity - vehicle[t] * periods[t].arrivals
        for t in times
    )
    with blaming_overflow_on("the limit or the moduli are"):
        instance = Instance(
            name=source.name,
            periods=horizon,
            vehicle_capacity=1,
            production_capacity=[period.capacity for period in periods],
            type2_availability=[period.arrivals for period in periods],
            orders=[Order(f"due{t + 1}", size, t + 1) for t in times if deadlines[t]],
            costs={
                "type1": [shipment[t] - unit[t] + 2 * bars1[t] for t in times],
                "type2": [shipment[t] - unit[t] - vehicle[t] + bars2[t] for t in times],
                "holding": carrying_rates(unit, _Rule.ENDS_WITHOUT_STOCK),
                "waiting": carrying_rates(vehicle, _Rule.ENDS_WITHOUT_VEHICLES),
            },
        )
    return IncongruencesReduction(source, policy, instance, threshold)
