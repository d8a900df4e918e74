"""The table of `auto`'s steps: what each is called, where it applies and what it needs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from cpsat_planning.problem.assumptions import ANY_VARIANT, BROKEN_BY_KEYS, NOTHING, PAPERS_MODEL, Assumption
from cpsat_planning.problem.feasibility import capacity_decides
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.auto.sizes import (
    has_few_totals,
    has_large_fleet,
    item_model_size,
    labels_can_prove,
    model_size,
    split_policy,
)
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.exact.polynomial_cases import why_not_polynomial
from cpsat_planning.solvers.presolve.assumptions import unmet
from cpsat_planning.solvers.runtime.search import Search


@dataclass(frozen=True)
class Step:
    """`task` names its `Task`, which is imported late, because importing a kernel compiles it.

    `needs` are the assumptions on which it relies beyond the paper's model, and `does_without` those of that model on
    which it does not. `applies` asks about the policy and the instance's size.
    `kernels` are the groups that must be compiled first. A `cold` step runs only until all of them are.
    `replaces` names a later step that it does the job of, where it applies.
    `restarts`: a turn does the last one's work again, and is of use only if it is much longer.
    `needs_plan`: it waits until the search has one. `for_each_worker`: several workers can run it at once.
    `needs_orders`: it is left out for an empty book, whose plan the other steps settle.
    `is_subproblem`: `task` opens the search of a relaxed problem instead, whose own steps join the others.
    """

    name: str
    task: str
    applies: Callable[[Search], bool] = lambda search: True
    needs: Assumption = NOTHING
    does_without: Assumption = NOTHING
    kernels: tuple[str, ...] = ()
    replaces: str | None = None
    share: float = 1
    restarts: bool = False
    cold: bool = False
    needs_plan: bool = True
    needs_orders: bool = True
    for_each_worker: bool = False
    is_subproblem: bool = False

    def load(self) -> Any:
        module, _, name = self.task.rpartition(".")
        return getattr(import_module(f"{__package__}.{module}"), name)


def _is_polynomial(search: Search) -> bool:
    return why_not_polynomial(search.instance, search.policy) is None


def _has_many_totals(search: Search) -> bool:
    return search.policy is Policy.CONSOLIDATE_SPLIT and not has_few_totals(search, search.policy)


def _is_bounded_by_splitting(search: Search) -> bool:
    return split_policy(search) is not None and not labels_can_prove(search)


def _has_few_split_totals(search: Search) -> bool:
    return _is_bounded_by_splitting(search) and has_few_totals(search, split_policy(search) or search.policy)


def _fills_shared_vehicles(search: Search) -> bool:
    return search.fleet_policy.shares_vehicles and not search.policy.splits


def _has_small_item_model(search: Search) -> bool:
    return not search.policy.shares_vehicles and item_model_size(search) <= tuning_of(search).large_model


def _has_small_model(search: Search) -> bool:
    return model_size(search) <= tuning_of(search).large_model


def _has_variants(search: Search) -> bool:
    return PAPERS_MODEL not in search.assumptions


_PATHS, _LABELS, _ANNEALING = ("paths", "prices"), ("paths", "prices", "labels"), ("annealing",)

STEPS = (
    # guard: flow-step-needs-its-case
    Step("polynomial", "flow_task.SolveAsFlow", applies=_is_polynomial, share=8, needs_plan=False),
    Step(
        "linear-bound",
        "linear_task.RaiseLinearBound",
        does_without=BROKEN_BY_KEYS,
        restarts=True,
        needs_plan=False,
        needs_orders=False,
    ),
    Step(
        "annealing",
        "annealing.tasks.Anneal",
        does_without=BROKEN_BY_KEYS | Assumption.NO_CHANGE_CHARGES,
        kernels=_ANNEALING,
        share=0.5,
        needs_plan=False,
        for_each_worker=True,
    ),
    Step(
        "sequencing",
        "annealing.sequencing.Resequence",
        applies=lambda search: search.instance.has_soft_deadlines and not search.policy.splits,
        does_without=BROKEN_BY_KEYS,
        kernels=_ANNEALING,
        share=2,
    ),
    # The relaxed dynamic program, and the searches that it prunes
    Step(
        "bands",
        "dual_tasks.PriceBands",
        applies=has_large_fleet,
        # guard: bands-need-concave-costs
        needs=Assumption.CONCAVE_VEHICLE_COSTS,
        kernels=_PATHS,
        replaces="knapsacks",
        share=4,
        restarts=True,
    ),
    Step("knapsacks", "dual_tasks.PriceItems", does_without=BROKEN_BY_KEYS, kernels=_PATHS, share=4, restarts=True),
    Step(
        "segments",
        "beam.tasks.SearchSegments",
        applies=_has_many_totals,
        # guard: segments-need-linear-holding, segments-need-rising-holding
        needs=Assumption.LINEAR_HOLDING_COSTS | Assumption.RISING_HOLDING_COSTS,
        kernels=_LABELS,
        replaces="labels",
        share=4,
        restarts=True,
    ),
    # guard: labels-run-only-where-they-prove
    Step(
        "labels",
        "beam.tasks.SearchLabels",
        applies=labels_can_prove,
        does_without=BROKEN_BY_KEYS,
        kernels=_LABELS,
        share=3,
        restarts=True,
    ),
    Step(
        "filling",
        "beam.filling.FillVehicles",
        applies=_fills_shared_vehicles,
        does_without=BROKEN_BY_KEYS,
        kernels=_LABELS + _ANNEALING,
    ),
    # Easier problems
    Step(
        "whole-ahead",
        "subproblems.split.open_whole_ahead",
        applies=_has_few_split_totals,
        replaces="split-problem",
        share=2,
        is_subproblem=True,
    ),
    Step(
        "split-problem",
        "subproblems.split.open_split",
        applies=_is_bounded_by_splitting,
        does_without=BROKEN_BY_KEYS,
        share=0.5,
        is_subproblem=True,
    ),
    Step("matching", "subproblems.whole_orders.MatchTotals", applies=_is_bounded_by_splitting, kernels=_ANNEALING),
    Step(
        "exact-cover",
        "subproblems.whole_orders.CoverTotals",
        applies=lambda search: not search.policy.splits,
        kernels=_ANNEALING,
        share=4,
        restarts=True,
    ),
    Step(
        "reassigning",
        "subproblems.reassigning.Reassign",
        applies=_has_small_item_model,
        does_without=BROKEN_BY_KEYS,
        kernels=_LABELS + _ANNEALING,
    ),
    Step(
        "dive",
        "subproblems.general_solver.Dive",
        does_without=BROKEN_BY_KEYS,
        share=16,
        restarts=True,
        cold=True,
        needs_plan=False,
    ),
    Step(
        "papers-problem",
        "subproblems.relaxed_problems.open_papers_problem",
        applies=_has_variants,
        does_without=BROKEN_BY_KEYS & ~Assumption.HARD_DEADLINES,
        share=0.1,
        is_subproblem=True,
    ),
    Step(
        "without-rules",
        "subproblems.relaxed_problems.open_without_rules",
        applies=lambda search: bool(search.instance.rules),
        does_without=ANY_VARIANT,
        share=0.5,
        is_subproblem=True,
    ),
    # The general solvers
    Step(
        "any-plan",
        "subproblems.general_solver.SeekAnyPlan",
        applies=lambda search: not capacity_decides(search.instance),
        does_without=ANY_VARIANT,
        restarts=True,
        needs_plan=False,
        needs_orders=False,
    ),
    Step(
        "neighbourhoods",
        "subproblems.neighbourhoods.SearchNeighbourhoods",
        applies=lambda search: _has_variants(search) and _has_small_model(search),
        does_without=ANY_VARIANT,
        share=2,
    ),
    Step(
        "item-models",
        "subproblems.item_models.SolveItemModels",
        applies=lambda search: search.policy.splits and _has_small_item_model(search),
        needs=Assumption.CONVEX_COSTS,
        does_without=BROKEN_BY_KEYS,
        share=8,
        restarts=True,
    ),
    Step(
        "scip",
        "subproblems.general_solver.Scip",
        applies=lambda search: search.pools_orders and _has_small_model(search),
        does_without=ANY_VARIANT,
        share=8,
        restarts=True,
        needs_orders=False,
    ),
    Step(
        "highs",
        "subproblems.general_solver.Highs",
        applies=_has_small_model,
        needs=Assumption.CONVEX_COSTS,
        does_without=ANY_VARIANT,
        share=4,
        restarts=True,
        needs_orders=False,
    ),
    Step(
        "cpsat",
        "subproblems.general_solver.CpSat",
        applies=_has_small_model,
        does_without=ANY_VARIANT,
        share=2,
        restarts=True,
        needs_orders=False,
    ),
    Step(
        "coarsening",
        "subproblems.general_solver.SolveInCoarserUnits",
        applies=lambda search: (
            search.policy is Policy.CONSOLIDATE_SPLIT and search.pools_orders and _has_small_model(search)
        ),
        does_without=BROKEN_BY_KEYS,
        share=2,
        restarts=True,
    ),
)


def steps_for(search: Search, steps: Iterable[Step] = STEPS) -> Iterator[Step]:
    """Those that are not skipped or replaced, whose assumptions hold, and that apply."""
    left_out = set[str | None](tuning_of(search).skip)
    for step in (step for step in steps if search.instance.orders or not step.needs_orders):
        is_sound = not unmet(search.assumptions, step.needs, step.does_without)  # guard: step-declares-its-needs
        if step.name not in left_out and is_sound and step.applies(search):  # guard: step-needs-its-assumptions
            left_out.add(step.replaces)
            yield step
