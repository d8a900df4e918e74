"""The one place that decides when a general solver's answer counts as proof. docs/trust.md derives the limits.

A plan needs no trust, since the checker sees it. A lower bound, "optimal" and "infeasible" do.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpsat_planning.problem.feasibility import capacity_decides
from cpsat_planning.solvers.backends.covered_parameters import first_uncovered
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.runtime.bound_sources import SOLVER_NAMES, BoundSource, whole_bound
from cpsat_planning.solvers.runtime.search import Search

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

# HiGHS's mip_feasibility_tolerance, and SCIP's numerics/feastol, which is relative to the numbers compared.
_FEASIBILITY_TOLERANCE = 1e-6
# HiGHS's dual_feasibility_tolerance, and SCIP's numerics/dualfeastol.
_DUAL_TOLERANCE = 1e-7
# SCIP's numerics/epsilon: objective values closer than this share count as equal.
_OBJECTIVE_TOLERANCE = 1e-9

# Each limit keeps what a tolerance can hide well below one unit. Presolve multiplies coefficients, so theirs is wider.
MIP_COEFFICIENT_LIMIT = round(0.01 / _FEASIBILITY_TOLERANCE)
MIP_VALUE_LIMIT = round(0.1 / _FEASIBILITY_TOLERANCE)
MIP_COST_LIMIT = round(0.1 / _DUAL_TOLERANCE)

# CP-SAT is exact by design, but its presolve adds up a row's Boolean coefficients in 32 bits:
# https://github.com/google/or-tools/issues/5293. The margin is for the rows that presolve adds together.
CPSAT_ROW_LIMIT = 2**31 // 8
# From here on, in the objective too, the presolve step that has the fault is switched off.
_CPSAT_PRECAUTION = CPSAT_ROW_LIMIT // 16
# It reports bounds as floats, on objectives that are whole numbers below 2 ** 53.
_CPSAT_ROUNDING = 0.25
_CAPPED = (
    "With your own rules the model caps each period's stock and vehicles, and the lower bound is cut to the least that "
    "a plan beyond those caps could cost. To lift it, set storage_capacity or dispatch_capacity, or lower the supplies."
)


@dataclass(frozen=True)
class Trust:
    """How far one solver is believed on one model.

    `doubt` says why it proves nothing there, or is None. Its bounds may be too high by `error`, and by
    `relative_error` of their size.
    """

    solver: BoundSource
    doubt: str | None
    error: float
    relative_error: float = 0.0
    needs_safe_presolve: bool = False

    @property
    def name(self) -> str:
        return SOLVER_NAMES[self.solver]

    def declare(self, search: Search) -> None:
        """Called before the solver starts, so that the result can say why it has no bound from it."""
        if self.doubt:
            search.faults.doubts[self.solver] = f"{self.name}'s lower bound is not used, because {self.doubt}."

    def pass_bound(self, search: Search, bound: float, constant: int = 0) -> None:
        """`bound` is on the model's objective, to which `constant` is added."""
        if not self.doubt:  # guard: doubted-solver-gives-no-bound
            allowance = self.error + self.relative_error * abs(bound)  # guard: mip-relative-tolerance
            search.raise_bound(_within_caps(search, constant + whole_bound(bound, allowance)), self.solver)

    def report_no_plan(self, search: Search) -> None:
        """The solver calls a model infeasible that holds some plan if the instance has one."""
        if capacity_decides(search.instance):
            self.report_falsehood(search, "found no plan, although the capacities show that there is one")
        elif search.plan:
            self.report_falsehood(search, "found no plan, although a checked one exists")
        elif not self.doubt:  # guard: doubted-solver-refutes-nothing
            search.refute(self.solver)

    def report_failure(self, search: Search, reason: str) -> None:
        search.faults.failures[self.solver] = f"{self.name} failed: {reason}"

    def report_falsehood(self, search: Search, claim: str) -> None:
        """Where it was in doubt anyway, a false answer is a failure like any other."""
        (search.faults.failures if self.doubt else search.faults.contradictions)[self.solver] = f"{self.name} {claim}"


def _within_caps(search: Search, bound: int) -> int:
    """A model with own rules leaves out the most wasteful plans, so its bound holds only up to what those cost."""
    if search.instance.rules and bound > (beyond := search.rule_domains[1]):  # guard: capped-model-limits-bound
        search.note(_CAPPED)
        return int(beyond)
    return bound


def trust_in_mip(solver: BoundSource, model: LinearModel) -> Trust:
    """A variable that is fixed at 0 has no effect, whatever its coefficients."""
    highs, rows = model.sizes(), model.rows
    coefficient = max((abs(factor) for row in rows for v, factor in row.terms.items() if highs[v]), default=0)
    value = max(*highs, *(abs(side) for row in rows for side in (row.low, row.high) if side is not None))
    cost = max((cost for cost, high in zip(model.objective, highs, strict=True) if high), default=0)
    doubt = _mip_doubt(coefficient, value, cost)  # guard: mip-coefficient-limit, mip-value-limit, mip-cost-limit
    # guard: mip-absolute-tolerance, mip-tolerance-on-costs
    return Trust(solver, doubt, 0.01 + _FEASIBILITY_TOLERANCE * cost, _OBJECTIVE_TOLERANCE)


def doubt_about_exported(model: "CpModel") -> str | None:
    """The same limits, for a model that a user will give to a MIP solver. A table's entries become coefficients."""
    proto, factors = model.proto, [0]
    for constraint in proto.constraints:
        if constraint.has_linear():
            factors += constraint.linear.coeffs
        elif constraint.has_element():
            factors += (entry.offset for entry in constraint.element.exprs)
    value = max(max(variable.domain) for variable in proto.variables)
    return _mip_doubt(max(map(abs, factors)), value, max(proto.objective.coeffs, default=0))


def _mip_doubt(coefficient: int, value: int, cost: int) -> str | None:
    return (
        _excess("a coefficient", coefficient, MIP_COEFFICIENT_LIMIT)
        or _excess("an amount", value, MIP_VALUE_LIMIT)
        or _excess("a cost rate, in its smallest unit,", cost, MIP_COST_LIMIT)
    )


def trust_in_cpsat(model: "LinearModel | CpModel", parameters: Mapping[str, Any] | None = None) -> Trust:
    """`parameters` are the user's."""
    row, anywhere = _linear_magnitudes(model) if isinstance(model, LinearModel) else _proto_magnitudes(model)
    doubt = _excess("a constraint with a total", row, CPSAT_ROW_LIMIT)  # guard: cpsat-row-limit
    needs_safe_presolve = anywhere > _CPSAT_PRECAUTION  # guard: large-numbers-need-safe-presolve
    doubt = doubt or _unsound_parameter(parameters or {}, needs_safe_presolve)
    # guard: cpsat-rounding-allowance
    return Trust(BoundSource.CPSAT, doubt, _CPSAT_ROUNDING, needs_safe_presolve=needs_safe_presolve)


def _unsound_parameter(parameters: Mapping[str, Any], needs_safe_presolve: bool) -> str | None:
    """A parameter that only stops the solver early is harmless, since its status is never used, only its bound."""
    if needs_safe_presolve and parameters.get("presolve_inclusion_work_limit"):  # guard: unsafe-presolve-raises-doubt
        return "with these numbers, presolve_inclusion_work_limit must be 0"
    if parameters and (name := first_uncovered(parameters)):  # guard: untested-parameter-raises-doubt
        return f"its proofs have not been tested with this value of {name}"
    return None


def _excess(what: str, size: int, limit: int) -> str | None:
    if size <= limit:
        return None
    return f"the numbers are too large: the model has {what} of {size:,}, and its proofs are trusted up to {limit:,}"


def _linear_magnitudes(model: LinearModel) -> tuple[int, int]:
    """The most that the sizes of a row's terms can total, and the same over the objective and the tables too."""
    highs = model.sizes()
    row = max(sum(abs(factor) * highs[variable] for variable, factor in row.terms.items()) for row in model.rows)
    objective = sum(cost * high for cost, high in zip(model.objective, highs, strict=True))
    return row, max(row, objective + sum(sum(element.table) for element in model.elements))


def _proto_magnitudes(model: "CpModel") -> tuple[int, int]:
    proto = model.proto
    sizes = [max(map(abs, variable.domain)) for variable in proto.variables]
    row, tables = 0, 0
    for constraint in proto.constraints:
        if constraint.has_linear():
            terms = zip(constraint.linear.vars, constraint.linear.coeffs, strict=True)
            row = max(row, sum(abs(factor) * sizes[variable] for variable, factor in terms))
        elif constraint.has_element():
            tables += len(constraint.element.exprs) * sum(sizes[v] for v in constraint.element.linear_target.vars)
    charged = zip(proto.objective.vars, proto.objective.coeffs, strict=True) if model.has_objective() else ()
    return row, max(row, tables + sum(abs(cost) * sizes[variable] for variable, cost in charged))
