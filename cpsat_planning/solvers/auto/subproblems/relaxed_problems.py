"""The steps `without-rules` and `papers-problem`. A relaxation gives a bound, and its plans may happen to be valid."""

from collections.abc import Iterator
from contextlib import contextmanager

from cpsat_planning.problem.instance import Instance, Order
from cpsat_planning.solvers.auto.task import Findings
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.related import relaxed, without_rules


@contextmanager
def open_without_rules(findings: Findings) -> Iterator[Findings]:
    with without_rules(findings.search) as looser:
        construct(looser)
        yield Findings(looser)


@contextmanager
def open_papers_problem(findings: Findings) -> Iterator[Findings]:
    with relaxed(findings.search, papers_problem(findings.search.instance)) as looser:
        construct(looser)
        yield Findings(looser)


def papers_problem(instance: Instance) -> Instance:
    """Without any variant. Its step needs hard deadlines, and then each of the others only rules plans out."""
    return Instance(
        periods=instance.periods,
        vehicle_capacity=instance.vehicle_capacity,
        production_capacity=[min(supply, instance.demand) for supply in instance.unit_supply],
        type2_availability=[min(arrivals, instance.demand) for arrivals in instance.type2_arrivals],
        orders=[Order(*order) for order in instance.orders],
        costs=instance.whole_costs,
    )
