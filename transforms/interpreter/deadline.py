"""The deadline of this thread's work, which long loops check as they go."""

from __future__ import annotations

import math
import time
from contextvars import ContextVar

DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)
"""On the monotonic clock. `alarm` sets it."""


class OutOfTime(BaseException):
    """Like Ctrl-C, it is no `Exception`, so the code that it interrupts does not catch it."""


def check_time() -> None:
    if time.monotonic() >= DEADLINE.get():
        raise OutOfTime
