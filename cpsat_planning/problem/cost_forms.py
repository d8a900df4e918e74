"""The ways to write a cost: a rate, tiers, a fixed charge, an all-units tariff, a table or a callable."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from cpsat_planning import limits
from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.cost import Cost, to_decimal
from cpsat_planning.problem.validation import as_list, exact_number, keyed, whole_number

CostForm: TypeAlias = Cost | int | float | Decimal | Mapping[str, Any] | Callable[[int], Any]

_SCALE: int = 10**limits.COST_DECIMALS


def parse_cost(form: CostForm, largest_amount: int) -> Cost:
    """A callable is tabulated on `0..largest_amount`; the other forms hold for any amount."""
    if isinstance(form, Cost):
        return form
    if callable(form):
        return _tabulate(form, largest_amount)
    if not isinstance(form, Mapping):
        return Cost.from_pieces(0, [(0, _money(form))], limits.COST_DECIMALS)
    keys = set(keyed(form, (), ("fixed", "rate", "tiers", "table", "all_units")))
    if keys == {"all_units"}:
        with located("all_units"):
            return _all_units(form["all_units"])
    if keys == {"table"}:
        with located("table"):
            return _from_table([_money(value) for value in as_list(form["table"])], limits.COST_DECIMALS)
    if not keys or keys & {"table", "all_units"} or {"rate", "tiers"} <= keys:
        raise InputError("give `rate` or `tiers`, with or without `fixed`, or else `table` alone, or `all_units` alone")
    with located("tiers" if "tiers" in form else "rate"):
        pieces = _tiers(form["tiers"]) if "tiers" in form else {0: _money(form.get("rate", 0))}
    with located("fixed"):
        pieces.setdefault(1, pieces[0])
        pieces[0] += _money(form.get("fixed", 0))
    return Cost.from_pieces(0, sorted(pieces.items()), limits.COST_DECIMALS)


def cost_to_form(cost: Cost) -> Decimal | dict[str, Any]:
    """The shortest form that `parse_cost` reads back as this cost."""
    rates = [to_decimal(rate, cost.decimals) for rate in cost.rates]
    if cost.is_linear:
        return rates[0]
    if cost.values[0]:
        return {"table": [cost(amount) for amount in range(cost.knots[-1] + 2)]}
    bounded = [{"up_to": end, "rate": rate} for end, rate in zip(cost.knots[1:], rates, strict=False)]
    return {"tiers": [*bounded, {"rate": rates[-1]}]}


def _money(value: object) -> int:
    number = exact_number(value)
    if number < 0:
        raise InputError(f"{quote(value)} is negative; costs must be non-negative and non-decreasing")
    numerator, denominator = number.as_integer_ratio()
    units, rest = divmod(numerator * _SCALE, denominator)
    if rest:
        raise InputError(
            f"{quote(value)} would overflow the solver; round it to a few decimals, {limits.COST_DECIMALS} at most"
        )
    return units


def _tiers(written: object) -> dict[int, int]:
    tiers = as_list(written)
    if not tiers:
        raise InputError("the list is empty; give at least { rate = ... }")
    pieces, start = {}, 0
    for number, tier in enumerate(tiers, start=1):
        with located(f"tier {number}"):
            is_last = number == len(tiers)
            pieces[start] = _money(keyed(tier, ("rate",), ("up_to",))["rate"])
            if is_last == ("up_to" in tier):
                raise InputError("every tier but the last needs `up_to`, and the last, which has no end, has none")
            if not is_last:
                with located("up_to"):
                    start = whole_number(tier["up_to"], least=start + 1)
    return pieces


def _all_units(written: object) -> Cost:
    """The quote for x is x times the rate of its step, and the cost is the least quote for x or more."""
    steps: list[tuple[int, int]] = []
    for number, step in enumerate(as_list(written), start=1):
        with located(f"step {number}"):
            rate = _money(keyed(step, ("from", "rate"))["rate"])
            with located("from"):
                start = whole_number(step["from"], least=steps[-1][0] + 1 if steps else 0)
                if not steps and start > 1:
                    raise InputError(f"the first step starts at {start}, so fewer have no rate; start it from 1")
            steps.append((start, rate))
    if not steps:
        raise InputError("the list is empty; give at least { from = 1, rate = ... }")
    start, rate = steps[-1]
    ceiling, values = start * rate, {0: 0, start: start * rate, start + 1: (start + 1) * rate}
    for (start, rate), (end, _) in reversed(list(pairwise(steps))):
        crossing = ceiling // rate if rate else start  # from here on, a later step's first quote is the lower
        values |= {x: min(x * rate, ceiling) for x in (start, crossing, crossing + 1, end - 1) if start <= x < end}
        ceiling = values[start]
    rates = ((x, (values[y] - values[x]) // (y - x)) for x, y in pairwise(sorted(values)))
    return Cost.from_pieces(0, rates, limits.COST_DECIMALS)


def _from_table(values: list[int], decimals: int) -> Cost:
    if len(values) < 2:
        raise InputError("give at least the values at 0 and at 1")
    if values[0] < 0:
        raise InputError("the cost at 0 is negative; costs must be non-negative")
    increments = [after - before for before, after in pairwise(values)]
    if min(increments) < 0:
        amount = next(index for index, step in enumerate(increments) if step < 0)
        raise InputError(f"the cost decreases from {amount} to {amount + 1}; costs must be non-decreasing")
    return Cost.from_pieces(values[0], enumerate(increments), decimals)


def _tabulate(function: Callable[[int], Any], largest_amount: int) -> Cost:
    if largest_amount > limits.CALLABLE_POINTS:
        raise InputError(
            f"a callable would be tabulated at {largest_amount:,} points, and the limit is "
            f"{limits.CALLABLE_POINTS:,}; give this cost as a rate or as tiers"
        )
    values, scale = [], 10**limits.CALLABLE_DECIMALS
    for amount in range(max(largest_amount, 1) + 1):
        try:
            value = function(amount)
            values.append(round((value if isinstance(value, int | float) else Fraction(exact_number(value))) * scale))
        except Exception as error:
            raise InputError(f"the callable gave no finite number at {amount}: {error}") from error
    return _from_table(values, limits.CALLABLE_DECIMALS)
