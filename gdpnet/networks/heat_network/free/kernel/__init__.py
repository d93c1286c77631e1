"""The compiled part of the search. It allocates nothing and holds no lock, so threads run it side by side."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}


def inner(function: F) -> F:
    """Called by compiled code alone."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inline(function: F) -> F:
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry(function: F) -> F:
    """Called from Python, and kept on disk with all that it calls. Numba watches only the entry's own file:
    after a change to another, delete this folder's `__pycache__`.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(**_OPTIONS)(function)
