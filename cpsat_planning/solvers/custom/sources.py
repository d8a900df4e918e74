"""Finds the source of a function named FILE.py:NAME or MODULE:NAME, and loads it wherever it is to run.

The source is carried as text, with that of every module beside it that it imports. A worker on another machine then
needs no copy, and an edit during a sweep changes nothing in it. Reading it runs none of it.
"""

import ast
import hashlib
import importlib
import importlib.util
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, call_users_code, located, quote, suggest
from cpsat_planning.solvers.custom.importing import SourceFile, make_importable
from cpsat_planning.solvers.custom.running import OwnFunction


@dataclass(frozen=True)
class MethodSource:
    """`files` are by module name. Unless `is_installed`, the modules are loaded from that text."""

    module: str
    function: str
    files: Mapping[str, SourceFile]
    is_installed: bool = False

    @cached_property
    def version(self) -> str:
        """A hash of the text, whatever its line ends and wherever it lies."""
        return hashlib.sha256("\0".join(file.text for _, file in sorted(self.files.items())).encode()).hexdigest()[:16]

    def load(self) -> OwnFunction:
        """Runs the module's top level, once for each version."""
        if not self.is_installed:
            make_importable(self.files, "method")
        return self.imported()

    def imported(self) -> Callable[..., Any]:
        """The function, once its files have been made importable."""
        function: Callable[..., Any] | None = getattr(
            call_users_code(importlib.import_module, self.module), self.function, None
        )
        if not callable(function):
            raise InputError(f"{self.function} in {self.files[self.module].path} is not a function")
        return function


def read_source(name: str, folder: Path, alias: str = "_own_method") -> MethodSource:
    """A relative file, or a module that is not installed, is looked for in `folder`.

    A file is imported as `alias`, since it may be called random.py or my-method.py.
    """
    place, _, function = name.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(f"{quote(name)} names no function; write FILE.py:NAME or MODULE:NAME")
    files: dict[str, SourceFile] = {}
    if place.endswith(".py"):
        module, path = alias, folder / place
        _collect(module, path, path.parent, files)
    else:
        module = place
        for each, path in _local_modules(place, folder):
            _collect(each, path, folder, files)
    is_installed = module not in files
    if is_installed:
        files = {module: _read(_installed_path(module, folder))}
    _require_name(function, files[module])
    return MethodSource(module, function, files, is_installed)


def carried_together(sources: Iterable[MethodSource]) -> dict[str, SourceFile]:
    """The files of sources that serve one solve, in which a module's name can stand for only one text."""
    files: dict[str, SourceFile] = {}
    for source in sources:
        for module, file in () if source.is_installed else source.files.items():
            if (first := files.setdefault(module, file)).text != file.text:
                raise InputError(f"{first.path} and {file.path} would both be imported as {module}; rename one")
    return files


def _read(path: Path) -> SourceFile:
    with located(path):
        try:
            text = importlib.util.decode_source(path.read_bytes())
            ast.parse(text)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path") from None
        except SyntaxError as error:
            raise InputError(f"line {error.lineno or 1} is not valid Python: {error.msg}") from None
        except (ValueError, LookupError, RecursionError, MemoryError):
            raise InputError("this is not Python source; save it as UTF-8") from None
    return SourceFile(str(path.absolute()), text)


def _collect(module: str, path: Path, folder: Path, files: dict[str, SourceFile]) -> None:
    if module in files:
        return
    files[module] = _read(path) if path.suffix == ".py" else SourceFile(str(path.absolute() / "__init__.py"), "")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for imported in _imported_names(files[module].text, package):
        for each, found in _local_modules(imported, folder):
            _collect(each, found, folder, files)


def _imported_names(text: str, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            yield from (".".join(filter(None, (base, node.module, alias.name))) for alias in node.names)


def _local_modules(name: str, folder: Path) -> list[tuple[str, Path]]:
    """The module and the packages around it, as far as they lie in `folder`. A bare folder needs a module in it."""
    parts, found = name.split("."), []
    if parts[0] in ("cpsat_planning", "reductions", "experiments") or not all(map(str.isidentifier, parts)):
        return []
    for depth in range(1, len(parts) + 1):
        base = folder.joinpath(*parts[:depth])
        candidates = (path for path in (base / "__init__.py", base.with_suffix(".py"), base) if path.exists())
        if path := next(candidates, None):
            found.append((".".join(parts[:depth]), path))
    return found if any(path.suffix == ".py" for _, path in found) else []


def _installed_path(module: str, folder: Path) -> Path:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not (spec.origin or "").endswith(".py"):
        raise InputError(f"no Python module {quote(module)} is installed, or lies in {folder}; for a file, add .py")
    return Path(str(spec.origin))


def _require_name(function: str, file: SourceFile) -> None:
    nodes = list(ast.walk(ast.parse(file.text)))
    defined = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    others = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    others += [node.asname or node.name for node in nodes if isinstance(node, ast.alias)]
    if not {function, "*"} & {*defined, *others}:
        remedy = suggest(function, defined) if defined else "it defines no function"
        raise InputError(f"{Path(file.path).name} has no function {quote(function)}; {remedy}")
