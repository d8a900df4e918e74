"""Runs kernels as plain Python. A test can then call their helpers, and a removed guard takes no time to compile."""

import sys

from numba.extending import is_jitted


def uncompile(monkeypatch, module):
    """Its functions, and all that they call."""
    for name in list(vars(module)):
        if name == "halted":
            monkeypatch.setattr(module, name, lambda halt: bool(halt[0]))
        elif is_jitted(each := getattr(module, name)):
            monkeypatch.setattr(module, name, each.py_func)
            if each.py_func.__module__ != module.__name__:
                uncompile(monkeypatch, sys.modules[each.py_func.__module__])
