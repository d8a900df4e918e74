"""Writes a command's files before it prints, since a reader can hold up printing for ever."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cpsat_planning.cli import options, terminal
from cpsat_planning.errors import InputError
from cpsat_planning.reports.export import check_destination


def check_outputs(outputs: Sequence[Path], *inputs: Path | None) -> None:
    options.refuse_overwriting(outputs, *inputs)
    for output in outputs:
        check_destination(output)


@contextmanager
def saved_first(saves: Iterable[Callable[[], str | None]]) -> Iterator[None]:
    """Tries every save, lets the body print, and only then tells what each save returned and raises what failed."""
    messages, failures = [], []
    for save in saves:
        try:
            messages.append(save())
        except Exception as failure:  # even a fault in one format must not cost the others
            failures.append(failure)
    yield
    for message in filter(None, messages):
        terminal.tell(message)
    if faults := [failure for failure in failures if not isinstance(failure, InputError)]:
        raise faults[0]
    if failures:
        raise InputError("\n".join(map(str, failures)))
