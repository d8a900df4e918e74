"""The steps `labels` and `segments`: the label search, with a beam as wide as a turn allows."""

import logging
from collections.abc import Hashable

from cpsat_planning.solvers.auto.beam.extensions import Extensions, any_subset, in_segments, running_totals
from cpsat_planning.solvers.auto.beam.label_search import search_labels
from cpsat_planning.solvers.auto.relaxed_dp.relaxation import EvaluatedRelaxation
from cpsat_planning.solvers.auto.task import Findings, Task
from cpsat_planning.solvers.runtime.bound_sources import BoundSource

_log = logging.getLogger(__name__)


class SearchLabels(Task):
    def __init__(self, findings: Findings, name: str) -> None:
        super().__init__(findings, name)
        self._last_beams: dict[Hashable, tuple[int, float]] = {}  # width and work, for each kind of search
        self._tried = self._exhausted = -1  # versions of the dual

    @property
    def is_ready(self) -> bool:
        dual = self.findings.dual
        return dual is not None and dual.latest is not None and dual.version != self._exhausted

    def run(self, work: float) -> None:
        """The likely states have finer tables, and so give good plans sooner. Only all states give a bound."""
        dual = self.findings.dual
        assert dual and dual.latest
        version, likely, evaluated = dual.version, dual.latest, dual.complete or dual.latest
        if likely is not evaluated and version != self._tried:
            self.widen(likely, self.extensions(likely)[0], self.tuning.trial_share * work)
        kinds, self._tried = self.extensions(evaluated), version
        could_widen = [self.widen(evaluated, extensions, work / len(kinds)) for extensions in kinds]
        self._exhausted = -1 if any(could_widen) else version

    def extensions(self, evaluated: EvaluatedRelaxation) -> list[Extensions]:
        search, items, multipliers = self.search, evaluated.relaxation.items, evaluated.multipliers.items
        if search.pools_orders:
            return running_totals(search, items, multipliers)
        return [any_subset(search.instance, search.policy, items, multipliers)]

    def widen(self, evaluated: EvaluatedRelaxation, extensions: Extensions, work: float) -> bool:
        """Searches with the widest beam that the last one shows to fit. Returns whether a wider one could find more."""
        # guard: label-bound-needs-all-states, label-bound-needs-all-extensions
        search, kind = self.search, (evaluated.covers_all_plans, extensions.reach_all_plans)
        widest, end = max(1, search.caps.most_labels // search.instance.periods), search.own_work + work
        while not search.done:
            last_width, last_work = self._last_beams.get(kind, (self.tuning.first_beam_width, work))
            width = max(1, int(last_width * (end - search.own_work) / last_work))
            width = widest if search.caps.exceeds("most_labels", width * search.instance.periods) else width
            _log.debug("Label search with a beam of %d", width)
            started = search.own_work
            plan, bound = search_labels(
                evaluated, extensions, width, search.incumbent[1], self.tuning.kernel_growth * work
            )
            if plan:
                search.offer(plan)
            if all(kind):  # otherwise the bound holds only for the plans that this search could reach
                search.raise_bound(bound, BoundSource.LABEL_SEARCH)
            if bound >= search.incumbent[1] or started == search.own_work:
                return False
            self._last_beams[kind] = width, search.own_work - started
            if width == widest or end - search.own_work < 2 * (search.own_work - started):
                return width < widest
        return False


class SearchSegments(SearchLabels):
    def extensions(self, evaluated: EvaluatedRelaxation) -> list[Extensions]:
        return [in_segments(self.search.instance, evaluated.relaxation.items, evaluated.multipliers.items)]
