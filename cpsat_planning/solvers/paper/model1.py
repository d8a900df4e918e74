"""The method `model1`: the paper's Model 1, variable for variable. As the reference, it uses no theorem."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.instance import Components, Instance
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.variants.table import VARIANTS
from cpsat_planning.problem.variants.variant import ShippingTerms
from cpsat_planning.solvers.backends import cpsat_jobs
from cpsat_planning.solvers.backends.linear_model import Family
from cpsat_planning.solvers.backends.trust import trust_in_cpsat
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime.search import Search

if TYPE_CHECKING:
    from cpsat_planning.solvers.formulation.own_rules import CompiledRules

MOST_TABLE_ENTRIES = 200_000
MOST_ORDER_PERIODS = 20_000

prepare = cpsat_jobs.prepare


def run(search: Search) -> None:
    paper = Model1(search.instance, search.policy, search.domains() if search.own_rules else None, search.own_rules)
    paper.model.minimize(paper.cost)
    options = search.options
    job = cpsat_jobs.Job(str(paper.model.proto), options.workers, options.seed, cpsat_jobs.users_parameters(options))
    cpsat_jobs.minimise(search, job, trust_in_cpsat(paper.model, options.parameters), paper.read_plan)


class Model1:
    """Lists are indexed by period from 0, then by order. The domains are Constraints (17)-(19).

    The paper sets no upper limits. Ours keep every plan without waste, unless wider `domains` are given.
    """

    def __init__(
        self, instance: Instance, policy: Policy, domains: Domains | None = None, rules: "CompiledRules | None" = None
    ) -> None:
        self.families: list[Family] = []
        self.instance, self.policy, self.model = instance, policy, rules.skeleton.model.clone() if rules else CpModel()
        demand, periods = instance.demand, instance.periods
        fleet = sum(instance.vehicles_for(order.size) for order in instance.orders)
        arrived = [min(total, demand) for total in accumulate(instance.type2_arrivals)]
        self._limits: Components[Sequence[int]] = Components(
            [fleet] * periods, [fleet] * periods, [max(demand, instance.opening_stock)] * periods, arrived
        )
        self._most_sent = domains.vehicles if domains else [fleet] * periods
        self._allows_waste = domains is not None
        if domains:
            self._limits = Components(domains.type1, domains.type2, domains.stock, domains.held)
        units = [demand + max(domains.stock) if domains else demand + instance.opening_stock] * max(
            periods, len(instance.orders)
        )
        self._refuse_large_tables()
        self.production = self._per_period("production", units[:periods])  # π
        self.inventory = self._per_period("inventory", self._limits.holding)  # I
        self.vehicles = self._per_period("vehicles", self._most_sent)  # θ
        self.type2 = self._per_period("type2", self._limits.type2)  # x
        self.held = self._per_period("held", self._limits.waiting)  # w
        self.order_production = self._per_order("production", units[: len(instance.orders)])
        self.order_inventory = self._per_order("inventory", units[: len(instance.orders)])
        self.delivered = self._deliver()
        self._limit_type2_supply()
        self._share_out_opening_stock()
        self._total_over_orders()
        self._limit_type2_use_and_production()
        self._balance_inventory()
        self._load_vehicles()
        self.cost = self._tabulate_costs()
        self._add_variants(rules)

    def released(self, t: int) -> LinearExpr:
        """The slack of Constraint (1)."""
        return self.instance.type2_arrivals[t] + self.held_before(t) - self.type2[t] - self.held[t]

    def held_before(self, t: int) -> IntVar | int:
        return self.held[t - 1] if t else 0  # Constraint (16)

    def read_plan(self, values: Sequence[int]) -> Plan:
        rows, shipments = [], []
        columns = (self.production, self.inventory, self.vehicles, self.type2, self.held)
        for t in range(self.instance.periods):
            made, stock, vehicles, type2, held = (values[column[t].index] for column in columns)
            rows.append(PeriodPlan(t + 1, made, stock, vehicles - type2, type2, held))
            for terms, delivery in zip(self.instance.terms, self._deliveries[t], strict=True):
                if value := values[delivery.index]:
                    shipments.append(
                        Shipment(terms.order.id, t + 1, value if self._splits(terms) else terms.order.size)
                    )
        return Plan(tuple(rows), tuple(shipments))

    def _refuse_large_tables(self) -> None:
        entries = sum(map(sum, self._limits))
        pairs = len(self.instance.orders) * self.instance.periods
        if entries > MOST_TABLE_ENTRIES or pairs > MOST_ORDER_PERIODS:
            raise TooLargeError(
                f"model1 would need {entries:,} cost table entries (limit {MOST_TABLE_ENTRIES:,}) and {pairs:,} "
                f"order-period pairs (limit {MOST_ORDER_PERIODS:,}); use the method cpsat or auto"
            )

    def _begin(self, family: str) -> None:
        """Names the constraints that follow, for an exported model."""
        proto = self.model.proto
        self.families.append(Family(family, len(proto.variables), len(proto.constraints)))

    def _per_period(self, name: str, highs: Sequence[int]) -> list[IntVar]:
        return [self.model.new_int_var(0, high, f"{name}_{t}") for t, high in enumerate(highs, start=1)]

    def _per_order(self, name: str, highs: Sequence[int]) -> list[list[IntVar]]:
        return [
            [self.model.new_int_var(0, high, f"{name}_{t + 1}_order_{i}") for i, high in enumerate(highs, start=1)]
            for t in range(self.instance.periods)
        ]

    def _limit_type2_supply(self) -> None:
        """Constraint (1)."""
        self._begin("type2_supply")
        for t in range(self.instance.periods):
            arrivals = self.instance.type2_arrivals[t]
            self.model.add(self.type2[t] + self.held[t] <= arrivals + self.held_before(t))

    def _total_over_orders(self) -> None:
        """Constraints (2) and (3)."""
        self._begin("total_over_orders")
        for t in range(self.instance.periods):
            if not self.instance.orders:  # nothing ships, but a rule may call for stock
                before = self.inventory[t - 1] if t else self.instance.opening_stock
                self.model.add(self.inventory[t] == before + self.production[t])
                continue
            self.model.add(sum(self.order_production[t]) == self.production[t])  # (2)
            self.model.add(sum(self.order_inventory[t]) + self._surplus == self.inventory[t])  # (3)

    def _limit_type2_use_and_production(self) -> None:
        """Constraints (4) and (5)."""
        self._begin("type2_use_and_capacity")
        for t, capacity in enumerate(self.instance.production_capacity):
            self.model.add(self.type2[t] <= self.vehicles[t])  # (4)
            self.model.add(self.production[t] <= capacity)  # (5)

    def _balance_inventory(self) -> None:
        """Constraints (6) and (8), from the opening stock."""
        self._begin("stock_balance")
        for t in range(self.instance.periods):
            for i, stock in enumerate(self.order_inventory[t]):
                before = self.order_inventory[t - 1][i] if t else self._opening[i]
                self.model.add(stock == before + self.order_production[t][i] - self.delivered[t][i])

    def _splits(self, terms: ShippingTerms) -> bool:
        return self.policy.splits and terms.may_split

    def _deliver(self) -> list[list[LinearExpr]]:
        """Constraints (7) and (9). Corrected: the sums run over periods, and nothing ships outside its window."""
        self._begin("deadline")
        all_terms = self.instance.terms
        totals = [terms.order.size if self._splits(terms) else 1 for terms in all_terms]
        self._deliveries = self._per_order("shipped" if self.policy.splits else "ships_whole", totals)
        for i, (terms, total) in enumerate(zip(all_terms, totals, strict=True)):
            self.model.add(sum(row[i] for row in self._deliveries[terms.earliest - 1 : terms.latest]) == total)
            for row in self._deliveries[: terms.earliest - 1] + self._deliveries[terms.latest :]:
                self.model.add(row[i] == 0)
        units = [terms.order.size // total for terms, total in zip(all_terms, totals, strict=True)]
        return [[n * each if n > 1 else each for each, n in zip(row, units, strict=True)] for row in self._deliveries]

    def _load_vehicles(self) -> None:
        all_terms = self.instance.terms
        own = [i for i, terms in enumerate(all_terms) if not (self.policy.consolidates and terms.may_share)]
        if not self.policy.consolidates and (own or self.policy is not Policy.NO_CONSOLIDATE_SPLIT):
            for fleet, vehicles in zip(self._separate_vehicles(own), self.vehicles, strict=True):
                self.model.add(fleet == vehicles)  # (13) and (15)
        else:
            self._share_vehicles(sorted(set(range(len(all_terms))) - set(own)), self._separate_vehicles(own))

    def _share_vehicles(self, sharing: Sequence[int], taken: Sequence[LinearExpr | int]) -> None:
        """Constraints (10) and (11), on the vehicles that no order has `taken` for itself."""
        self._begin("vehicle_capacity")
        for delivered, vehicles, own in zip(self.delivered, self.vehicles, taken, strict=True):
            self.model.add(sum(delivered[i] for i in sharing) <= (vehicles - own) * self.instance.vehicle_capacity)

    def _separate_vehicles(self, orders: Sequence[int]) -> list[LinearExpr | int]:
        """Constraints (12) and (14), with θ[t,i] and a ceiling, and Problem 5's full loads. Returns their totals."""
        self._begin("own_vehicles")
        capacity, all_terms = self.instance.vehicle_capacity, self.instance.terms
        needs = [self.instance.vehicles_for(all_terms[i].order.size) for i in orders]
        own_vehicles = self._per_order("vehicles", [max(self._most_sent)] * len(needs) if self._allows_waste else needs)
        for deliveries, units, fleet in zip(self._deliveries, self.delivered, own_vehicles, strict=True):
            for i, own, needed in zip(orders, fleet, needs, strict=True):
                if not self.policy.splits:
                    self.model.add(deliveries[i] * needed == own)  # (14)
                elif self.policy.full_loads:
                    self.model.add(units[i] == own * capacity)  # (12), with full loads
                else:
                    self.model.add(units[i] <= own * capacity)  # (12)
        return [sum(fleet) for fleet in own_vehicles]

    def _share_out_opening_stock(self) -> None:
        """In place of (16), each order starts with a part of it. The rest is never shipped."""
        opening, count = self.instance.opening_stock, len(self.instance.orders)
        parts = [self.model.new_int_var(0, opening, f"opening_{i}") if opening else 0 for i in range(count + 1)]
        self._surplus, self._opening = parts[0], parts[1:]
        if opening:
            self._begin("opening_stock")
            self.model.add(sum(parts) == opening)

    def _add_variants(self, rules: "CompiledRules | None") -> None:
        """Not in the paper: lateness, limits, and a user's own rules."""
        self._begin("limit")
        type1 = [vehicles - type2 for vehicles, type2 in zip(self.vehicles, self.type2, strict=True)]
        columns = self.production, self.inventory, type1, self.type2, self.held
        amounts: dict[str, Sequence[Any]] = dict(zip(PeriodPlan._fields[1:], columns, strict=True))
        for factors, most in (each for variant in VARIANTS for each in variant.inequalities(self.instance)):
            self.model.add(sum(factor * amounts[name][t - 1] for (name, t), factor in factors.items()) <= most)
        for t, row in enumerate(self.delivered if self.instance.has_soft_deadlines else (), start=1):
            self.cost += LinearExpr.weighted_sum(row, [terms.late_cost(t) for terms in self.instance.terms])
        if rules:
            self._tie_to(rules, amounts | {"shipped": [LinearExpr.sum(row) for row in self.delivered]})

    def _tie_to(self, rules: "CompiledRules", amounts: Mapping[str, Sequence[Any]]) -> None:
        built, variable = rules.skeleton, self.model.get_int_var_from_proto_index
        self._begin("own_rules_amounts")
        for name, column in amounts.items():
            for theirs, ours in zip(getattr(built, name), column, strict=True):
                self.model.add(variable(theirs.index) == ours)
        for i, order in enumerate(self.instance.orders):
            for t, units in built.deliveries.made.get(order.id, {}).items():
                self.model.add(variable(units.index) == self.delivered[t][i])
        if built.cost_variable is not None:
            self.model.add(variable(built.cost_variable.index) * rules.cost_factor == self.cost)
        charged = LinearExpr.weighted_sum(list(map(variable, rules.charges)), list(rules.charges.values()))
        self.cost += charged + rules.constant

    def _tabulate_costs(self) -> LinearExpr:
        """The objective: each cost function is a table, looked up by its argument."""
        self._begin("cost_table")
        type1 = [vehicles - type2 for vehicles, type2 in zip(self.vehicles, self.type2, strict=True)]
        arguments: Components[Sequence[LinearExpr]] = Components(type1, self.type2, self.inventory, self.held)
        terms = []
        for name, amounts, costs, highs in zip(
            Components._fields, arguments, self.instance.whole_costs, self._limits, strict=True
        ):
            for t, (amount, cost, high) in enumerate(zip(amounts, costs, highs, strict=True), start=1):
                table = [cost.units(value) for value in range(high + 1)]
                terms.append(self.model.new_int_var(table[0], table[-1], f"{name}_cost_{t}"))
                self.model.add_element(amount, table, terms[-1])
        return LinearExpr.sum(terms)
