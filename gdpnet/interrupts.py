"""How the command line is stopped: SIGTERM counts as Ctrl-C, and neither prints a traceback.

This is the first module that the package imports. It changes nothing in a program that only imports gdpnet.
"""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

INTERRUPTED = 130
"""The exit status by which a shell knows Ctrl-C."""

_ECHO = 10.0
"""Seconds in which a further SIGTERM is the same request: a launcher passes on what its group got too."""


class _Stop:
    """The handler of both signals."""

    def __init__(self) -> None:
        self.is_asked = self.is_held = False
        self.terminated = -math.inf

    def __call__(self, number: int, frame: object) -> None:
        if number == signal.SIGTERM:
            if time.monotonic() < self.terminated + _ECHO:
                return
            self.terminated = time.monotonic()
        self.is_asked, was_held, self.is_held = True, self.is_held, False
        if not was_held:
            raise KeyboardInterrupt

    def repeat(self) -> None:
        """Python drops an exception that is raised in a finaliser, so the request is made again."""
        self.terminated = -math.inf
        timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM])
        timer.daemon = True
        timer.start()


@contextlib.contextmanager
def stoppable() -> Iterator[None]:
    """Both signals raise KeyboardInterrupt. If nothing answers it, the program exits with one word."""
    stop, report = _Stop(), sys.unraisablehook
    numbers = [signal.SIGINT] * (signal.getsignal(signal.SIGINT) != signal.SIG_IGN) + [signal.SIGTERM]
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, stop) for number in numbers if is_main}
    sys.unraisablehook = lambda lost: stop.repeat() if lost.exc_type is KeyboardInterrupt else report(lost)
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        # An interrupted import of an extension module comes out as an error of another type.
        if not (isinstance(error, KeyboardInterrupt) or (stop.is_asked and _follows_a_stop(error))):
            raise
        print("interrupted", file=sys.stderr)
        sys.exit(INTERRUPTED)
    finally:
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if stop.is_asked and _is_the_command() else handler)


def _follows_a_stop(error: BaseException | None) -> bool:
    if error is None or isinstance(error, KeyboardInterrupt | ImportError):
        return error is not None
    return _follows_a_stop(error.__cause__ or error.__context__)


@contextlib.contextmanager
def finishing() -> Iterator[None]:
    """The command is saving its results and about to end, so it takes a second signal to stop it."""
    stop = signal.getsignal(signal.SIGTERM)
    stop = stop if isinstance(stop, _Stop) else _Stop()
    was_held, stop.is_held = stop.is_held, True
    try:
        yield
    finally:
        stop.is_held &= was_held


def _is_the_command() -> bool:
    """Whether this process is `gdpnet` or `python -m gdpnet`."""
    started = sys.orig_argv[-len(sys.argv) :] if sys.argv[:1] == ["-m"] else sys.argv
    path = started[0].removesuffix(".exe") if started else ""
    return os.path.basename(path) == "gdpnet" or path.endswith(os.path.join("gdpnet", "__main__.py"))


def _quietly(report: Callable[..., object]) -> Callable[..., object]:
    return lambda kind, *rest: None if kind is KeyboardInterrupt else report(kind, *rest)


if _is_the_command():  # for the imports that come before `stoppable`
    sys.excepthook = _quietly(sys.excepthook)
