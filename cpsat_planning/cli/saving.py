"""Writes a command's files before it prints, since a reader can hold up printing for ever."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cpsat_planning.cli import options, terminal
from cpsat_planning.errors import InputError
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.reports.export import check_destination, save_result
from cpsat_planning.reports.loading import loading_remarks


def check_outputs(outputs: Sequence[Path], *inputs: Path | None) -> None:
    options.refuse_overwriting(outputs, *inputs)
    for output in outputs:
        check_destination(output)


def save_answer(answer: Result | Comparison, output: Path) -> str:
    """Gives what to tell the user. A CSV file has no place for remarks on its loading list."""
    is_csv = output.suffix.lower() == ".csv"
    if is_csv and not (answer.plan if isinstance(answer, Result) else answer.has_plan):
        return f"{output} is not written: there is no plan to list."
    save_result(answer, output)
    return "\n".join([f"Wrote {output}", *(loading_remarks(answer) if is_csv and isinstance(answer, Result) else ())])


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
