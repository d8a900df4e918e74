"""Checks of single values, shared by the Python constructors and the file readers."""

import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from cpsat_planning import limits
from cpsat_planning.errors import InputError, located, quote, suggest

T = TypeVar("T")


def exact_number(value: object) -> Decimal:
    """A finite number as the decimal its author wrote."""
    if isinstance(value, bool) or not isinstance(value, Decimal | numbers.Real):
        raise InputError(f"{quote(value)} is not a number; write one, without quotes")
    if isinstance(value, Decimal):
        number = value
    elif isinstance(value, numbers.Integral):
        number = Decimal(int(value))
    else:
        # A float has 15 reliable digits; the rest is binary noise, as in 0.1 * 3.
        number = Decimal(format(float(value), ".15g"))
    if not number.is_finite():
        raise InputError(f"{quote(value)} is not a finite number; write one")
    if number and abs(number.adjusted()) > 30:
        raise InputError(f"{quote(value)} is too large or too small and would overflow the solver; use other units")
    return number


def whole_number(value: object, least: int = 0, most: int = limits.QUANTITY) -> int:
    number = value if type(value) is int else exact_number(value)
    if number != int(number):
        raise InputError(f"{quote(value)} is fractional; give a whole number, in smaller units if need be")
    if number < least:
        raise InputError(f"{quote(value)} is too small; give a whole number of at least {least}")
    if number > most:
        remedy = "use larger units" if most == limits.QUANTITY else "lower it"
        raise InputError(f"{quote(value)} is too large: the limit is {most:,}; {remedy}")
    return int(number)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def as_list(value: Any) -> list[Any]:
    if not is_list(value):
        raise InputError(f"{quote(value)} is not a list; write it as [...]")
    return list(value)


def per_period(value: Any, periods: int, convert: Callable[[Any], T]) -> tuple[T, ...]:
    """One value for all periods, or a list with one a period."""
    if not is_list(value):
        return (convert(value),) * periods
    values = list(value)
    if len(values) != periods:
        raise InputError(f"has {len(values)} entries for {periods} periods; give one value, or one a period")
    converted = []
    for period, entry in enumerate(values, start=1):
        with located(f"period {period}"):
            converted.append(convert(entry))
    return tuple(converted)


def keyed(value: object, required: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """A table with all the required keys and no unknown ones."""
    if not isinstance(value, Mapping):
        raise InputError(f"{quote(value)} is not a table; give one with the keys {', '.join(required or optional)}")
    for key in value:
        if key not in required and key not in optional:
            raise InputError(f"unknown key {quote(key)}; {suggest(key, [*required, *optional])}")
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing; add it")
    return value
