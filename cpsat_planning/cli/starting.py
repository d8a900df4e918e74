"""The command `init`."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument

from cpsat_planning.cli import options, terminal
from cpsat_planning.errors import InputError
from cpsat_planning.io.files import write_atomically


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write the files.", show_default="here")] = Path(),
    as_json: options.AsJson = False,
) -> None:
    """Write an example to edit: a commented instance file and a table of orders."""
    instance, orders = folder / "instance.toml", folder / "orders.csv"
    for target in (instance, orders):
        if target.exists():
            raise InputError(f"{target} exists and is left as it is; give init another folder")
    for target in (instance, orders):
        write_atomically(target, (resources.files("cpsat_planning.cli") / "starter" / target.name).read_bytes())
    if as_json:
        terminal.print_json({"instance": str(instance), "orders": str(orders)})
    else:
        command = shlex.join(["cpsat-planning", "solve", str(instance), "--orders", str(orders), "--problem", "1"])
        terminal.print_lines(f"Wrote {instance} and {orders}. Next:", f"  {command}")
