"""The two services that the problem's classes get from higher layers, which they may not import.

The package's `__init__` fills these in. Python runs it before any module of the package can be used.
"""

from collections.abc import Callable, Iterable
from typing import Any

read_frame: Callable[..., Iterable[Any]]
"""The orders in a DataFrame, given the number of periods and the calendar."""

notebook_view: Callable[[Any], str]
"""A result or a comparison as HTML."""
