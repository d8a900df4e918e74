"""Own rules named FILE.py:NAME or MODULE:NAME. NAME is a function of an instance and parameters that makes a Rule."""

import ast
import hashlib
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError, RuleError, call_users_code, quote, suggest
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.variants.own_rules import Rule
from cpsat_planning.solvers.custom.importing import make_importable
from cpsat_planning.solvers.custom.sources import MethodSource, carried_together, read_source


class _Signature(NamedTuple):
    """A function's parameters after the instance. If it `takes_any`, it has `**parameters`."""

    function: str
    names: Sequence[str]
    required: Sequence[str]
    takes_any: bool

    def takes(self, name: str) -> bool:
        return self.takes_any or name in self.names


def read_rules(names: Iterable[str], folder: Path) -> tuple[MethodSource, ...]:
    """Runs no code. A relative file, or a module that is not installed, is looked for in `folder`."""
    sources: dict[tuple[str, str], MethodSource] = {}
    for name in names:
        if not isinstance(name, str):
            raise InputError(f'{quote(name)} names no rule; write "FILE.py:NAME" or "MODULE:NAME"')
        path = folder.absolute() / name.rpartition(":")[0]
        source = read_source(name, folder, f"_own_rule_{hashlib.sha256(ascii(str(path)).encode()).hexdigest()[:8]}")
        if sources.setdefault((source.module, source.function), source) is not source:
            raise InputError(f"the rule {quote(name)} is listed twice; keep one")
    carried_together(sources.values())
    return tuple(sources.values())


def check_rule_parameters(sources: Sequence[MethodSource], given: Collection[str]) -> None:
    """Runs no code, so it refuses only what the text of a plain `def` shows. `make_rules` refuses the rest."""
    _check([_written_signature(source) for source in sources], given)


def load_rules(sources: Sequence[MethodSource]) -> list[Callable[..., Any]]:
    """Runs the top level of their modules, once for each version."""
    if sources:
        make_importable(carried_together(sources), "rules")
    return [source.imported() for source in sources]


def make_rules(sources: Sequence[MethodSource], instance: Instance, parameters: Mapping[str, Any]) -> tuple[Rule, ...]:
    """Each function gets those of the `parameters` that it takes."""
    functions = load_rules(sources)
    signatures = [_signature(source.function, each) for source, each in zip(sources, functions, strict=True)]
    _check(signatures, parameters)
    rules: list[Rule] = []
    for function, signature in zip(functions, signatures, strict=True):
        own = {name: value for name, value in parameters.items() if signature.takes(name)}
        rules += _named(call_users_code(partial(function, **own), instance), signature.function)
    return tuple(rules)


def _named(made: object, function: str) -> list[Rule]:
    rules: list[Any] = list(made) if isinstance(made, list | tuple) else [made]
    for rule in rules:
        if not isinstance(rule, Rule):
            raise RuleError(f"rule {quote(function)}: it returned {quote(rule)}; return a Rule, or a list of them")
    # A Rule that was given no name has guessed one, and would guess the same again.
    return [replace(rule, name=function) if replace(rule, name="").name == rule.name else rule for rule in rules]


def _check(signatures: Sequence[_Signature], given: Collection[str]) -> None:
    known = list(dict.fromkeys(name for signature in signatures for name in signature.names))
    for name in given:
        if not any(signature.takes(name) for signature in signatures):
            remedy = suggest(name, known) if known else "remove it" if signatures else "name a rule that takes it"
            raise InputError(f"no rule takes the parameter {quote(name)}; {remedy}")
    for signature in signatures:
        if missing := [name for name in signature.required if name not in given]:
            raise InputError(f"rule {quote(signature.function)} needs a value for its parameter {quote(missing[0])}")


def _signature(name: str, function: Callable[..., Any]) -> _Signature:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind > inspect.Parameter.VAR_POSITIONAL:
        raise InputError(f"rule {quote(name)} takes no instance; define it as {name}(instance, ...)")
    named = [each for each in parameters[1:] if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    required = [each.name for each in named if each.default is each.empty]
    return _Signature(name, [each.name for each in named], required, parameters[-1].kind is parameters[-1].VAR_KEYWORD)


def _written_signature(source: MethodSource) -> _Signature:
    """A function that is imported, decorated or assigned may take anything, for all that its text shows."""
    name, tree = source.function, ast.parse(source.files[source.module].text)
    uses = [
        node
        for node in ast.walk(tree)
        if name in (getattr(node, "name", None), getattr(node, "asname", None))
        or (isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store))
    ]
    if len(uses) != 1 or not isinstance(uses[0], ast.FunctionDef) or uses[0].decorator_list or uses[0] not in tree.body:
        return _Signature(name, (), (), takes_any=True)
    written = uses[0].args
    positional = [each.arg for each in (*written.posonlyargs, *written.args)]
    if not positional and not written.vararg:
        raise InputError(f"rule {quote(name)} takes no instance; define it as {name}(instance, ...)")
    keywords = {each.arg: default for each, default in zip(written.kwonlyargs, written.kw_defaults, strict=True)}
    required = positional[1 : len(positional) - len(written.defaults)]
    required += [keyword for keyword, default in keywords.items() if default is None]
    return _Signature(name, [*positional[1:], *keywords], required, takes_any=written.kwarg is not None)
