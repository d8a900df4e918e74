from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cpsat_planning.cli import app as library
from cpsat_planning.cli import terminal
from cpsat_planning.io.files import write_atomically
from cpsat_planning.io.instances import save_instance
from cpsat_planning.problem.tables import Table
from cpsat_planning.solvers.methods import METHODS
from experiments.benchmarks.order_books import overloaded, read_books, with_windows
from experiments.benchmarks.replanning import Replanned, replan_runs

app = Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def write(
    history: Annotated[Path, Argument(help="The SCMS delivery history, as CSV.")],
    out: Annotated[Path, Option(help="The folder for the instances and for books.toml.")],
) -> None:
    """Write the real order books, their variants, and a config that runs them."""
    for book in read_books(history):
        for family, instance in (("books", book), ("windows", with_windows(book)), ("overloaded", overloaded(book))):
            save_instance(instance, out / family / f"{book.name}.json")
    write_atomically(out / "books.toml", (resources.files(__package__) / "books.toml").read_bytes())


@app.command()
def replan(
    folder: Annotated[Path, Argument(help="The run folder of books.toml.")],
    time_limit: Annotated[float, Option(min=0, help="Seconds for each case.")] = 10,
) -> None:
    """Replan each book after three orders are added and one is cancelled."""
    METHODS["auto"].prepare()
    terminal.print_table(Table("Replanning, in %", Replanned._fields, list(replan_runs(folder, "books", time_limit))))


if __name__ == "__main__":
    library.run(app)
