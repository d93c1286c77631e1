"""Collecting garbage while a model grows takes a third of the time, and finds next to none."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Pyomo's `PauseGC` does the same, but raises if two threads leave it out of order."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
