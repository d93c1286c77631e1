"""Stop a long build or read of a model. It is the working thread itself that raises `OutOfTime`."""

from __future__ import annotations

import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from transforms.interpreter.deadline import DEADLINE, OutOfTime as OutOfTime, check_time

_AGAIN = 1.0
"""Seconds until the signal comes once more, since a finaliser may have swallowed the exception."""
_LONGEST = 1e8
"""The most seconds that every system's timer takes."""


@contextmanager
def alarm(seconds: float) -> Iterator[None]:
    """After that long, `check_time` raises `OutOfTime` in this thread. An earlier alarm around it holds too.

    In the main thread a signal also stops code that never checks, unless the program uses SIGALRM itself.
    """
    token = DEADLINE.set(min(DEADLINE.get(), time.monotonic() + seconds))
    handler = signal.signal(signal.SIGALRM, _ring) if _may_signal() else None
    try:
        if handler is not None:
            _wind()
        yield
    finally:
        DEADLINE.reset(token)
        if handler is not None:
            _wind()
            signal.signal(signal.SIGALRM, handler)


def _may_signal() -> bool:
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        return False
    handler = signal.getsignal(signal.SIGALRM)
    return handler is _ring or (handler is signal.SIG_DFL and not signal.getitimer(signal.ITIMER_REAL)[0])


def _wind() -> None:
    """Set the timer to the deadline, or stop it if there is none."""
    left = DEADLINE.get() - time.monotonic()
    signal.setitimer(signal.ITIMER_REAL, max(left, 0) + 1e-3 if left < _LONGEST else 0, _AGAIN)


def _ring(_: int, frame: FrameType | None) -> None:
    """Setting an alarm or taking it down is not interrupted, or its timer would be left running."""
    if frame and frame.f_globals.get("__name__") == "contextlib":
        return
    while frame and frame.f_globals is not globals():
        frame = frame.f_back
    if frame is None:
        check_time()


def _is_no_alarm(_: logging.LogRecord) -> bool:
    """Pyomo logs an error for each component that an exception leaves half made."""
    return not isinstance(sys.exception(), OutOfTime)


for _logger in ("pyomo.core", "pyomo.gdp"):
    logging.getLogger(_logger).addFilter(_is_no_alarm)
