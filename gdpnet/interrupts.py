"""How the command line is stopped: SIGTERM counts as Ctrl-C, and neither prints a traceback."""

from __future__ import annotations

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator

from gdpnet.launch import comes_of_ctrl_c, is_the_command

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
        # An interrupted import of an extension module comes out as an ImportError.
        if not (comes_of_ctrl_c(error) or (stop.is_asked and isinstance(error, ImportError))):
            raise
        print("interrupted", file=sys.stderr)
        sys.exit(INTERRUPTED)
    finally:
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if stop.is_asked and is_the_command() else handler)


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
