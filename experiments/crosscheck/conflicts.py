"""Judges a reported conflict by enumeration."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from cpsat_planning import limits
from cpsat_planning.problem.conflict import Conflict, ConflictingLimit
from cpsat_planning.problem.instance import Components, Instance, Order
from cpsat_planning.problem.policy import Policy
from experiments.crosscheck.enumeration import optimum, window_of

_LIMITS = ("storage_capacity", "dispatch_capacity")
_MOST_ASSIGNMENTS = 20_000


class Verdict(NamedTuple):
    """`checks` names those that were made."""

    checks: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()


def judge_conflict(instance: Instance, policy: Policy, conflict: Conflict) -> Verdict:
    """One that names the instance's only rule says no more than the status does, unless it is minimal."""
    checks = ("conflict", "minimal conflict") if conflict.is_minimal else ("conflict",)
    if conflict.rules:
        is_needless = conflict.is_minimal and optimum(instance, policy) is None
        return Verdict(checks[1:], ("its conflict is not minimal: the rule plays no part",) if is_needless else ())
    parts = {*conflict.orders, *conflict.limits}
    own = {order.id for order in instance.orders} | {
        ConflictingLimit(key, t, most) for key in _LIMITS for t, most in enumerate(getattr(instance, key) or (), 1)
    }
    if not parts <= own:
        return Verdict(checks, ("its conflict names an order or a limit that the instance does not have",))
    whole = _with_only(instance, parts)
    fewer = {part: _with_only(instance, parts - {part}) for part in parts if conflict.is_minimal}
    if max(map(_assignments, (whole, *fewer.values()))) > _MOST_ASSIGNMENTS:
        return Verdict()
    faults = [] if optimum(whole, policy) is None else [f"some plan keeps to all of its conflict: {conflict}"]
    needless = sorted(str(part) for part, rest in fewer.items() if optimum(rest, policy) is None)
    return Verdict(checks, (*faults, *(f"its conflict is not minimal: {part} plays no part" for part in needless)))


def _assignments(instance: Instance) -> int:
    return math.prod(len(window_of(instance, order)) for order in instance.orders)


def _with_only(instance: Instance, parts: Collection[object]) -> Instance:
    """Each other order may ship in any period, or in one more after the horizon, in which nothing is limited.

    That can only help by clearing opening stock out of a limited store. Elsewhere the order is left out.
    """
    horizon = instance.periods + 1
    kept: dict[str, Any] = {key: [limits.QUANTITY] * horizon for key in _LIMITS}
    for part in parts:
        if isinstance(part, ConflictingLimit):
            kept[part.key][part.period - 1] = part.most
    orders = []
    for order in instance.orders:
        window = window_of(instance, order)
        if order.id in parts:
            orders.append(order._replace(earliest=window.start + 1, deadline=window.stop, late_cost=None, latest=None))
        elif min(kept["storage_capacity"]) < instance.opening_stock:
            orders.append(Order(order.id, order.size, horizon))
    return Instance(
        periods=horizon,
        vehicle_capacity=instance.vehicle_capacity,
        production_capacity=[*instance.production_capacity, limits.QUANTITY],
        type2_availability=0,
        orders=orders,
        costs=dict.fromkeys(Components._fields, 0),
        opening_stock=instance.opening_stock,
        **kept,
    )
