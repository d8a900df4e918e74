"""Finds the code that a comment `# guard: NAME` marks, and weakens it by its structure, without quoting it.

A comment after code marks the smallest statement on that line. One on a line of its own marks the statement, or the
argument, that starts below it. Of a compound statement, a removal sees only the header.

Each `nth` counts from 0, in the order of the source and from the outside in. In new code, `_` stands for the old.
"""

import ast
import io
import tokenize
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
_PREFIX = "# guard:"
_OPERATORS = {"and": ast.And, "or": ast.Or, "+": ast.Add, "-": ast.Sub, "&": ast.BitAnd, "|": ast.BitOr}

# Given the marked node, gives a node within it and what takes its place.
Removal = Callable[[ast.AST], tuple[ast.AST, ast.AST]]


class Marker(NamedTuple):
    name: str
    path: Path
    line: int
    is_above: bool

    def weakened(self, removal: Removal) -> ast.Module:
        tree = ast.parse(self.path.read_text(encoding="utf-8"))
        old, new = removal(self._marked(tree))
        return ast.fix_missing_locations(_replaced(tree, lambda node: node is old, ast.copy_location(new, old)))

    def _marked(self, tree: ast.Module) -> ast.AST:
        nodes = [node for node in ast.walk(tree) if hasattr(node, "lineno")]  # from the outside in
        if self.is_above:
            return min((node for node in nodes if node.lineno > self.line), key=lambda node: node.lineno)
        return [node for node in nodes if isinstance(node, ast.stmt) and node.lineno <= self.line <= node.end_lineno][
            -1
        ]


def find_markers(folder: Path = ROOT / "cpsat_planning") -> Iterator[Marker]:
    for path in sorted(folder.rglob("*.py")):
        if _PREFIX in (text := path.read_text(encoding="utf-8")):
            for token in tokenize.generate_tokens(io.StringIO(text).readline):
                if token.type == tokenize.COMMENT and _PREFIX in token.string:
                    for name in token.string.partition(_PREFIX)[2].split(","):
                        yield Marker(name.strip(), path, token.start[0], token.line.lstrip().startswith("#"))


def statement(new: str = "pass") -> Removal:
    return lambda marked: (marked, ast.parse(new).body[0])


def value(new: str) -> Removal:
    """What is assigned, returned or passed by keyword."""
    return lambda marked: _swap(marked.value, new)


def condition(new: bool | str, nth: int = 0) -> Removal:
    """That of an `if`, be it a statement or an expression."""
    return lambda marked: _swap(_find(marked, ast.If | ast.IfExp, nth).test, str(new))


def call(new: str, nth: int = 0) -> Removal:
    return lambda marked: _swap(_find(marked, ast.Call, nth), new)


def argument(index: int, new: str | None, nth: int = 0) -> Removal:
    """Of a call, with its keywords counted last. None drops it."""

    def remove(marked):
        called = _find(marked, ast.Call, nth)
        old = [*called.args, *called.keywords][index]
        if new is not None:
            return _swap(old.value if isinstance(old, ast.keyword) else old, new)
        args, keywords = ([each for each in given if each is not old] for given in (called.args, called.keywords))
        return called, ast.Call(called.func, args, keywords)

    return remove


def only_argument(index: int, nth: int = 0) -> Removal:
    """Puts one of a call's arguments in its place."""
    return lambda marked: (called := _find(marked, ast.Call, nth), called.args[index])


def element(index: int, new: str, nth: int = 0) -> Removal:
    """Of a tuple or a list that is read."""
    return lambda marked: _swap(_find(marked, ast.Tuple | ast.List, nth).elts[index], new)


def without_operand(operator: str, index: int, nth: int = 0) -> Removal:
    """Of a chain such as `a and b and c` or `a + b + c`."""

    def remove(marked):
        kind = _OPERATORS[operator]
        chains = [node for node in _header(marked) if isinstance(getattr(node, "op", None), kind)]
        chain = [node for node in chains if not any(getattr(outer, "left", None) is node for outer in chains)][nth]
        operands = _operands(chain, kind)
        del operands[index]
        return chain, _parse(f" {operator} ".join(f"({ast.unparse(each)})" for each in operands))

    return remove


def rounded_down(new: str = "_") -> Removal:
    """Turns `-(-a // b)` into `a // b`, for which `_` stands here."""

    def remove(marked):
        negated = _find(marked, ast.UnaryOp)
        quotient = ast.BinOp(negated.operand.left.operand, ast.FloorDiv(), negated.operand.right)
        return negated, _swap(quotient, new)[1]

    return remove


def _operands(node: ast.AST, kind: type) -> list[ast.AST]:
    if not isinstance(getattr(node, "op", None), kind):
        return [node]
    return list(node.values) if isinstance(node, ast.BoolOp) else [*_operands(node.left, kind), node.right]


def _header(node: ast.AST) -> Iterator[ast.AST]:
    """The node and all within it, but for other statements and what is assigned to."""
    if not isinstance(getattr(node, "ctx", None), ast.Store):
        yield node
        parts = [part for part in ast.iter_child_nodes(node) if not isinstance(part, ast.stmt)]
        for part in sorted(parts, key=lambda part: (getattr(part, "lineno", 1e9), getattr(part, "col_offset", 0))):
            yield from _header(part)


def _find(marked: ast.AST, kind, nth: int = 0):
    return [node for node in _header(marked) if isinstance(node, kind)][nth]


def _parse(code: str) -> ast.expr:
    return ast.parse(code, mode="eval").body


def _swap(old: ast.AST, new: str) -> tuple[ast.AST, ast.AST]:
    return old, _replaced(_parse(new), lambda node: isinstance(node, ast.Name) and node.id == "_", old)


def _replaced(tree: ast.AST, is_old: Callable[[ast.AST], bool], new: ast.AST):
    class Replacer(ast.NodeTransformer):
        def visit(self, node):
            return new if is_old(node) else self.generic_visit(node)

    return Replacer().visit(tree)
