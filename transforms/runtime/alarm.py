"""Stop Python code that has no clock of its own, such as building or reading a large model."""

from __future__ import annotations

import ctypes
import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class OutOfTime(BaseException):
    """Like Ctrl-C, it is no `Exception`, so the code that it interrupts does not catch it."""


@contextmanager
def alarm(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` in this thread after that long. Unlike a signal, it works anywhere."""
    target, done, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()
    pyomo, rung = logging.getLogger("pyomo"), threading.Event()
    level = pyomo.level

    def ring() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX) if seconds < math.inf else None
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    rung.set()
                    pyomo.setLevel(logging.CRITICAL)  # or it logs an error for each component left half made
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(OutOfTime))
            wait = 1.0  # a finaliser may have swallowed it

    bell = threading.Thread(target=ring, daemon=True)
    bell.start()
    try:
        yield
    finally:
        try:
            with lock:
                done.set()
                if rung.is_set():
                    _take_pending(target)
        finally:
            done.set()
            bell.join()
            pyomo.setLevel(level)


def _take_pending(target: ctypes.c_ulong) -> None:
    """Raise it once more and catch it. Withdrawing it would leave Python 3.11 to hang under a profiler."""
    with suppress(OutOfTime):
        ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(OutOfTime))
        for _ in range(1000):  # the interpreter looks for it on each turn
            pass
