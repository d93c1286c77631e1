"""What a solve may spend: time, or under a work limit, work."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

NODES_A_SECOND = 100
"""Work is measured in nominal seconds, so that one figure states an effort both ways."""
_NOMINAL = 60.0
"""The work of which a share is taken, where the whole has no end."""


@dataclass(frozen=True)
class Budget:
    """With `work`, shares and caps apply to that alone, and `seconds` is only a backstop."""

    seconds: float
    work: float | None = None

    @classmethod
    def of(cls, given: Budget | float) -> Budget:
        return given if isinstance(given, Budget) else cls(given)

    @classmethod
    def until(cls, deadline: float) -> Budget:
        """With no deadline, the clock decides nothing."""
        return cls(deadline - time.monotonic(), math.inf if deadline == math.inf else None)

    @property
    def span(self) -> float:
        """Its length in seconds, real or nominal."""
        return self.seconds if self.work is None else _NOMINAL if self.work == math.inf else self.work

    def nodes(self, most: int | None = None) -> int | None:
        """The node limit of a solver that gets this budget, and is to visit `most` at most."""
        if self.work is None or self.work == math.inf:
            return most
        return min(max(math.ceil(self.work * NODES_A_SECOND), 1), 2**30 if most is None else most)

    def at_most(self, seconds: float) -> Budget:
        if self.work is None:
            return Budget(min(self.seconds, seconds))
        return Budget(self.seconds, min(self.work, seconds))

    def at_least(self, seconds: float) -> Budget:
        return Budget(max(self.seconds, seconds), None if self.work is None else max(self.work, seconds))

    def __mul__(self, share: float) -> Budget:
        return Budget(share * self.span) if self.work is None else Budget(self.seconds, share * self.span)

    def __truediv__(self, parts: float) -> Budget:
        return self * (1 / parts)

    def __bool__(self) -> bool:
        return self.seconds > 0 and self.span > 0
