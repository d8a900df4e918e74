"""Loads a user's own rules, and keeps their code from spoiling the command's output, or outlasting it."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from typer import Exit

from cpsat_planning.cli import options, streams, terminal
from cpsat_planning.errors import InputError, SolverError, located, quote
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.variants.own_rules import Rule
from cpsat_planning.solvers.custom.processes import not_awaited_at_exit
from cpsat_planning.solvers.custom.rule_sources import check_rule_parameters, make_rules, read_rules
from cpsat_planning.solvers.custom.running import users_traceback
from cpsat_planning.solvers.methods import Method
from cpsat_planning.workers.guardians import no_orphans


class OwnCode:
    """What `--rule` and `--rule-parameter` name. None of it runs until `contained` is entered."""

    def __init__(self, rules: Sequence[str] | None, settings: Sequence[str] | None) -> None:
        self._names, self._parameters = list(rules or ()), dict[str, object]()
        with located("--rule"):
            self._sources = read_rules(self._names, Path())
        with located("--rule-parameter"):
            for name, value in (options.parse_setting(written, "cap=40") for written in settings or ()):
                if name in self._parameters:
                    raise InputError(f"{quote(name)} is set twice; keep one")
                self._parameters[name] = value
            check_rule_parameters(self._sources, self._parameters)

    @contextmanager
    def contained(self, instance: Instance, method: Method | None = None) -> Iterator[tuple[Rule, ...]]:
        """Gives the rules. What they or an own method print goes to stderr, and a failure is told as theirs."""
        own_method = [method.name] if method and method.own else []
        if not (names := own_method + self._names):
            yield ()
            return
        sys.stdout.flush()
        stdout = os.dup(1)
        os.dup2(2, 1)
        try:
            with redirect_stdout(sys.stderr), streams.stderr_for_forks(), no_orphans(), not_awaited_at_exit():
                yield make_rules(self._sources, instance, self._parameters)
        except (Exception, SystemExit) as error:
            if (shown := users_traceback(error)) is None and not (own_method and isinstance(error, SolverError)):
                raise
            terminal.tell(f"{' or '.join(names)} failed, so no answer is given.\n{shown or error}")
            raise Exit(1) from None
        finally:
            os.dup2(stdout, 1)
            os.close(stdout)
