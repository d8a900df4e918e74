"""The compact model: period totals, a policy's shipping rules, and encoded costs."""

from collections import Counter
from collections.abc import Callable, Sequence

from cpsat_planning.problem.completion import plan_without_waste
from cpsat_planning.problem.conditions import applicable_theorems
from cpsat_planning.problem.instance import Components
from cpsat_planning.problem.plan import PeriodPlan, Plan, merge_shipments
from cpsat_planning.solvers.backends.linear_model import LinearModel
from cpsat_planning.solvers.formulation import discounts, inequalities, rule_rows, shipping
from cpsat_planning.solvers.formulation.encodings import Tier, charge
from cpsat_planning.solvers.paper import model2
from cpsat_planning.solvers.paper.theorems import add_theorems
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.search import Search


class CompactModel:
    """Starts from the search's best plan, if it has one, as a complete hint.

    With `allows_waste`, and domains that allow it too, no plan is left out for being needlessly dear.
    `ship` takes the place of the policy's own shipping rules. It gives hints only where orders are pooled.
    """

    def __init__(
        self,
        search: Search,
        model: LinearModel,
        domains: Domains | None = None,
        allows_waste: bool = False,
        ship: Callable[[LinearModel, Sequence[model2.Period]], shipping.Shipping] | None = None,
    ) -> None:
        instance, policy = search.instance, search.policy
        hint, model.caps = search.snapshot()[0], search.caps
        self.search, self.model, self.is_hinted = search, model, hint is not None
        if search.own_rules:
            self.is_hinted &= rule_rows.start_from_skeleton(model, search.own_rules, hint)
        self.allows_waste = allows_waste = allows_waste or bool(instance.rules)  # guard: rules-allow-waste
        self.periods = model2.add_periods(model, instance, domains or search.domains(), hint)
        model.begin("type2_supply")
        model2.limit_type2_supply(model, self.periods, instance.type2_arrivals)
        model.begin("vehicle_types")
        model2.count_vehicles(model, self.periods)
        model.begin("stock_balance")
        model2.balance_stock(model, self.periods)
        model.begin("limit")
        model2.keep_limits(model, self.periods, instance)
        if policy.shares_vehicles:
            model.begin("vehicle_capacity")
            model2.fit_loads(model, self.periods, instance.vehicle_capacity, policy.full_loads)
        if policy.consolidates:
            model.begin("enough_vehicles")
            inequalities.hire_enough(model, self.periods, instance, policy)
            inequalities.hire_for_windows(model, self.periods, instance, policy)
            model.begin("part_loads")
            inequalities.round_production(model, self.periods, instance)
        shipments = hint.shipments if hint else ()
        if ship:
            self.shipping, self.is_hinted = ship(model, self.periods), self.is_hinted and search.pools_orders
        else:
            self.shipping = shipping.ship_orders(model, instance, policy, self.periods, shipments, allows_waste)
        tiers = self._charge_costs()
        model.begin("tier_supply")
        discounts.supply_tiers(model, self.periods, instance, policy, tiers, allows_waste)
        balances = discounts.Balances(model, self.periods, instance, tiers)
        model.begin("shared_supply")
        balances.share_supplies()
        model.begin("crossed_supply")
        balances.cross_supplies()
        if search.options.theorems:
            self._add_theorems()
        if search.own_rules:
            self.shipping = rule_rows.tie_to_skeleton(model, search.own_rules, self.periods, self.shipping, hint)
        search.counters["variables"], search.counters["constraints"] = len(model.highs), len(model.rows)
        search.spend(rates.MODEL_TERM * model.count_terms())

    def read_plan(self, values: Sequence[float]) -> Plan:
        if self.allows_waste:
            rows = ([round(values[each]) for each in period.amounts.values()] for period in self.periods)
            periods = tuple(PeriodPlan(t, *row) for t, row in enumerate(rows, start=1))
            return Plan(periods, merge_shipments(self.shipping.read(values)))
        type2 = [round(values[period.type2]) for period in self.periods]
        return plan_without_waste(self.search.instance, self.search.policy, self.shipping.read(values), type2)

    def _charge_costs(self) -> Components[list[Sequence[Tier]]]:
        """Returns the first few tiers of each cost, by period."""
        used, costs = Counter[str](), self.search.instance.whole_costs
        tiers = Components[list[Sequence[Tier]]]([], [], [], [])
        for t, period in enumerate(self.periods):
            for name, amount, by_period, found in zip(costs._fields, period.charged, costs, tiers, strict=True):
                self.model.begin(f"{name}_cost_{t + 1}")
                charged = charge(self.model, amount, by_period[t], self.search.options.encoding)
                used[charged.encoding] += 1
                found.append(charged.tiers[: self.model.caps.cut("most_tiers", len(charged.tiers))])
        for encoding, count in used.items():
            self.search.counters[f"{encoding}_costs"] = count
        return tiers

    def _add_theorems(self) -> None:
        asked = self.search.options.theorems
        # guard: imposed-theorem-needs-hypothesis
        usable = asked & applicable_theorems(self.search.instance, self.search.policy)
        for number in sorted(asked - usable):
            self.search.note(f"Theorem {number} is not imposed: its hypothesis does not hold here.")
        add_theorems(self.model, self.search.instance, self.periods, usable)
        self.search.counters["theorems"] = len(usable)
