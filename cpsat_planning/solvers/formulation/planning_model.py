"""Builds a model that leaves out no plan for being wasteful, since a user's constraint may call for the waste."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from cpsat_planning.errors import InputError, SolverError, SolverWarning, located, quote, suggest
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance, require_instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment, merge_shipments
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.problem.result import Progress, Result, Status
from cpsat_planning.problem.validation import whole_number
from cpsat_planning.problem.variants.own_rules import Rule, add_rules
from cpsat_planning.solvers.backends.cpsat import to_cp_model
from cpsat_planning.solvers.backends.linear_model import Family, LinearModel
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.formulation.deliveries import Deliveries
from cpsat_planning.solvers.formulation.model import CompactModel
from cpsat_planning.solvers.formulation.searches import start_search
from cpsat_planning.solvers.paper.model1 import Model1
from cpsat_planning.solvers.presolve.domains import Domains, vehicles_due
from cpsat_planning.solvers.presolve.wide_domains import wide_domains
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.options import parse_options
from cpsat_planning.solvers.runtime.search import Search

FORMULATIONS = ("compact", "model1")
_LEAST_SPARE_UNITS = 1000
_LEAST_SPARE_VEHICLES = 100


@dataclass(frozen=True, kw_only=True)
class PlanningModel:
    """`model` minimises the cost, in the instance's money. Each list has an entry for each period, from 0.

    `cost` is that cost in whole numbers of the last decimal place. `deliveries` has the units of each order, by its
    id, in each period. The compact model gains variables for an order only when it is looked up there.
    """

    model: CpModel
    production: list[IntVar]
    inventory: list[IntVar]
    shipped: list[LinearExpr]
    type1: list[LinearExpr]
    type2: list[IntVar]
    held: list[IntVar]
    cost: LinearExpr
    deliveries: Mapping[str, list[LinearExpr]]
    _instance: Instance = field(repr=False)
    _policy: Policy = field(repr=False)
    _read_shipments: Callable[[Sequence[int]], Sequence[Shipment]] = field(repr=False)

    @property
    def cost_scale(self) -> int:
        """What one unit of money is in `cost`."""
        return int(10**self._instance.decimals)

    def read_result(self, solver: CpSolver) -> Result:
        """The plan, checked, as a result to save or draw. The solver's bound is left out: it is for another problem."""
        plan = self.read_plan(solver)
        report = check(self._instance, self._policy, plan)
        if not report.valid:
            raise SolverError(f"the solver's plan fails the checker ({report.violations[0]})")
        return Result(
            instance=self._instance.with_rules(()),
            rules=tuple(rule.name for rule in self._instance.rules),
            problem=self._policy,
            method="build_model",
            status=Status.FEASIBLE if report.cost else Status.OPTIMAL,
            seconds=solver.wall_time,
            cost=report.cost,
            lower_bound=0.0,
            bound_source=BoundSource.TRIVIAL.value,
            plan=plan,
            breakdown=report.breakdown,
            trace=(Progress(solver.wall_time, report.cost, 0.0),),
        )

    def read_plan(self, solver: CpSolver) -> Plan:
        """The plan in the solver's solution, exactly as it stands."""
        try:
            values = list(solver.response_proto.solution)
        except RuntimeError:
            raise InputError("solver: it has not solved the model yet; call solver.solve(built.model) first") from None
        if not values:
            raise InputError(
                f"solver: it has no solution; its status is {solver.status_name(solver.response_proto.status)}"
            )
        columns = zip(self.production, self.inventory, self.type1, self.type2, self.held, strict=True)
        rows = (PeriodPlan(t, *map(solver.value, row)) for t, row in enumerate(columns, start=1))
        return Plan(tuple(rows), merge_shipments(self._read_shipments(values)))


def build_model(
    instance: Instance,
    problem: int | str,
    formulation: str = "compact",
    *,
    spare_units: int | None = None,
    spare_vehicles: int | None = None,
    rules: Iterable[Rule] = (),
) -> PlanningModel:
    """The problem as an unsolved CP-SAT model, to which constraints may be added.

    Variables need finite limits. A plan may have `spare_units` more in stock than all that is ordered, and a period may
    send or hold `spare_vehicles` more than all orders need.
    """
    policy = applicable_policy(require_instance(instance), problem)
    if formulation not in FORMULATIONS:
        raise InputError(f"formulation: unknown formulation {quote(formulation)}; {suggest(formulation, FORMULATIONS)}")
    if shortfall := find_shortfall(instance):
        raise InputError(f"the instance has no plan, so there is no model to build. {shortfall}")
    domains = _wide_domains(instance, spare_units, spare_vehicles)
    ruled = add_rules(instance, rules)
    search = start_search(ruled, policy, parse_options(), domains=domains)
    built = (_compact if formulation == "compact" else _model1)(search, domains)
    built.model.name = _identifier(instance.name or "plan")
    _count_in_money(built.model, search.instance.decimals)
    if doubt := trust_in_cpsat(built.model).doubt:
        warnings.warn(f"CP-SAT may call a plan of this model optimal that is not, because {doubt}.", SolverWarning, 3)
    return built


def _wide_domains(instance: Instance, spare_units: int | None, spare_vehicles: int | None) -> Domains:
    demand, needed = instance.demand, sum(vehicles_due(instance))
    with located("spare_units"):
        units = max(demand, instance.opening_stock) + whole_number(
            max(demand, _LEAST_SPARE_UNITS) if spare_units is None else spare_units
        )
    with located("spare_vehicles"):
        fleet = needed + whole_number(max(needed, _LEAST_SPARE_VEHICLES) if spare_vehicles is None else spare_vehicles)
    # Under Problem 2 each unit could go on a vehicle of its own, so more than `fleet` can be worth holding.
    return wide_domains(instance, units, fleet, max(fleet, min(demand, needed * instance.periods)))


def _compact(search: Search, domains: Domains) -> PlanningModel:
    instance, policy, linear = search.instance, search.policy, LinearModel(has_elements=False)
    compact = CompactModel(search, linear, domains, allows_waste=True)
    model, periods = to_cp_model(linear, hinted=False), compact.periods
    _name_families(model, linear.families)
    columns = {"production": "production", "shipped": "shipped", "stock": "inventory", "vehicles": "vehicles"}
    columns |= {name: name for name in ("type1", "type2", "held")}
    names = {getattr(period, key): (name, t) for key, name in columns.items() for t, period in enumerate(periods, 1)}
    names |= {periods[0].stock_before: ("inventory", 0), periods[0].held_before: ("held", 0)}
    for variable, parts in (linear.names | names).items():
        model.proto.variables[variable].name = _identifier("_".join(map(str, parts)))
    variables = [model.get_int_var_from_proto_index(index) for index in range(len(linear.highs))]
    cost = LinearExpr.weighted_sum(variables, linear.objective) + linear.constant
    model.minimize(cost)
    deliveries = Deliveries(model, instance, compact.shipping)
    return PlanningModel(
        model=model,
        production=[variables[period.production] for period in periods],
        inventory=[variables[period.stock] for period in periods],
        shipped=[variables[period.shipped] for period in periods],
        type1=[variables[period.type1] for period in periods],
        type2=[variables[period.type2] for period in periods],
        held=[variables[period.held] for period in periods],
        cost=cost,
        deliveries=deliveries,
        _instance=instance,
        _policy=policy,
        _read_shipments=deliveries.read,
    )


def _model1(search: Search, domains: Domains) -> PlanningModel:
    instance, policy = search.instance, search.policy
    paper = Model1(instance, policy, domains, search.own_rules)
    paper.model.minimize(paper.cost)
    _name_families(paper.model, paper.families)
    return PlanningModel(
        model=paper.model,
        production=paper.production,
        inventory=paper.inventory,
        shipped=[LinearExpr.sum(row) for row in paper.delivered],
        type1=[vehicles - type2 for vehicles, type2 in zip(paper.vehicles, paper.type2, strict=True)],
        type2=paper.type2,
        held=paper.held,
        cost=paper.cost,
        deliveries={order.id: [row[i] for row in paper.delivered] for i, order in enumerate(instance.orders)},
        _instance=instance,
        _policy=policy,
        _read_shipments=lambda values: paper.read_plan(values).shipments,
    )


def _count_in_money(model: CpModel, decimals: int) -> None:
    """CP-SAT still works in whole numbers, and scales only what it reports."""
    model.proto.objective.scaling_factor = 10.0**-decimals


def _name_families(model: CpModel, families: Sequence[Family]) -> None:
    variables, rows = model.proto.variables, model.proto.constraints
    for family, following in pairwise([*families, Family("", len(variables), len(rows))]):
        name = _identifier(family.name)
        for number, row in enumerate(range(family.first_row, following.first_row), start=1):
            rows[row].name = f"{name}_{number}"
        for number, variable in enumerate(range(family.first_variable, following.first_variable), start=1):
            variables[variable].name = variables[variable].name or f"{name}_aux{number}"


def _identifier(text: str) -> str:
    """What MPS and LP readers accept, whatever the user's ids hold."""
    return re.sub(r"\W", "_", text[:100], flags=re.ASCII)
