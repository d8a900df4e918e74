"""An instance: the paper's parameters, validated once and immutable after."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from cpsat_planning import limits
from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem import adapters
from cpsat_planning.problem.calendar import Calendar, parse_calendar, parse_due_period
from cpsat_planning.problem.cost import Cost
from cpsat_planning.problem.cost_forms import CostForm, parse_cost
from cpsat_planning.problem.orders import REPORT_KEYS, OrderBook, parse_book
from cpsat_planning.problem.orders import Order as Order
from cpsat_planning.problem.supply import parse_supply
from cpsat_planning.problem.validation import as_list, keyed, per_period, whole_number
from cpsat_planning.problem.variants.change_charges import Commitments
from cpsat_planning.problem.variants.lateness import late_rates
from cpsat_planning.problem.variants.own_rules import Rule
from cpsat_planning.problem.variants.table import INSTANCE_KEYS, ORDER_KEYS, VARIANTS
from cpsat_planning.problem.variants.variant import ShippingTerms

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")


class Components(NamedTuple, Generic[T]):
    """One value for each of the objective's four terms: C1, C2, H and W."""

    type1: T
    type2: T
    holding: T
    waiting: T


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Takes the keys and forms of an instance file. Tuples over periods are indexed from 0.

    `costs.lateness` is kept as `lateness`, so that `costs` has the paper's four functions and no more.
    """

    name: str
    periods: int
    vehicle_capacity: int
    production_capacity: tuple[int, ...]
    type2_availability: tuple[int, ...]
    orders: tuple[Order, ...]
    costs: Components[tuple[Cost, ...]]
    start: date | None
    period_days: int | None
    opening_stock: int = 0
    opening_vehicles: int = 0
    max_early: int | None = None
    storage_capacity: tuple[int, ...] | None = None
    dispatch_capacity: tuple[int, ...] | None = None
    lateness: Decimal | None = None
    transit_days: int = 0

    def __init__(
        self,
        *,
        periods: int,
        vehicle_capacity: int,
        production_capacity: int | Iterable[int] | Mapping[str, Any],
        type2_availability: int | Iterable[int] | Mapping[str, Any],
        orders: "Iterable[Order | Mapping[str, Any]] | DataFrame",
        costs: Mapping[str, CostForm | Iterable[CostForm]] | Components[tuple[Cost, ...]],
        name: str = "",
        start: date | str | None = None,
        period_days: int | None = None,
        opening_stock: int = 0,
        opening_vehicles: int = 0,
        max_early: int | None = None,
        storage_capacity: int | Iterable[int] | Mapping[str, Any] | None = None,
        dispatch_capacity: int | Iterable[int] | Mapping[str, Any] | None = None,
        lateness: float | Decimal | None = None,
        transit_days: int = 0,
    ) -> None:
        given = dict(locals())
        keep = partial(object.__setattr__, self)
        if not isinstance(name, str):
            raise InputError(f"name: {quote(name)} is not text; put it in quotes")
        keep("name", name)
        with located("periods"):
            keep("periods", whole_number(periods, 1, limits.PERIODS))
        with located("vehicle_capacity"):
            keep("vehicle_capacity", whole_number(vehicle_capacity, least=1))
        with located("period_days"):
            keep("period_days", None if period_days is None else whole_number(period_days, least=1))
        with located("transit_days"):
            keep("transit_days", 0 if transit_days is None else whole_number(transit_days, 0, limits.TRANSIT_DAYS))
        calendar = parse_calendar(start, self.period_days, self.periods, self.transit_days)
        keep("start", calendar.start if calendar else None)
        for key, supply in (("production_capacity", production_capacity), ("type2_availability", type2_availability)):
            with located(key):
                keep(key, parse_supply(key, supply, self.periods, calendar))
        with located("costs"):
            written = costs._asdict() if isinstance(costs, Components) else costs
            forms = keyed(written, Components._fields, ["lateness"])
        given["lateness"] = forms.get("lateness", lateness)
        for key, parse in INSTANCE_KEYS.items():
            with located("costs.lateness" if key == "lateness" else key):
                keep(key, getattr(Instance, key) if given[key] is None else parse(given[key], self))
        if hasattr(orders, "itertuples"):
            orders = adapters.read_frame(orders, self.periods, calendar)
        with located("orders"):
            entries = as_list(orders)
            keep("orders", _parse_orders(entries, self))
            keep("_book", orders if isinstance(orders, OrderBook) else parse_book(entries, self.orders, calendar))
        keep("costs", self._parse_costs(forms))
        for variant in VARIANTS if self.has_variant_keys else ():
            variant.validate(self)
        self._refuse_overflow()

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.orders)} orders, {self.demand} units, {self.periods} periods>"

    @property
    def book(self) -> OrderBook | None:
        """What the orders' table said besides, if they came from one. The fields stay the constructor's arguments."""
        return getattr(self, "_book", None)

    def column(self, header: str) -> dict[str, str]:
        """Each order's text, by its id, in one of the other columns of the orders' table."""
        columns = dict(self.book.details if self.book else ())
        if header not in columns:
            remedy = suggest(header, columns) if columns else "read the orders from a table, or give them `details`"
            raise InputError(f"the orders have no column {quote(header)}; {remedy}")
        return {order.id: text for order, text in zip(self.orders, columns[header], strict=True)}

    @property
    def rules(self) -> tuple[Rule, ...]:
        """A user's own. Only the copy that a solve or a check works on has any."""
        return getattr(self, "_rules", ())

    def with_rules(self, rules: tuple[Rule, ...], decimals: int = 0) -> "Instance":
        """A copy with just these rules, whose costs have so many decimals."""
        if not (rules or self.rules or decimals):
            return self
        return self._copy_with(_rules=rules, _rule_decimals=decimals)

    @property
    def commitments(self) -> Commitments | None:
        return getattr(self, "_commitments", None)

    def with_commitments(self, commitments: Commitments) -> "Instance":
        """A copy that charges for changes to a previous plan, and has no own rules."""
        if (
            commitments.charge.scaleb(decimals := max(self.decimals, -int(commitments.charge.as_tuple().exponent)))
            * len(commitments.planned)
            >= limits.COST_UNITS
        ):
            raise InputError("change_cost: the charges could pass 15 digits and overflow the solver; lower or round it")
        return self._copy_with(_commitments=commitments, _rule_decimals=decimals)

    @cached_property
    def whole_charge(self) -> int:
        """For each changed order, in the last decimal place."""
        return int(self.commitments.charge.scaleb(self.decimals)) if self.commitments else 0

    def _copy_with(self, **private: Any) -> "Instance":
        copy = object.__new__(type(self))
        vars(copy).update({field.name: getattr(self, field.name) for field in fields(self)})
        vars(copy).update(_book=self.book, **private)
        copy._refuse_overflow()
        return copy

    @cached_property
    def variant_keys(self) -> dict[str, Any]:
        """Those of the instance's own keys beyond the paper's model that are set."""
        return {key: getattr(self, key) for key in INSTANCE_KEYS if getattr(self, key) != getattr(Instance, key)}

    @cached_property
    def has_variant_keys(self) -> bool:
        return bool(self.variant_keys or self.rules or self.commitments) or any(map(vars, self.orders))

    @cached_property
    def terms(self) -> tuple[ShippingTerms, ...]:
        """For each order."""
        terms = [ShippingTerms(order, 1, order.deadline) for order in self.orders]
        for variant in VARIANTS if self.has_variant_keys else ():
            terms = [variant.set_terms(self, each) for each in terms]
        return tuple(terms)

    @cached_property
    def terms_by_id(self) -> dict[str, ShippingTerms]:
        return {terms.order.id: terms for terms in self.terms}

    @cached_property
    def has_soft_deadlines(self) -> bool:
        return self.has_variant_keys and bool(late_rates(self))

    @cached_property
    def has_own_vehicles(self) -> bool:
        """Whether some order forbids consolidation."""
        return self.has_variant_keys and not all(order.consolidate for order in self.orders)

    @cached_property
    def type2_arrivals(self) -> tuple[int, ...]:
        """The opening vehicles count as arrivals in period 1."""
        return self.opening_vehicles + self.type2_availability[0], *self.type2_availability[1:]

    @cached_property
    def unit_supply(self) -> tuple[int, ...]:
        """The opening stock counts as capacity of period 1."""
        return self.opening_stock + self.production_capacity[0], *self.production_capacity[1:]

    @cached_property
    def calendar(self) -> Calendar | None:
        return parse_calendar(self.start, self.period_days, self.periods, self.transit_days)

    @cached_property
    def demand(self) -> int:
        """All units ordered: the paper's D-hat."""
        return sum(order.size for order in self.orders)

    @cached_property
    def due_by(self) -> tuple[int, ...]:
        """Units due up to and including each period."""
        return self._units_by(order.deadline for order in self.orders)

    @cached_property
    def required_by(self) -> tuple[int, ...]:
        """Units that must have shipped by the end of each period. With hard deadlines, those that are due."""
        return self._units_by(terms.latest for terms in self.terms) if self.has_soft_deadlines else self.due_by

    @cached_property
    def released_by(self) -> tuple[int, ...]:
        """Units that may have shipped by the end of each period."""
        return (
            self._units_by(t.earliest for t in self.terms) if self.has_variant_keys else (self.demand,) * self.periods
        )

    def _units_by(self, periods: Iterable[int]) -> tuple[int, ...]:
        """Running totals of the sizes, given a period for each order."""
        units = [0] * self.periods
        for order, period in zip(self.orders, periods, strict=True):
            units[period - 1] += order.size
        return tuple(accumulate(units))

    @cached_property
    def decimals(self) -> int:
        """The decimal places in which every cost is a whole number."""
        return max(getattr(self, "_rule_decimals", 0), *self._decimals_by_cost.values())

    @property
    def _decimals_by_cost(self) -> dict[str, int]:
        finest = {name: max(cost.decimals for cost in costs) for name, costs in self.costs._asdict().items()}
        rates = late_rates(self) if self.has_variant_keys else ()
        return finest | {"lateness": max((-int(rate.as_tuple().exponent) for rate in rates), default=0)}

    @cached_property
    def whole_costs(self) -> Components[tuple[Cost, ...]]:
        """The costs, all counted in the same decimal place. Solvers work in these units."""
        distinct = {id(cost): cost for costs in self.costs for cost in costs}
        rescaled = {key: cost.rescaled(self.decimals) for key, cost in distinct.items()}
        return Components(*(tuple(rescaled[id(cost)] for cost in costs) for costs in self.costs))

    def vehicles_for(self, quantity: int) -> int:
        return -(-quantity // self.vehicle_capacity)

    @cached_property
    def _largest_amounts(self) -> Components[int]:
        """No plan without waste has more vehicles or stock than this in one period."""
        vehicles = sum(self.vehicles_for(order.size) for order in self.orders)
        held = min(sum(self.type2_arrivals), self.demand, vehicles * self.periods)
        return Components(vehicles, vehicles, max(self.demand, self.opening_stock), held)

    def _parse_costs(self, forms: Mapping[str, Any]) -> Components[tuple[Cost, ...]]:
        parsed = []
        for name, largest in self._largest_amounts._asdict().items():
            with located(f"costs.{name}"):
                parsed.append(per_period(forms[name], self.periods, partial(parse_cost, largest_amount=largest)))
        return Components(*parsed)

    def _refuse_overflow(self) -> None:
        worst = {
            name: sum(max(cost.units(largest), cost.values[-1], *cost.rates[-1:]) for cost in costs)
            for name, costs, largest in zip(Components._fields, self.whole_costs, self._largest_amounts, strict=True)
        }
        if self.has_soft_deadlines:
            worst["lateness"] = sum(max(t.late_rate, t.order.size * t.late_cost(t.latest)) for t in self.terms)
        if (excess := sum(worst.values()) // limits.COST_UNITS) == 0:
            return
        name, remedy = max(worst, key=worst.__getitem__), "use larger units"
        if (fitting := self.decimals - len(str(excess))) >= 0:
            finest = self._decimals_by_cost
            name, remedy = max(finest, key=finest.__getitem__), f"round the costs to {fitting} decimals"
        raise InputError(
            f"costs.{name}: totals with {self.decimals} decimals could pass 15 digits and overflow the solver; {remedy}"
        )


def parse_id(value: object) -> str:
    if not isinstance(value, str) and isinstance(value, numbers.Integral) and not isinstance(value, bool):
        value = str(whole_number(value, -(10**30), 10**30))
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{quote(value)} is not an id; give the order a name, in quotes")
    if len(value) > limits.ID_LENGTH:
        raise InputError(f"the id has {len(value):,} characters and the limit is {limits.ID_LENGTH:,}; shorten it")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{quote(value)} holds half of a Unicode character; retype it")
    return str(value)


def parse_deadline(value: object, periods: int, calendar: Calendar | None) -> int:
    return parse_due_period(value, periods, calendar, "deadline")


def _parse_orders(written: list[Any], frame: Instance) -> tuple[Order, ...]:
    periods, calendar, optional = frame.periods, frame.calendar, (*ORDER_KEYS, *REPORT_KEYS)
    if len(written) > limits.ORDERS:
        raise InputError(f"there are {len(written):,} and the limit is {limits.ORDERS:,}; plan them in parts")
    orders: dict[str, Order] = {}
    for number, entry in enumerate(written, start=1):
        if _is_plain(entry, periods) and entry.id not in orders:
            orders[entry.id] = entry
            continue
        place = f"entry {number}"
        try:
            given = entry._asdict() if isinstance(entry, Order) else keyed(entry, Order._fields, optional)
            place = f"entry {number}, id"
            name = parse_id(given["id"])
            if name in orders:
                raise InputError(f"{quote(name)} is repeated; give each order its own id")
            place = f"order {quote(name)}, size"
            size = whole_number(given["size"], least=1)
            place = f"order {quote(name)}, deadline"
            deadline, keys = parse_deadline(given["deadline"], periods, calendar), {}
            for key, parse in ORDER_KEYS.items() if len(given) > len(Order._fields) else ():
                if given.get(key) is not None:
                    place = f"order {quote(name)}, {key}"
                    keys[key] = parse(given[key], frame)
            orders[name] = Order(name, size, deadline, **keys)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if sum(order.size for order in orders.values()) > limits.QUANTITY:
        raise InputError(f"sizes total over {limits.QUANTITY:,} and would overflow the solver; use larger units")
    return tuple(orders.values())


def _is_plain(entry: object, periods: int) -> bool:
    """A quick test for the usual order, which needs no parsing."""
    if type(entry) is not Order or vars(entry):
        return False
    name, size, deadline = entry
    if not (type(name) is str and type(size) is int and type(deadline) is int):
        return False
    is_named = name.isascii() and len(name) <= limits.ID_LENGTH and bool(name.strip())
    return is_named and 1 <= size <= limits.QUANTITY and 1 <= deadline <= periods


def require_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: {quote(instance)} is not an Instance; read a file with load_instance(path)")
    return instance
