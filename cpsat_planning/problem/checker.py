"""Judges a plan against Model 1 and its variants in plain Python, and prices it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import (
    Plan,
    Shipment,
    merge_shipments,
    released_per_period,
    shipped_per_period,
    vehicles_needed,
)
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.variants.lateness import lateness_cost, rate_of
from cpsat_planning.problem.variants.own_rules import Rule, parse_rules
from cpsat_planning.problem.variants.table import VARIANTS
from cpsat_planning.problem.violation import Violation as Violation

_VIOLATIONS_TOLD = 3


@dataclass(frozen=True)
class CheckReport:
    """`cost` and `breakdown` are None when the plan's periods are too malformed to price."""

    violations: tuple[Violation, ...]
    cost: float | None
    breakdown: Breakdown[Decimal] | None

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, problem: int | str, plan: Plan, rules: Iterable[Rule] = ()) -> CheckReport:
    """Every rule that the plan breaks under the problem's policy and any `rules` of your own, and its cost."""
    if own := parse_rules(rules):
        instance = instance.with_rules(own)
    policy = applicable_policy(instance, problem)
    if not isinstance(plan, Plan):
        raise InputError(f"plan: {quote(plan)} is not a Plan; pass the `plan` of a result that has one")
    malformed = list(_malformed_periods(instance, plan))
    shipments, unusable = usable_shipments(instance, plan.shipments)
    violations = [*malformed, *unusable, *_order_violations(instance, policy, shipments)]
    if any(violation.rule == "periods" for violation in malformed):
        return CheckReport(tuple(violations), None, None)
    violations += [*_stock_violations(instance, plan, shipments), *_fleet_violations(instance, policy, plan, shipments)]
    if malformed:
        return CheckReport(tuple(violations), None, None)
    if instance.has_variant_keys:
        plan = Plan(plan.periods, shipments)
        beyond = (violation for variant in VARIANTS for violation in variant.violations(instance, plan, shipments))
        violations = list(dict.fromkeys([*violations, *beyond]))  # an order may forbid what its problem does
    units = price(instance, plan)
    parts = [to_decimal(part, instance.decimals) for part in units]
    if "rules" in units._fields:  # with all their decimals, which only a solve works out
        parts[-1] = sum(_extra_costs(instance, plan), Decimal())
    return CheckReport(tuple(violations), float(sum(map(Fraction, parts))), Breakdown(*parts))


def list_violations(violations: Sequence[Violation]) -> str:
    """The first few, for a message of one line."""
    more = f"; and {len(violations) - _VIOLATIONS_TOLD} more" if len(violations) > _VIOLATIONS_TOLD else ""
    return "; ".join(map(str, violations[:_VIOLATIONS_TOLD])) + more


def price(instance: Instance, plan: Plan) -> Breakdown[int]:
    """The objective's terms, in units of the instance's last decimal place."""
    amounts = zip(*(row.charged for row in plan.periods), strict=True)
    parts = [
        sum(cost.units(int(amount)) for cost, amount in zip(costs, column, strict=True))
        for costs, column in zip(instance.whole_costs, amounts, strict=True)
    ]
    priced = [cost.scaleb(instance.decimals) for cost in _extra_costs(instance, plan)]
    if instance.has_soft_deadlines or priced:
        parts.append(lateness_cost(instance, plan.shipments))
    return Breakdown(*parts, *([round(sum(priced))] if priced else []))


def _extra_costs(instance: Instance, plan: Plan) -> list[Decimal]:
    return [cost for variant in VARIANTS if instance.has_variant_keys for cost in variant.extra_costs(instance, plan)]


def _is_count(value: object) -> bool:
    if type(value) is int:
        return value >= 0
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _malformed_periods(instance: Instance, plan: Plan) -> Iterator[Violation]:
    """Constraint (19)."""
    if [row.period for row in plan.periods] != list(range(1, instance.periods + 1)):
        yield Violation("periods", f"the plan must list periods 1 to {instance.periods}, once each and in order")
    for row in plan.periods:
        for name, value in zip(row._fields[1:], row[1:], strict=True):
            if not _is_count(value):
                yield Violation("whole-numbers", f"{name} is {value}, not a whole number of at least 0", row.period)


def usable_shipments(instance: Instance, shipments: Sequence[Shipment]) -> tuple[tuple[Shipment, ...], list[Violation]]:
    """Constraint (18). Entries that break it are reported and take no part in the other rules."""
    known = {order.id for order in instance.orders}
    usable, violations = [], []
    for shipment in shipments:
        order, period, quantity = shipment
        if order not in known:
            violations.append(Violation("unknown-order", "the instance has no such order", period, order))
        elif not (_is_count(period) and 1 <= period <= instance.periods):
            violations.append(Violation("horizon", f"periods run from 1 to {instance.periods}", period, order))
        elif not _is_count(quantity):
            message = f"the quantity is {quantity}, not a whole number of at least 0"
            violations.append(Violation("whole-numbers", message, period, order))
        else:
            usable.append(shipment)
    return merge_shipments(usable), violations


def _order_violations(instance: Instance, policy: Policy, shipments: tuple[Shipment, ...]) -> Iterator[Violation]:
    """Constraints (7) and (9), and full loads."""
    by_order = defaultdict(list)
    for shipment in shipments:
        by_order[shipment.order].append(shipment)
    for order in instance.orders:
        parts = by_order[order.id]
        shipped = sum(part.quantity for part in parts)
        if shipped != order.size:
            yield Violation("demand", f"{shipped} units are shipped of {order.size} ordered", order.deadline, order.id)
        if len(parts) > 1 and not policy.splits:
            periods = ", ".join(str(part.period) for part in parts)
            yield Violation("no-split", f"it is split over periods {periods}", parts[1].period, order.id)
        for _, period, quantity in parts:
            if period > order.deadline and rate_of(instance, order) is None:
                yield Violation("deadline", f"it ships after its deadline, period {order.deadline}", period, order.id)
            if policy.full_loads and quantity % instance.vehicle_capacity:
                yield Violation("full-loads", f"{quantity} units do not make whole vehicles", period, order.id)


def _stock_violations(instance: Instance, plan: Plan, shipments: tuple[Shipment, ...]) -> Iterator[Violation]:
    """Constraints (5), (6) and (8). Units are alike, so a stock that balances in total balances by order."""
    before = instance.opening_stock
    totals = shipped_per_period(instance, shipments)
    for row, capacity, shipped in zip(plan.periods, instance.production_capacity, totals, strict=True):
        if row.production > capacity:
            yield Violation(
                "production-capacity", f"{row.production} units are made; capacity is {capacity}", row.period
            )
        if (left := before + row.production - shipped) != row.inventory:
            message = f"{before} in stock + {row.production} made - {shipped} shipped is {left}, not {row.inventory}"
            yield Violation("inventory-balance", message, row.period)
        before = row.inventory


def _fleet_violations(
    instance: Instance, policy: Policy, plan: Plan, shipments: tuple[Shipment, ...]
) -> Iterator[Violation]:
    """Constraints (1) and (10)-(15)."""
    needs = vehicles_needed(instance, policy, shipments)
    # (14) and the full-load constraint are equations; (10)-(12) leave room for an empty vehicle.
    exact = policy.full_loads or policy is Policy.NO_CONSOLIDATE_NO_SPLIT
    for row, needed, released in zip(plan.periods, needs, released_per_period(instance, plan), strict=True):
        if released < 0:
            message = f"{row.type2} Type II vehicles are used and {row.held} held: {-released} more than there are"
            yield Violation("type2-supply", message, row.period)
        used = row.type1 + row.type2
        if used < needed or (exact and used > needed):
            rule = "vehicle-capacity" if used < needed else "empty-vehicle"
            yield Violation(rule, f"the shipments take {needed} vehicles and the plan has {used}", row.period)
