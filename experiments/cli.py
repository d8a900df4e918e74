"""The root command."""

from importlib import metadata
from typing import Annotated

from typer import Exit, Option, Typer

from cpsat_planning.cli import app as library
from cpsat_planning.cli.helping import Command, Group
from experiments import commands
from experiments.bundles.commands import bundle, enter, verify
from reductions.cli import app as reduce_app

app = Typer(cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_sweeps = commands.reproduce, commands.run, commands.merge, commands.plot, commands.diff, commands.generate
for command in (*_sweeps, bundle, verify, enter):
    app.command(cls=Command, rich_help_panel="Research")(command)
app.add_typer(reduce_app, name="reduce", rich_help_panel="Research")
library.mount(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(metadata.version("cpsat-planning"))
        raise Exit


@app.callback()
def root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Joint production and transportation planning under six delivery policies.

    To test the paper's claims, start with `reproduce`. To plan your own orders, start with `init`.
    """


def main() -> None:
    library.run(app)
