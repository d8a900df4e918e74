"""The steps that give the compact model to a general solver, or dive in it. Each turn starts from the best plan."""

from enum import Enum, auto
from functools import cached_property

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.assumptions import Assumption
from cpsat_planning.solvers.auto.sizes import model_size
from cpsat_planning.solvers.auto.subproblems.coarsening import coarsen, unit_for
from cpsat_planning.solvers.auto.task import Task
from cpsat_planning.solvers.auto.whole_ahead import WholeAheadSearch
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.backends.mip import run_mip
from cpsat_planning.solvers.backends.trust import MIP_COST_LIMIT, trust_in_mip
from cpsat_planning.solvers.formulation.cpsat import solve_compact
from cpsat_planning.solvers.formulation.diving import DIVING_WORK, bound_by_items, dive
from cpsat_planning.solvers.formulation.feasibility import seek_any_plan
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.presolve.domains import Domains, find_domains
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.related import related
from cpsat_planning.solvers.runtime.search import Search


class MipTurn(Enum):
    ENDED = auto()
    CUT_SHORT = auto()
    UNTRUSTED = auto()  # its bound would not count, so it was not run


class _SolverTask(Task):
    @cached_property
    def first_work(self) -> float:
        """About what the root of the search tree takes. It grows far faster where costs need binary variables."""
        tuning, size = self.tuning, model_size(self.search)
        if self.is_easy:
            return tuning.easy_solver_work * size
        power = 0.5 if Assumption.CONVEX_COSTS in self.search.assumptions else 2
        return float(tuning.solver_work * (size / tuning.small_model) ** power)

    @property
    def is_easy(self) -> bool:
        """Such a model is mostly solved at its root."""
        return self.search.pools_orders and Assumption.CONVEX_COSTS | Assumption.NO_OWN_RULES in self.search.assumptions


class _MipTask(_SolverTask):
    solver: BoundSource

    def run(self, work: float) -> None:
        """On an easy model, a start and narrower domains change the solver's time at random, and gain nothing."""
        search = self.search
        domains = find_domains(search.instance, search.policy) if self.is_easy else self.findings.domains()
        turn = run_trusted_mip(search, domains, self.solver, work, is_hinted=not self.is_easy)
        self.findings.is_mip_trusted, self.is_finished = turn is not MipTurn.UNTRUSTED, turn is not MipTurn.CUT_SHORT


class Scip(_MipTask):
    solver = BoundSource.SCIP


class Highs(_MipTask):
    solver = BoundSource.HIGHS


class CpSat(_SolverTask):
    @property
    def is_ready(self) -> bool:
        """Where a MIP solver is the quicker, CP-SAT only stands in for it."""
        is_for_mip = self.search.pools_orders or Assumption.CONVEX_COSTS in self.search.assumptions
        return not is_for_mip or self.findings.is_mip_trusted is False

    def run(self, work: float) -> None:
        self.is_finished = solve_compact(_compact_model(self.search, LinearModel(), self.findings.domains()), 1, work)


class SolveInCoarserUnits(_SolverTask):
    """Gives SCIP the finest coarsening of Problem 1 on which it is trusted."""

    @property
    def is_ready(self) -> bool:
        return self.findings.is_mip_trusted is False

    def run(self, work: float) -> None:
        search, instance, self.is_finished = self.search, self.search.instance, True
        for load in self.tuning.coarse_loads:
            if (unit := unit_for(instance, int(load))) == 1:
                continue
            coarsening = coarsen(instance, min(unit, instance.demand), MIP_COST_LIMIT)
            with related(search, search.policy, self.tuning.coarse_gap, coarsening.coarse) as coarse:
                coarse.offer(coarsening.coarse_plan(search.incumbent[0]))
                turn = (
                    MipTurn.ENDED if coarse.done else run_trusted_mip(coarse, coarse.domains(), BoundSource.SCIP, work)
                )
            if turn is not MipTurn.UNTRUSTED:
                search.consider(coarsening.fine_plan(coarse.incumbent[0]))
                for source, bound in coarse.bounds.items():
                    search.raise_bound(coarsening.money * bound, source)
                self.is_finished = turn is MipTurn.ENDED
                return


class SeekAnyPlan(_SolverTask):
    """With limits or own rules there may be none, and then this proves it."""

    @cached_property
    def first_work(self) -> float:
        return self.tuning.easy_solver_work * model_size(self.search)

    @property
    def is_ready(self) -> bool:
        return self.search.plan is None

    def run(self, work: float) -> None:
        try:
            self.is_finished = seek_any_plan(self.search, work)
        except TooLargeError:
            self.is_finished = True


class Dive(Task):
    """Without the kernels, nothing else finds a good plan of a large instance."""

    first_work = DIVING_WORK

    @property
    def is_urgent(self) -> bool:
        return True

    def run(self, work: float) -> None:
        self.is_finished = True
        bound_by_items(self.search, work / 2)
        dive(self.search, work)


def run_trusted_mip(
    search: Search, domains: Domains, solver: BoundSource, work: float, is_hinted: bool = True
) -> MipTurn:
    compact = _compact_model(search, LinearModel(has_elements=False), domains)
    trust = trust_in_mip(solver, compact.model)
    if compact.model.skeleton or trust.doubt or search.faults.discredit(solver):
        return MipTurn.UNTRUSTED
    has_ended = run_mip(search, compact.model, trust, compact.read_plan, compact.is_hinted and is_hinted, work)
    return MipTurn.ENDED if has_ended else MipTurn.CUT_SHORT


def _compact_model(search: Search, model: LinearModel, domains: Domains) -> CompactModel:
    return CompactModel(search, model, domains, ship=search.ship if isinstance(search, WholeAheadSearch) else None)
