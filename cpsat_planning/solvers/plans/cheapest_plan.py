"""The cheapest plan that makes given shipments, for users and their own methods."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from numbers import Integral

import numpy as np

from cpsat_planning.errors import InputError, TooLargeError, quote
from cpsat_planning.problem import completion
from cpsat_planning.problem.checker import check, list_violations
from cpsat_planning.problem.instance import Instance, require_instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment, merge_shipments, vehicles_needed
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.validation import as_list
from cpsat_planning.solvers.paper.state_tables import tabulate
from cpsat_planning.solvers.presolve.domains import later_sums

_MOST_STEPS = 2 * 10**9
_MOST_STATES = 50_000_000
_ORDER_RULES = (
    "unknown-order",
    "horizon",
    "whole-numbers",
    "demand",
    "no-split",
    "deadline",
    "full-loads",
    "earliest",
    "latest",
)


class InvalidShipments(InputError):
    """No plan makes these shipments under the policy."""


def complete_plan(instance: Instance, problem: int | str, shipments: Iterable[Shipment]) -> Plan:
    """The cheapest production and vehicles for these shipments. Shipments that no plan can make are refused."""
    policy = applicable_policy(require_instance(instance), problem)
    given = tuple(map(_as_shipment, as_list(shipments)))
    idle = tuple(PeriodPlan(t, 0, 0, 0, 0, 0) for t in range(1, instance.periods + 1))
    if broken := [
        v for v in check(instance.with_rules(()), policy, Plan(idle, given)).violations if v.rule in _ORDER_RULES
    ]:
        raise InvalidShipments(f"shipments: {list_violations(broken)}")
    merged, shipped = merge_shipments(given), 0
    makeable = list(accumulate(instance.unit_supply))
    for _, period, quantity in merged:
        if (shipped := shipped + quantity) > makeable[period - 1]:
            raise InvalidShipments(
                f"shipments: by period {period}, more units ship than the {makeable[period - 1]} that can be made"
            )
    plan = cheapest_plan(instance, policy, merged)
    if instance.has_variant_keys and (violations := check(instance, policy, plan).violations):
        raise InvalidShipments(f"shipments: their cheapest plan breaks a rule: {list_violations(violations)}")
    return plan


def cheapest_plan(instance: Instance, policy: Policy, merged: Sequence[Shipment]) -> Plan:
    """For shipments within the horizon, which are not checked."""
    needs = vehicles_needed(instance, policy, merged)
    is_convex = all(cost.is_convex for name in ("type1", "type2", "waiting") for cost in getattr(instance.costs, name))
    type2 = (_type2_by_flow if is_convex else _type2_by_recursion)(instance, needs)
    return completion.plan_without_waste(instance, policy, merged, type2)


def _as_shipment(given: object) -> Shipment:
    """Whole numbers of numpy's kinds become plain ones, which can be stored."""
    if not isinstance(given, tuple | list) or len(given) != 3 or not isinstance(given[0], str):
        raise InvalidShipments(f"shipments: {quote(given)} is not a Shipment of an order's id, a period and a quantity")
    period, quantity = (int(n) if isinstance(n, Integral) and not isinstance(n, bool) else n for n in given[1:])
    return Shipment(given[0], period, quantity)


def _type2_by_recursion(instance: Instance, needs: Sequence[int]) -> list[int]:
    """For any costs. `least[w]` is the least cost of the periods from t on, with w vehicles held into t."""
    costs, arrivals = instance.whole_costs, instance.type2_arrivals
    most_held = [min(*pair) for pair in zip([0, *accumulate(arrivals)], [*later_sums(needs), 0], strict=True)]
    steps = sum((held + 1) * (min(n, held + a) + 1) for held, n, a in zip(most_held, needs, arrivals, strict=False))
    if steps > _MOST_STEPS or sum(most_held) + sum(map(min, needs, arrivals)) > _MOST_STATES:
        raise TooLargeError("there are too many Type II vehicles to assign exactly at these costs; use solve")
    least, choices = np.zeros(1, np.int64), []
    for t in reversed(range(instance.periods)):
        # With v vehicles left over, it is best to hold the cheapest number up to v.
        onward = np.minimum.accumulate(least + tabulate(costs.waiting[t], most_held[t + 1]))
        at_hand = np.arange(most_held[t] + 1) + arrivals[t]
        least, used = np.full(len(at_hand), np.iinfo(np.int64).max), np.zeros(len(at_hand), np.int64)
        for count in range(min(needs[t], int(at_hand[-1])) + 1):
            first = max(0, count - arrivals[t])
            hire = costs.type1[t].units(needs[t] - count) + costs.type2[t].units(count)
            total = hire + onward[np.minimum(at_hand[first:] - count, most_held[t + 1])]
            better = first + np.flatnonzero(total < least[first:])
            least[better], used[better] = total[better - first], count
        choices.append((used, onward))
    held, type2 = 0, []
    for t, (used, onward) in enumerate(reversed(choices)):
        type2.append(int(used[held]))
        held = int(onward[: held + arrivals[t] - type2[-1] + 1].argmin())
    return type2


def _type2_by_flow(instance: Instance, needs: Sequence[int]) -> list[int]:
    """For convex costs, and any number of vehicles: they flow from a source, through the periods, to their use."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow, horizon, costs = SimpleMinCostFlow(), instance.periods, instance.whole_costs
    source, total, uses = 2 * horizon, sum(needs), []
    flow.set_node_supply(source, total)
    for t, needed in enumerate(needs):
        flow.set_node_supply(horizon + t, -needed)
        flow.add_arc_with_capacity_and_unit_cost(source, t, instance.type2_arrivals[t], 0)
        ways = [(costs.type2[t], t, horizon + t, needed), (costs.type1[t], source, horizon + t, needed)]
        ways += [(costs.waiting[t], t, t + 1, total)] if t + 1 < horizon else []
        arcs = [
            [
                flow.add_arc_with_capacity_and_unit_cost(tail, head, end - start, rate)
                for (start, end), rate in zip(pairwise(cost.corners(0, most)), cost.rates, strict=False)
            ]
            for cost, tail, head, most in ways
        ]
        uses.append(arcs[0])
    if flow.solve() != flow.OPTIMAL:  # its own scaling of the costs would overflow
        return _type2_by_recursion(instance, needs)
    return [sum(map(flow.flow, arcs)) for arcs in uses]
