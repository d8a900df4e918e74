"""Searches that serve another one: of a looser policy, of a relaxed instance, or of a part of the problem."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.problem.completion import without_waste
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy, relaxes
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search, Serving


@contextmanager
def related(
    search: Search,
    policy: Policy,
    gap: float = 0.0,
    instance: Instance | None = None,
    kind: type[Search] = Search,
    on_bound: Callable[[int, BoundSource], None] | None = None,
) -> Iterator[Search]:
    """One that ends with `search`, and whose work counts there. It is of the same instance unless one is given.

    It also ends at `gap`, or at half of the search's, which leaves the other half for their difference.
    """
    options = replace(search.options, time_limit=search.remaining, gap=max(gap, search.options.gap / 2))
    # guard: related-searches-share-faults
    other = kind(search.scaling if instance is None else instance, policy, options, search.faults)
    other.observer, other.notes, other.counters = search.observer, search.notes, search.counters
    other.serving = Serving(search.outermost, on_bound)
    other.own_rules = search.own_rules if instance is None else None
    with _within(search, other):
        yield other


@contextmanager
def relaxed(search: Search, instance: Instance) -> Iterator[Search]:
    """Of a relaxation in the same units. Its bounds hold for `search`, and so may its plans."""
    with related(search, search.policy, instance=instance, on_bound=search.raise_bound) as other:
        other.serving = other.serving._replace(relaxes=search)
        yield other


def without_rules(search: Search) -> AbstractContextManager[Search]:
    return relaxed(search, search.instance.with_rules((), search.instance.decimals))


def with_splits(search: Search, policy: Policy, **settings: Any) -> AbstractContextManager[Search]:
    """Of Problem 1 or 5, in which even an order that forbids it may be split."""
    instance = search.instance
    if instance.has_variant_keys:
        orders = tuple(order._replace(split=True) for order in instance.orders)
        instance = replace(instance, orders=orders).with_rules((), instance.decimals)
    return related(search, policy, instance=None if instance is search.instance else instance, **settings)


@contextmanager
def part_of(search: Search, instance: Instance, policy: Policy, share: float, **changes: Any) -> Iterator[Search]:
    """Of another problem, with this share of the time and work that `search` has left."""
    changes |= {"time_limit": share * search.remaining, "work_limit": search.meter.work + share * search.work_left}
    other = Search(instance, policy, replace(search.options, gap=0.0, parameters={}, **changes))
    with _within(search, other):
        yield other


@contextmanager
def _within(search: Search, other: Search) -> Iterator[None]:
    with search.cancelled_by(other.stop):
        other.meter, other.halt[0] = search.meter, search.halt[0]
        yield


def learn_from(search: Search, other: Search) -> None:
    """A stricter policy's plan is valid for a looser one, and a looser one's bound for a stricter."""
    plan, instance = other.snapshot()[0], search.instance
    # With own rules an empty vehicle may matter, and some of these problems allow none.
    full_load_sizes = Assumption.FULL_LOAD_SIZES | Assumption.NO_OWN_RULES in search.assumptions
    with search.meter.step(f"problem-{other.policy.value}"):
        if plan and relaxes(search.policy, other.policy, full_load_sizes):
            search.offer(plan if instance.rules else without_waste(instance, search.policy, plan))
        if relaxes(other.policy, search.policy, full_load_sizes):  # guard: bound-passes-only-to-stricter-policy
            for source, bound in dict(other.bounds).items():
                search.raise_bound(bound, source)
