"""Let a caller look in on a long build, to count its disjunctions or to stop it by raising."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WATCHER: ContextVar[Callable[[], None]] = ContextVar("watcher", default=lambda: None)


@contextmanager
def watched(watcher: Callable[[], None]) -> Iterator[None]:
    """Meanwhile it is called before each disjunction that this thread writes."""
    token = WATCHER.set(watcher)
    try:
        yield
    finally:
        WATCHER.reset(token)
