"""The instance on which `replan` works. Each frozen shipment is an order of its own, with a window of one period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from cpsat_planning.errors import quote
from cpsat_planning.problem.conflict import Conflict
from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.problem.plan import Plan, merge_shipments
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.change_charges import Commitments
from cpsat_planning.problem.variants.variant import Parts, ShippingTerms
from cpsat_planning.solvers.replanning.previous import obstacle, overdue_units, resized, still_to_ship


@dataclass(frozen=True)
class Frozen:
    """`owners` has, for each id in `instance`, that of the user's order."""

    instance: Instance
    owners: Mapping[str, str]

    def users_plan(self, plan: Plan) -> Plan:
        shipments = (sent._replace(order=self.owners[sent.order]) for sent in plan.shipments)
        return Plan(plan.periods, merge_shipments(shipments))

    def users_orders(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(self.owners.__getitem__, names)))


def freeze(
    instance: Instance, policy: Policy, previous: Mapping[str, Parts], frozen: int, charge: Decimal
) -> Frozen | Conflict:
    """A conflict if some order's own size or dates stand in the way."""
    orders, owners, planned, blocked = list[Order](), {}, {}, {}
    for terms in instance.terms:
        name, parts = terms.order.id, still_to_ship(previous.get(terms.order.id, ()))
        fixed = tuple(part for part in parts if part[0] <= frozen)
        # A new order may use the frozen periods, and so may one that was to have shipped already, in part or whole.
        is_bound = bool(parts) and not overdue_units(previous[name], terms.order.size)
        rest = terms._replace(
            order=terms.order._replace(size=terms.order.size - sum(quantity for _, quantity in fixed)),
            earliest=max(terms.earliest, frozen + 1) if is_bound else terms.earliest,
        )
        if reason := _why_not_frozen(instance, policy, terms, fixed, rest):
            blocked[name] = reason
            continue
        pieces = [_pinned(terms.order, period, quantity) for period, quantity in fixed]
        pieces += [rest.order._replace(earliest=rest.earliest)] if rest.order.size else []
        for piece in pieces:
            owners[key := str(len(orders))] = name
            orders.append(piece._replace(id=key))
        if (
            rest.order.size
            and obstacle(instance, policy, rest, kept := resized(parts[len(fixed) :], rest.order.size)) is None
        ):
            planned[key] = kept
    if blocked:
        name, reason = next(iter(blocked.items()))
        return Conflict(
            tuple(blocked),
            caveat=f"The frozen periods cannot be kept for order {quote(name)}: {reason}.",
            is_minimal=True,
        )
    return Frozen(replace(instance, orders=tuple(orders)).with_commitments(Commitments(planned, charge)), owners)


def _pinned(order: Order, period: int, quantity: int) -> Order:
    return order._replace(size=quantity, earliest=period, deadline=min(period, order.deadline), latest=period)


def _why_not_frozen(
    instance: Instance, policy: Policy, terms: ShippingTerms, fixed: Parts, rest: ShippingTerms
) -> str | None:
    left = rest.order.size
    if left < 0:
        return f"it now has {terms.order.size} units, and {terms.order.size - left} ship in those periods"
    if left and rest.earliest > rest.latest:
        return f"{left} of its units must now ship by period {rest.latest}, which is frozen"
    return obstacle(instance, policy, terms, (*fixed, *([(rest.earliest, left)] if left else []))) if fixed else None
