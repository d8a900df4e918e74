"""The command `init`."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.errors import InputError
from cpsat_planning.io.files import write_atomically


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write the files.", show_default="here")] = Path(),
    experiment: Annotated[
        bool, Option("--experiment", help="Also write an experiment config that races a method of your own.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Write an example to edit: a commented instance file and a table of orders."""
    files = {"instance": folder / "instance.toml", "orders": folder / "orders.csv"}
    command = ["solve", str(files["instance"]), "--orders", str(files["orders"]), "--problem", "1"]
    if experiment:
        kept = all(path.exists() for path in files.values())  # an earlier init wrote them, and the config uses them
        files = ({} if kept else files) | {"experiment": folder / "experiment.toml", "method": folder / "mine.py"}
        command = ["run", str(files["experiment"])]
    for target in files.values():
        if target.exists():
            raise InputError(f"{target} exists and is left as it is; give init another folder")
    for target in files.values():
        write_atomically(target, (resources.files("cpsat_planning.cli") / "starter" / target.name).read_bytes())
    if as_json:
        terminal.print_json({kind: str(path) for kind, path in files.items()})
    else:
        *others, last = map(str, files.values())
        terminal.print_lines(f"Wrote {', '.join(others)} and {last}. Next:", f"  cpsat-planning {shlex.join(command)}")
