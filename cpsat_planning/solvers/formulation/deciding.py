"""Asks CP-SAT only whether some plan costs no more than a threshold, which is often far easier than the optimum."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.backends import cpsat_jobs
from cpsat_planning.solvers.backends.linear_model import LinearModel, Terms, Variable
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.presolve.domains import find_domains
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

prepare = cpsat_jobs.prepare


def run(search: Search) -> None:
    """Ends with such a plan, or with a bound just above the threshold: the parameter `threshold`, in whole costs."""
    threshold: int = search.options.parameters["threshold"]
    if search.cost is not None and search.cost <= threshold:
        return
    for compact in _cases(search, threshold):
        job = cpsat_jobs.Job(compact.model, search.options.workers, search.options.seed, minimises=False)
        trust = trust_in_cpsat(compact.model)
        # guard: doubted-no-is-no-proof
        if not cpsat_jobs.find_plans(search, job, trust, compact.read_plan).is_infeasible or trust.doubt:
            return
    search.raise_bound(threshold + 1, BoundSource.CPSAT)


def _cases(search: Search, threshold: int) -> Iterator[CompactModel]:
    """Models that between them hold a plan within the threshold, if there is one.

    Where all periods are alike, there are two. A tight plan carries nothing from one period to the next, and gives no
    order more vehicles of its own than it needs. Its periods can be reordered, so one order of them is enough. The
    other model has all the plans that are not tight.
    """
    if threshold < sum(cost.values[0] for costs in search.instance.whole_costs for cost in costs):
        return
    if not _has_equal_periods(search.instance):
        yield _within(search, threshold)
        return
    loose = _within(search, threshold)
    limits = _tightness_limits(loose)
    loose.model.at_least({v: 1 for terms, _ in limits for v in terms}, sum(least for _, least in limits) + 1)
    yield loose  # guard: loose-plans-are-searched
    tight = _within(search, threshold)
    for terms, least in _tightness_limits(tight):
        tight.model.equal(terms, least)
    _order_periods(tight.model, tight.shipping.by_size, search.instance.periods)
    yield tight


def _within(search: Search, threshold: int) -> CompactModel:
    model = LinearModel()
    compact = CompactModel(search, model, find_domains(search.instance, search.policy, threshold))
    model.at_most({variable: cost for variable, cost in enumerate(model.objective) if cost}, threshold - model.constant)
    model.equal({period.shipped: 1 for period in compact.periods}, search.instance.demand)  # implied; presolve needs it
    return compact


def _has_equal_periods(instance: Instance) -> bool:
    by_period = instance.production_capacity, instance.type2_arrivals, *instance.costs
    all_due_last = all(order.deadline == instance.periods for order in instance.orders)
    # guard: reordering-needs-equal-deadlines, reordering-needs-equal-periods
    return all_due_last and all(len(set(values)) == 1 for values in by_period)


def _tightness_limits(compact: CompactModel) -> list[tuple[Terms, int]]:
    """Sums of variables, each with the least value that it can take. In a tight plan, all take it."""
    instance = compact.search.instance
    limits: list[tuple[Terms, int]] = [({v: 1}, 0) for period in compact.periods for v in (period.stock, period.held)]
    if compact.search.policy is Policy.NO_CONSOLIDATE_SPLIT:
        sizes = sorted((order.size for order in instance.orders), reverse=True)
        for size, hired in zip(sizes, compact.shipping.by_size, strict=True):
            limits.append((dict.fromkeys(hired.values(), 1), instance.vehicles_for(size)))
    return limits


def _order_periods(model: LinearModel, by_size: Sequence[Mapping[int, Variable]], periods: int) -> None:
    """The largest order that a period ships is no larger than the largest of the period before."""
    for t, later in pairwise(range(periods)):
        as_large: dict[Variable, int] = {}
        for amounts in by_size:
            as_large |= {amounts[t]: 1} if t in amounts else {}
            if later in amounts:
                most = model.highs[amounts[later]]
                model.at_most({amounts[later]: 1, **dict.fromkeys(as_large, -most)}, 0)
