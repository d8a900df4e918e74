import re

import pytest
import typer

from experiments.cli import app


def command_names(group, *path):
    yield path
    for name, command in getattr(group, "commands", {}).items():
        yield from command_names(command, *path, name)


@pytest.mark.parametrize("names", list(command_names(typer.main.get_command(app))), ids=" ".join)
def test_help_shows_no_python_type(command, names):
    code, out, _ = command(*names, "--help")
    assert code == 0 and "--help" in out and re.findall(r"<[\w\[\]]+>", out) == []
