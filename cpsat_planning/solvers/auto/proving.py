"""One round of work on the lower bound: better multipliers, narrower domains, the dual bound, the label search."""

import logging
import time

from cpsat_planning.solvers.auto.bounds.dual import Dual
from cpsat_planning.solvers.auto.bounds.relaxation import EvaluatedRelaxation
from cpsat_planning.solvers.auto.general_solver import labels_can_prove
from cpsat_planning.solvers.auto.labels.beam import search_labels
from cpsat_planning.solvers.auto.labels.extensions import Extensions, any_subset, running_totals
from cpsat_planning.solvers.auto.tuning import tuning_of
from cpsat_planning.solvers.proofs import BoundSource
from cpsat_planning.solvers.search import Search

_log = logging.getLogger(__name__)


def run_round(dual: Dual, base_seconds: float) -> None:
    """Takes about `Tuning.round_time` times `base_seconds` at most. Time saved goes to the label search."""
    search, tuning = dual.search, tuning_of(dual.search)
    end = search.elapsed + tuning.round_time * base_seconds
    _log.info("A round on the bound, of up to %.3g s", tuning.round_time * base_seconds)
    dual.improve_multipliers(tuning.multiplier_time * base_seconds)
    if dual.latest and not dual.latest.covers_all_plans:
        _search_labels(dual, dual.latest, tuning.trial_label_time * base_seconds)
    if not search.done:
        dual.narrow_domains(tuning.narrowing_time * base_seconds)
    bound_time = tuning.dual_bound_time + (0 if labels_can_prove(search) else tuning.all_label_time)
    bound_seconds = min(bound_time * base_seconds, tuning.last_pass_share * search.remaining)
    if not search.done and (evaluated := dual.raise_dual_bound(bound_seconds)):
        _search_labels(dual, evaluated, max(tuning.label_time * base_seconds, end - search.elapsed))


def _search_labels(dual: Dual, evaluated: EvaluatedRelaxation, seconds: float) -> None:
    """Runs the label search with each kind of extension that suits the policy."""
    search, multipliers = dual.search, evaluated.multipliers.items
    if not labels_can_prove(search) or search.done:
        return
    if search.policy.pools_orders:
        kinds = running_totals(search, dual.items, multipliers)
    else:
        kinds = [any_subset(search.instance, search.policy, dual.items, multipliers)]
    for extensions in kinds:
        widen_beam(search, evaluated, extensions, seconds)


def widen_beam(search: Search, evaluated: EvaluatedRelaxation, extensions: Extensions, seconds: float) -> None:
    """Repeats the label search with ever wider beams, until one drops no label that matters or the time is up."""
    tuning, give_up = tuning_of(search), time.perf_counter() + seconds
    width = tuning.first_beam_width
    while not search.done and width * search.instance.periods <= tuning.most_labels:
        _log.debug("Label search with a beam of %d", width)
        started = time.perf_counter()
        plan, bound = search_labels(evaluated, extensions, width, search.incumbent[1])
        if plan:
            search.offer(plan)
        # Otherwise the bound holds only for the plans that this search could reach.
        if evaluated.covers_all_plans and extensions.reach_all_plans:
            search.raise_bound(bound, BoundSource.LABEL_SEARCH)
        now = time.perf_counter()
        if bound >= search.incumbent[1] or now + tuning.beam_time_growth * (now - started) > give_up:
            return
        width *= tuning.beam_growth
