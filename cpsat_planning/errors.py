"""What the library raises and warns of."""

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """The input is at fault. The message names the place and the remedy."""


class TooLargeError(InputError):
    """The chosen method cannot take an instance of this size. The message names one that can."""


class RuleError(InputError):
    """A user's own rule cannot be used, or its two halves disagree."""


class SolverError(RuntimeError):
    """A method gave a plan that the checker rejects, or an own method contradicted its bound. There is no answer."""


class SolverWarning(RuntimeWarning):
    """A general solver failed, or a checked plan contradicted a bound. The result does not rest on that bound."""


class InputWarning(UserWarning):
    """The input was read with an assumption that the user should know of."""


def call_users_code(function: Callable[..., Any], *arguments: object) -> Any:
    """Marks where a traceback stops being ours."""
    return function(*arguments)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or a field in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def quote(value: object) -> str:
    """A user's value, short and with control characters escaped, for use in a message."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for a name that is not one of `known`."""
    names = list(known)
    close = difflib.get_close_matches(str(word).lower()[:100], names, n=1)
    return (f"did you mean {close[0]!r}? Use" if close else "use") + f" one of: {', '.join(names)}"


def refuse_unknown(given: Iterable[str], known: Collection[str], what: str) -> None:
    """For lists of names that are too long to print: the message has the nearest few."""
    for name in given:
        if name not in known:
            word = name.lower().replace("-", "_")[:100]
            nearest = difflib.get_close_matches(word, known, n=3, cutoff=0.7) + [each for each in known if word in each]
            nearest = list(dict.fromkeys(nearest))[:4] or difflib.get_close_matches(word, known, n=3, cutoff=0)
            raise InputError(f"{quote(name)} is not {what}; the nearest are {', '.join(nearest)}")
