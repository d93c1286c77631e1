"""The best design and bound so far, in memory that the supervisor writes and its workers read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from transforms.algebra.program import Point

_VERSION, _CANCELLED, _BOUND, _OBJECTIVE, _POINT = range(5)


class SharedIncumbent:
    """It takes no lock, since a worker may be killed at any moment. An odd version means "being written"."""

    def __init__(self, context: Any, columns: int) -> None:
        self._cells = context.RawArray("d", _POINT + columns)
        self._cells[_BOUND], self._cells[_OBJECTIVE] = -math.inf, math.inf

    @property
    def cancelled(self) -> bool:
        return bool(self._cells[_CANCELLED])

    @property
    def bound(self) -> float:
        return self._cells[_BOUND]

    def cancel(self) -> None:
        self._cells[_CANCELLED] = 1

    def post_bound(self, bound: float) -> None:
        self._cells[_BOUND] = bound

    def post_design(self, objective: float, point: Sequence[float]) -> None:
        self._cells[_VERSION] += 1
        self._cells[_OBJECTIVE:] = [objective, *point]
        self._cells[_VERSION] += 1

    def design_below(self, objective: float) -> tuple[float, Point] | None:
        version = self._cells[_VERSION]
        if version % 2 or self._cells[_OBJECTIVE] >= objective:
            return None
        best, *point = self._cells[_OBJECTIVE:]
        return (best, point) if self._cells[_VERSION] == version else None
