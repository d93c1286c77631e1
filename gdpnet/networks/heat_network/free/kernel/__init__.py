"""The inner loop of the search. It allocates nothing and holds no lock, so threads run it side by side.

Its functions are plain Python, marked for `free.compiling`. Until they are compiled, they run as they are.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
MARKED: dict[Callable[..., Any], dict[str, Any]] = {}
"""Numba's options for each function."""


def inner(function: F) -> F:
    """Called by the kernel alone."""
    MARKED[function] = _INNER
    return function


def inline(function: F) -> F:
    MARKED[function] = _INNER | {"forceinline": True}
    return function


def entry(function: F) -> F:
    """Called from outside, and kept on disk with all that it calls."""
    MARKED[function] = _OPTIONS | {"cache": True}
    return cast(F, Entry(function))


class Entry:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled:
            return self.compiled(*arguments)
        with np.errstate(all="ignore"):
            return self.function(*map(_with_attributes, arguments))


def _with_attributes(argument: Any) -> Any:
    """Records as C structures over the same memory. NumPy's own `recarray` is many times slower to read."""
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_with_attributes, argument))
    if not (isinstance(argument, np.ndarray) and argument.dtype.names):
        return argument
    if argument.ndim > 1:
        return [_with_attributes(row) for row in argument]
    if argument.dtype not in _STRUCTURES:
        _STRUCTURES[argument.dtype] = np.ctypeslib.as_ctypes_type(argument.dtype)
    return (_STRUCTURES[argument.dtype] * len(argument)).from_buffer(argument)


_STRUCTURES: dict[np.dtype[Any], Any] = {}
