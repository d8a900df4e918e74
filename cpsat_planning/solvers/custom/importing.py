"""Imports the modules whose text an own method or rule carries, here and in the processes that it starts."""

import linecache
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple


class SourceFile(NamedTuple):
    path: str
    text: str


def make_importable(files: Mapping[str, SourceFile], role: str) -> None:
    """`files` are by module name. They take the place of those given before for that `role`, such as "method"."""
    _CARRIED.switch_to(files, role)


class _CarriedModules(MetaPathFinder, Loader):
    """Lets `import` find the modules whose text is carried. Of two with one name, it finds the one given last."""

    def __init__(self) -> None:
        self.by_role: dict[str, Mapping[str, SourceFile]] = {}

    @property
    def files(self) -> dict[str, SourceFile]:
        return {name: file for files in self.by_role.values() for name, file in files.items()}

    def switch_to(self, files: Mapping[str, SourceFile], role: str) -> None:
        is_hidden = not files.items() <= self.files.items()
        if (before := self.by_role.pop(role, {})) != files or is_hidden:
            for name in {*before, *files}:
                if getattr(sys.modules.get(name), "__loader__", None) is self:
                    del sys.modules[name]
        self.by_role[role] = files
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if _COURIER not in sys.path:
            sys.path.append(_COURIER)

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if (file := self.files.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=file.path, is_package=file.path.endswith("__init__.py"))
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        path, text = self.files[module.__name__]
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path  # for tracebacks
        exec(compile(text, path, "exec"), vars(module))


class _Courier(str):
    """An entry of `sys.path` that names no folder, and brings the carried modules to wherever it is unpickled.

    A process that is spawned, or made by a fork server, inherits no module. But `multiprocessing` sends it `sys.path`
    before anything that refers to one. So no file has to be written, and none is left behind by a kill.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # The path comes first: the child's own may lack this package, or start with a user's random.py.
        path = [entry for entry in sys.path if entry is not self]
        steps = [_Call(exec, "import sys; sys.path[:] = path", {"path": path}), _Call(_arrive, _CARRIED.by_role)]
        return operator.getitem, (steps, -1)


class _Call:
    """Is made when it is unpickled."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _arrive(by_role: Mapping[str, Mapping[str, SourceFile]]) -> str:
    for role, files in by_role.items():
        make_importable(files, role)
    return _COURIER


_CARRIED = _CarriedModules()
_COURIER = _Courier("<modules of an own method>")
