"""Mounts the library's commands, and gives every command the same exit codes and messages."""

import os
import sys
import threading
import warnings
from typing import NoReturn

from typer import Typer

from cpsat_planning.cli import checking, compiling, exporting, planning, replanning, starting, streams, terminal
from cpsat_planning.cli.helping import Command
from cpsat_planning.errors import InputError, InputWarning, SolverError, SolverWarning
from cpsat_planning.solvers.runtime.threads import THREAD_NAME


def mount(app: Typer) -> None:
    for command in (
        starting.init,
        planning.solve,
        planning.compare,
        checking.check,
        replanning.advance,
        replanning.replan,
    ):
        app.command(cls=Command, rich_help_panel="Planning")(command)
    app.command(cls=Command, rich_help_panel="Research")(exporting.export)
    app.command("compile", cls=Command, rich_help_panel="Setting up")(compiling.compile_kernels)


def run(app: Typer) -> NoReturn:
    with streams.guarded() as stdout:
        code = _exit_code(app)
        stdout.flush()
        if stdout.failure:
            terminal.tell(f"Error: stdout cannot be written ({stdout.failure.strerror}), so the output is incomplete.")
            code = code or 2
    if any(thread.name.startswith(THREAD_NAME) for thread in threading.enumerate()):
        # A solver deep in presolve can ignore a stop for seconds, and Python would wait for its thread.
        os._exit(code if isinstance(code, int) else 0)
    sys.exit(code)


def _exit_code(app: Typer) -> str | int | None:
    code: str | int | None = 0
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.simplefilter("always", SolverWarning)
        warnings.showwarning = lambda message, *_, **__: terminal.tell(f"Warning: {message}")
        try:
            app(prog_name="cpsat-planning")
        except SystemExit as ending:
            code = ending.code
        except InputError as error:
            terminal.tell(f"Error: {error}")
            code = 2
        except SolverError as error:
            terminal.tell(f"No answer is given, because {error}. Please report this, with the instance.")
            code = 1
    return code
